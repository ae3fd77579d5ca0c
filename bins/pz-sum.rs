//! The `pz-sum` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("pz-sum")
}
