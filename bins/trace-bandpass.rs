//! The `trace-bandpass` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("trace-bandpass")
}
