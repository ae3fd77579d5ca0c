//! The `wave-model` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("wave-model")
}
