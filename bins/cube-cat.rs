//! The `cube-cat` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("cube-cat")
}
