//! The `model-split` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("model-split")
}
