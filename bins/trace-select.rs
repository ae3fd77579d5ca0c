//! The `trace-select` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("trace-select")
}
