//! The `trace-decon` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("trace-decon")
}
