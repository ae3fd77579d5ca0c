//! The `up-down` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("up-down")
}
