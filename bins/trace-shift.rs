//! The `trace-shift` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("trace-shift")
}
