//! The `cube-window` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("cube-window")
}
