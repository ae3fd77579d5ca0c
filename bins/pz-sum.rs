//! The `pz-sum` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("pz-sum")
}
