//! The `cube-math` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("cube-math")
}
