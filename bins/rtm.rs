//! The `rtm` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("rtm")
}
