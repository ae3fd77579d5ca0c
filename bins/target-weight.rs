//! The `target-weight` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("target-weight")
}
