//! The `cube-plot` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("cube-plot")
}
