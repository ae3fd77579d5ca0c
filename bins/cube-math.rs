//! The `cube-math` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("cube-math")
}
