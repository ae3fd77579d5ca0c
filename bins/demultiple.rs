//! The `demultiple` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("demultiple")
}
