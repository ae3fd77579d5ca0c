//! The `make-model` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("make-model")
}
