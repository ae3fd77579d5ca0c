//! The `segy-write` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("segy-write")
}
