//! The `trace-decon` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("trace-decon")
}
