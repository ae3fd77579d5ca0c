//! The `model-refine` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("model-refine")
}
