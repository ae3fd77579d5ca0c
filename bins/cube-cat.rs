//! The `cube-cat` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("cube-cat")
}
