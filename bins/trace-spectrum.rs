//! The `trace-spectrum` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("trace-spectrum")
}
