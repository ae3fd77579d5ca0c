//! The `cube-plot` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("cube-plot")
}
