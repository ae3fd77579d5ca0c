//! The `segy-write` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("segy-write")
}
