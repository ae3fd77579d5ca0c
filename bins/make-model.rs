//! The `make-model` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("make-model")
}
