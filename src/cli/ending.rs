//! How a tool ends: its exit status, and what a failure or a signal leaves behind.
//!
//! The shell creates the target of `tool >FILE` before the tool runs, and make takes a new file for a
//! finished step. So that file is dated 1970 until it is written, and is emptied again on failure.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::process::ExitCode;
use std::sync::OnceLock;
use std::time::{Duration, SystemTime};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::console::{STDOUT, standard};
use super::progress::say;
use crate::cluster::ranks::Ranks;
use crate::formats::staged::{named_drafts, path_of, same_file};
use crate::{Error, Result};

/// The file that standard output was redirected to, if it was empty and is ours alone.
static TARGET: OnceLock<Option<File>> = OnceLock::new();

/// Prepares for a sudden end. `to_stdout` says whether the result goes to standard output.
pub(super) fn watch(to_stdout: bool) {
    if let Some(target) = TARGET.get_or_init(|| to_stdout.then(redirected_target).flatten()) {
        backdate(target);
    }
    let ignored = ignored_signals();
    let fatal = [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0);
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
        Ok(()) => {
            TARGET
                .get()
                .into_iter()
                .flatten()
                .for_each(|target| drop(target.set_modified(SystemTime::now())));
            return 0;
        }
        // Other ranks may be waiting to hand over their gathers, so with several this is a failure.
        Err(Error::Io { source, .. }) if source.kind() == ErrorKind::BrokenPipe && ranks.count() == 1 => {
            return 0;
        }
        Err(error) => error,
    };
    // After a mistake in the arguments, nothing has been watched yet.
    TARGET.get_or_init(redirected_target);
    abandon_target();
    say(tool, &error);
    if matches!(error, Error::Usage(_)) { 2 } else { 1 }
}

fn redirected_target() -> Option<File> {
    let stdout = standard(io::stdout(), STDOUT).ok()?;
    let file = stdout.metadata().ok()?;
    let log = standard(io::stderr(), "standard error").ok()?.metadata().ok()?;
    let appending = rustix::fs::fcntl_getfl(&stdout).ok()?.contains(rustix::fs::OFlags::APPEND);
    (file.is_file() && file.len() == 0 && !appending && !same_file(&file, &log)).then_some(stdout)
}

fn backdate(target: &File) {
    target.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(86_400)).ok();
}

/// A date cannot outdate a target without prerequisites, so under make the empty file goes too.
fn abandon_target() {
    let Some(Some(target)) = TARGET.get() else { return };
    target.set_len(0).and_then(|()| io::Seek::rewind(&mut &*target)).ok();
    backdate(target);
    if let (Some(_), Some(path)) = (std::env::var_os("MAKELEVEL"), path_of(target)) {
        std::fs::remove_file(path).ok();
    }
}

/// The signals that `nohup` or a shell has told us to ignore, a bit each. Where unknown, hangups.
fn ignored_signals() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.unwrap_or(1 << (SIGHUP - 1))
}
