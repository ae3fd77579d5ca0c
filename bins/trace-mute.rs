//! The `trace-mute` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("trace-mute")
}
