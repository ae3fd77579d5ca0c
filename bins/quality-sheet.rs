//! The `quality-sheet` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("quality-sheet")
}
