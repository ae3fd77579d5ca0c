//! The `trace-gain` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("trace-gain")
}
