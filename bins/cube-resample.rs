//! The `cube-resample` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("cube-resample")
}
