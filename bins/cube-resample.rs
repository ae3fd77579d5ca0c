//! The `cube-resample` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("cube-resample")
}
