//! All the tools live in the program `seamirror`. The others are launchers, so that an install holds one copy.

use std::mem::ManuallyDrop;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};

const PROGRAM: &str = "seamirror";

/// Becomes the `seamirror` beside this launcher, or else that on the `PATH`, under the tool's name.
pub fn launch(tool: &str) -> ExitCode {
    let launcher = std::env::current_exe().and_then(std::fs::canonicalize);
    let beside = launcher.map(|path| path.with_file_name(PROGRAM)).ok().filter(|path| path.is_file());
    let program = beside.unwrap_or_else(|| PROGRAM.into());
    // The process ends here either way, and the code to drop a command is a quarter of each launcher's build.
    let mut command = ManuallyDrop::new(Command::new(&program));
    let error = command.arg0(tool).args(std::env::args_os().skip(1)).exec();
    eprintln!("{tool}: {}: {error}; install all the tools into one folder", program.display());
    ExitCode::FAILURE
}
