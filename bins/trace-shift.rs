//! The `trace-shift` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("trace-shift")
}
