//! Messages and progress on standard error: a bar at a terminal, and lines in a batch log.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

/// A log hears nothing of a job this short, and then a line at most this often.
const QUIET: Duration = Duration::from_secs(30);

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Writes a line in the tool's name, clear of any bar, and in one piece, for a pipeline shares its log.
pub(super) fn say(tool: &str, text: &dyn Display) {
    // File names and values must neither break the line nor drive the terminal.
    let line = format!("{tool}: {text}").replace('\n', "\\n").replace(char::is_control, "?") + "\n";
    // With standard error gone there is no one left to tell.
    BARS.suspend(|| std::io::stderr().write_all(line.as_bytes()).ok());
}

/// How far some work has come. Any thread may advance it.
pub(crate) struct Progress {
    /// Hidden in a batch job, where it only counts.
    bar: ProgressBar,
    log: Option<Log>,
}

struct Log {
    tool: &'static str,
    what: String,
    last_line: Mutex<Instant>,
}

impl Progress {
    pub(super) fn new(tool: &'static str, total: u64, what: &str, verbose: bool) -> Self {
        if verbose && std::io::stderr().is_terminal() && !BARS.is_hidden() {
            let layout = "{prefix} {wide_bar} {percent:>3}% {msg} ({eta} left)";
            let style = ProgressStyle::with_template(layout).unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = ProgressBar::new(total).with_style(style).with_prefix(format!("{tool}: {what}"));
            return Self { bar: BARS.add(bar.with_finish(ProgressFinish::AndClear)), log: None };
        }
        let bar = ProgressBar::hidden();
        bar.set_length(total);
        Self {
            bar,
            log: verbose.then(|| Log { tool, what: what.into(), last_line: Mutex::new(Instant::now()) }),
        }
    }

    /// Counts so many more steps as done.
    pub fn advance(&self, steps: u64) {
        self.bar.inc(steps);
        if let Some(log) = &self.log
            && log.restart_after(QUIET.max(self.bar.elapsed() / 10))
        {
            let percent = 100.0 * self.bar.position() as f64 / self.bar.length().unwrap_or(1).max(1) as f64;
            say(log.tool, &format_args!("{}: {percent:.0}%, {} left", log.what, self.time_left()));
        }
    }

    /// Counts so many steps as done, and shows their result beside the bar or as a line of the log.
    pub fn complete(&self, steps: u64, result: impl Display) {
        self.bar.inc(steps);
        match &self.log {
            None => self.bar.set_message(result.to_string()),
            Some(log) if Some(self.bar.position()) >= self.bar.length() => say(log.tool, &result),
            Some(log) => say(log.tool, &format_args!("{result}, {} left", self.time_left())),
        }
    }

    /// At the mean pace so far, since steps come seldom and in bursts.
    fn time_left(&self) -> HumanDuration {
        let done = self.bar.position().max(1);
        let to_do = self.bar.length().unwrap_or(0).saturating_sub(done);
        HumanDuration(self.bar.elapsed().mul_f64(to_do as f64 / done as f64))
    }
}

impl Log {
    /// Whether the last line is this old, in which case the caller writes the next.
    fn restart_after(&self, silence: Duration) -> bool {
        let mut last_line = self.last_line.lock().unwrap_or_else(PoisonError::into_inner);
        let due = last_line.elapsed() >= silence;
        if due {
            *last_line = Instant::now();
        }
        due
    }
}
