//! The `salt-dim` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("salt-dim")
}
