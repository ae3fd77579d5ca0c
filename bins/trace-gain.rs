//! The `trace-gain` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("trace-gain")
}
