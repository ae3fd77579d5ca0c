//! The `lsrtm` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("lsrtm")
}
