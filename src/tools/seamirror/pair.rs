//! `seamirror pair`: whether the sensors of a flow can be paired trace by trace.

use std::path::{Path, PathBuf};

use crate::cli::Console;
use crate::survey::{Ends, MapFrame, TraceRows};
use crate::{Error, Result};

const ADVICE: &str = "check hydrophone=, geophone= and components= in survey.par";
/// The rounding of coordinates in trace headers, in m.
const SLACK: f64 = 1.0;

/// Compares the table of each other sensor with that of the first.
pub(super) fn compare(console: &Console, first: &Path, others: &[PathBuf]) -> Result<()> {
    let read =
        |path: &Path| TraceRows::read(path, &MapFrame::default()).map(|rows| Ends::Listed(rows.into()));
    let wanted = read(first)?;
    for path in others {
        let (found, names) = (read(path)?, format!("{} and {}", first.display(), path.display()));
        if found.count() != wanted.count() {
            let cause =
                format!("they have unequal numbers of traces, {} and {}", wanted.count(), found.count());
            return Err(Error::input(names, cause, ADVICE));
        }
        let differs = |trace: &usize| {
            wanted.of(*trace).into_iter().zip(found.of(*trace)).any(|(a, b)| a.offset(b) > SLACK)
        };
        if let Some(trace) = (0..wanted.count()).find(differs) {
            console.warn(format_args!(
                "{names} differ in their positions, first at trace {}, and the sensors are paired trace by trace; {ADVICE}",
                trace + 1
            ));
        }
    }
    Ok(())
}
