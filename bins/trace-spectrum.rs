//! The `trace-spectrum` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("trace-spectrum")
}
