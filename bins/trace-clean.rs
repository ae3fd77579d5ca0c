//! The `trace-clean` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("trace-clean")
}
