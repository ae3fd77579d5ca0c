//! The `wavelet-estimate` tool.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("wavelet-estimate")
}
