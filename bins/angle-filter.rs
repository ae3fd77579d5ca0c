//! The `angle-filter` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("angle-filter")
}
