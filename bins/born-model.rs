//! The `born-model` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("born-model")
}
