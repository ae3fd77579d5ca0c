//! The `off2ang` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("off2ang")
}
