//! The `depth-to-time` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("depth-to-time")
}
