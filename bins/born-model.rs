//! The `born-model` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("born-model")
}
