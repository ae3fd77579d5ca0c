//! The `velocity-scan` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("velocity-scan")
}
