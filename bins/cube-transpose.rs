//! The `cube-transpose` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("cube-transpose")
}
