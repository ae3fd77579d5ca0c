//! The `angle-filter` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("angle-filter")
}
