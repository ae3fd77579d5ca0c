//! The `wavelet-estimate` tool.

fn main() -> std::process::ExitCode {
    seamirror::main("wavelet-estimate")
}
