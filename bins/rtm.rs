//! The `rtm` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("rtm")
}
