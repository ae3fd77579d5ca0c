//! The `cube-info` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("cube-info")
}
