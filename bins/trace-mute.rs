//! The `trace-mute` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("trace-mute")
}
