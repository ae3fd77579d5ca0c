//! The `segy-read` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("segy-read")
}
