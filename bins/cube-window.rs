//! The `cube-window` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("cube-window")
}
