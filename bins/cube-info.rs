//! The `cube-info` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("cube-info")
}
