//! The `target-weight` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("target-weight")
}
