//! The `fwi` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("fwi")
}
