//! The `wave-model` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("wave-model")
}
