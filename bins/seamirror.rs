//! The `seamirror` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("seamirror")
}
