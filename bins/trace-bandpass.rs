//! The `trace-bandpass` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("trace-bandpass")
}
