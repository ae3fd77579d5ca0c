//! The `segy-read` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("segy-read")
}
