//! The `off2ang` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("off2ang")
}
