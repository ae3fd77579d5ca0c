//! How a tool ends: its exit status, and what a failure or a signal leaves behind.
//!
//! The shell creates the target of `tool >FILE` before the tool runs, and make takes a new file for a
//! finished step. So that file is dated 1970 until it is written, and is emptied again on failure.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitCode, Stdio};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use signal_hook::consts::{
    SIGALRM, SIGHUP, SIGINT, SIGPROF, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU, SIGXFSZ,
};
use signal_hook::iterator::Signals;

use super::progress::say;
use super::streams;
use crate::cluster::ranks::Ranks;
use crate::formats::staged::{named_drafts, path_of, same_file};
use crate::{Error, Result};

/// The signals by which users, queues and limits end a process, and which it can catch.
const FATAL: [i32; 10] =
    [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU];

/// The file that standard output was redirected to, if it was empty and is ours alone.
static TARGET: OnceLock<Option<File>> = OnceLock::new();

static SIDE_FILE_FAILED: AtomicBool = AtomicBool::new(false);

/// Tells of the first failure of a side file. The run goes on to its main output, and then ends with status 1.
pub(super) fn defer(tool: &str, error: &Error) {
    if !is_closed_pipe(error) && !SIDE_FILE_FAILED.swap(true, Ordering::Relaxed) {
        say(tool, error);
    }
}

fn is_closed_pipe(error: &Error) -> bool {
    matches!(error, Error::Io { source, .. } if source.kind() == ErrorKind::BrokenPipe)
}

/// Prepares for a sudden end. `to_stdout` says whether the result goes to standard output.
pub(super) fn watch(to_stdout: bool) {
    if let Some(target) = TARGET.get_or_init(|| to_stdout.then(redirected_target).flatten()) {
        backdate(target);
    }
    let fatal = FATAL.into_iter().filter(|signal| !is_ignored(*signal));
    // With SIGXFSZ caught, a write past `ulimit -f` fails like any other.
    let Ok(mut signals) = Signals::new(fatal.chain([SIGXFSZ])) else { return };
    let wait = move || {
        if let Some(signal) = signals.forever().find(|signal| *signal != SIGXFSZ) {
            let mut drafts = named_drafts();
            drafts.clear();
            abandon_target();
            signal_hook::low_level::emulate_default_handler(signal).ok();
        }
    };
    std::thread::Builder::new().stack_size(1 << 17).spawn(wait).ok();
}

/// Reports any error, which ends all ranks, and gives the exit status.
pub(super) fn conclude(tool: &str, outcome: Result<()>, ranks: Ranks) -> ExitCode {
    if outcome.is_err() {
        ranks.await_turn_to_fail();
    }
    let status = report(tool, outcome, ranks);
    ranks.leave(status);
    ExitCode::from(status)
}

fn report(tool: &str, outcome: Result<()>, ranks: Ranks) -> u8 {
    let error = match outcome {
        Ok(()) if SIDE_FILE_FAILED.load(Ordering::Relaxed) => {
            target().into_iter().for_each(backdate);
            say(tool, &"the main output is whole, but a side file is not");
            return 1;
        }
        Ok(()) => {
            target().into_iter().for_each(|target| drop(target.set_modified(SystemTime::now())));
            return 0;
        }
        // Other ranks may be waiting to hand over their gathers, so with several this is a failure.
        Err(error) if is_closed_pipe(&error) && ranks.count() == 1 => return 0,
        Err(error) => error,
    };
    // After a mistake in the arguments, nothing has been watched yet.
    TARGET.get_or_init(redirected_target);
    abandon_target();
    say(tool, &error);
    if matches!(error, Error::Usage(_)) { 2 } else { 1 }
}

fn target() -> Option<&'static File> {
    TARGET.get()?.as_ref()
}

fn redirected_target() -> Option<File> {
    let stdout = streams::stdout().ok()?;
    let file = stdout.metadata().ok()?;
    let log = streams::stderr().ok()?.metadata().ok()?;
    let appending = rustix::fs::fcntl_getfl(&stdout).ok()?.contains(rustix::fs::OFlags::APPEND);
    (file.is_file() && file.len() == 0 && !appending && !same_file(&file, &log)).then_some(stdout)
}

fn backdate(target: &File) {
    target.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(86_400)).ok();
}

/// A date cannot outdate a target without prerequisites, so under make the empty file goes too.
fn abandon_target() {
    let Some(target) = target() else { return };
    target.set_len(0).and_then(|()| io::Seek::rewind(&mut &*target)).ok();
    backdate(target);
    if let (Some(_), Some(path)) = (std::env::var_os("MAKELEVEL"), path_of(target)) {
        std::fs::remove_file(path).ok();
    }
}

/// Whether `nohup`, or a shell that runs us in the background, has told us to ignore this signal.
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.map_or_else(|| child_survives(signal), |mask| mask >> (signal - 1) & 1 == 1)
}

/// Only Linux has `/proc`. But on any Unix a child inherits what its parent ignores, so a shell can try the signal.
fn child_survives(signal: i32) -> bool {
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", &format!("ulimit -c 0; kill -{signal} $$")]);
    shell.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    !shell.status().is_ok_and(|status| status.signal() == Some(signal))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A process of its own is needed to ignore a signal, so the test runs itself again, under a `trap`.
    #[test]
    fn a_child_shows_which_signals_are_ignored() {
        if std::env::var_os("HANGUPS_IGNORED").is_some() {
            assert!(child_survives(SIGHUP) && is_ignored(SIGHUP));
            assert!(!child_survives(SIGTERM) && !is_ignored(SIGTERM));
            return;
        }
        let script = r#"trap '' HUP; HANGUPS_IGNORED=y exec "$0" a_child_shows_which_signals_are_ignored"#;
        let program = std::env::current_exe().unwrap();
        let done = Command::new("/bin/sh").args(["-c", script]).arg(program).output().unwrap();
        assert!(String::from_utf8_lossy(&done.stdout).contains("1 passed"), "{done:?}");
    }
}
