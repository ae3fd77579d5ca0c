//! The `seamirror` tool, and every other tool when it is called by that tool's name.

fn main() -> std::process::ExitCode {
    seamirror::main(seamirror::called_as())
}
