//! The `model-split` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("model-split")
}
