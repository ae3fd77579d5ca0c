//! The `up-down` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("up-down")
}
