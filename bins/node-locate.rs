//! The `node-locate` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("node-locate")
}
