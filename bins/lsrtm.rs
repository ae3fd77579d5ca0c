//! The `lsrtm` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("lsrtm")
}
