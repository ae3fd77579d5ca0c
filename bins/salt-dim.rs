//! The `salt-dim` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("salt-dim")
}
