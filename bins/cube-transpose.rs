//! The `cube-transpose` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("cube-transpose")
}
