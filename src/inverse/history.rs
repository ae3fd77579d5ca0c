//! What each iteration achieved, and the log that tells of it.

use std::fmt::{self, Display};
use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::misfit::Measure;
use crate::formats::digits::quantity;
use crate::formats::staged::open_growing;
use crate::{Error, Result};

/// The state of an inversion after an iteration, or at its start.
///
/// ```
/// fn is_good_enough(record: &seamirror::Record) -> bool {
///     record.misfit < 0.05 || record.iteration == 20
/// }
/// ```
#[derive(Clone, Debug, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Record {
    /// The iterations done.
    pub iteration: usize,
    /// The norm of the weighted residual, over its starting value.
    pub misfit: f64,
    /// That of each leg, over its own starting value.
    pub legs: Vec<f64>,
    /// All penalties, on the scale of `misfit`, so that their sum is what the solver lowers.
    pub penalty: f64,
    /// The misfit of the traces that are left out of the fit, over its starting value.
    pub(crate) holdout: Option<f64>,
    /// The high cut in hertz, in a fit that goes band by band. Each band's start sets the scale of its misfits.
    pub(crate) band: Option<f64>,
    /// Since the start, over all runs of the job.
    pub seconds: f64,
    /// What changed in this iteration. It holds no text of the user's, and no comma.
    pub(crate) note: String,
}

impl Display for Record {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "iteration {}: misfit {:.3e}", self.iteration, self.misfit)?;
        self.band.map_or(Ok(()), |band| write!(formatter, " under {}", quantity(band, "Hz")))?;
        self.holdout.map_or(Ok(()), |holdout| write!(formatter, ", held out {holdout:.3e}"))
    }
}

/// A record for the start, and one for each iteration since.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct History {
    starting_legs: Vec<f64>,
    starting_holdout: Option<f64>,
    band: Option<f64>,
    #[serde(rename = "history")]
    records: Vec<Record>,
    /// When the latest record was made, or read from a checkpoint.
    #[serde(skip, default = "Instant::now")]
    latest_at: Instant,
}

impl History {
    /// One without records, whose clock starts now.
    pub fn new() -> Self {
        let latest_at = Instant::now();
        Self { starting_legs: Vec::new(), starting_holdout: None, band: None, records: Vec::new(), latest_at }
    }

    pub fn records(&self) -> &[Record] {
        &self.records
    }

    pub fn latest(&self) -> &Record {
        self.records.last().expect("the start has a record")
    }

    /// From now on records are of this band, and on the scale of its start.
    pub(super) fn begin_band(&mut self, high_cut: f64, start: &Measure) {
        self.band = Some(high_cut);
        self.scale_by(start);
    }

    /// The size of the residual that misfits are relative to.
    pub(super) fn starting_misfit(&self) -> f64 {
        self.starting_legs.iter().sum()
    }

    /// From now on misfits are relative to this one.
    pub(super) fn scale_by(&mut self, start: &Measure) {
        self.starting_legs.clone_from(&start.legs);
        self.starting_holdout = start.held_out;
    }

    /// Adds a record. The first sets the scale of all.
    pub(super) fn record(&mut self, measure: &Measure, penalty: f64, notes: &[Option<String>]) {
        if self.records.is_empty() {
            self.scale_by(measure);
        }
        let start = self.starting_misfit();
        let legs = measure.legs.iter().zip(&self.starting_legs);
        let earlier_seconds = self.records.last().map_or(0.0, |record| record.seconds);
        self.records.push(Record {
            iteration: self.records.len(),
            misfit: ratio(measure.total(), start),
            legs: legs.map(|(now, start)| ratio(*now, *start)).collect(),
            penalty: ratio(penalty, start),
            holdout: measure.held_out.zip(self.starting_holdout).map(|(now, start)| ratio(now, start)),
            band: self.band,
            seconds: earlier_seconds + self.latest_at.elapsed().as_secs_f64(),
            note: notes.iter().flatten().cloned().collect::<Vec<_>>().join(" / "),
        });
        self.latest_at = Instant::now();
    }
}

/// 0 where either is.
pub(super) fn ratio(part: f64, whole: f64) -> f64 {
    if part > 0.0 && whole > 0.0 { part / whole } else { 0.0 }
}

/// A CSV file that grows by whole rows, so that it can be read while the job runs.
pub(crate) struct Log {
    file: File,
    name: String,
}

impl Log {
    /// Starts the file anew, with the rows so far. The legs go by these names.
    pub fn create(path: &Path, legs: &[String], history: &History) -> Result<Self> {
        let name = path.display().to_string();
        let file = open_growing(path);
        let mut log = Self { file: file.map_err(|error| Error::io(&name, error))?, name };
        let legs: String = legs.iter().map(|leg| format!("misfit_{leg},")).collect();
        let holdout = if history.starting_holdout.is_some() { "holdout," } else { "" };
        let band = if history.band.is_some() { "band," } else { "" };
        let rows: String = history.records.iter().map(row).collect();
        log.write(&format!("iteration,misfit,{legs}penalty,{holdout}{band}seconds,note\n{rows}"))?;
        Ok(log)
    }

    pub fn append(&mut self, record: &Record) -> Result<()> {
        self.write(&row(record))
    }

    fn write(&mut self, rows: &str) -> Result<()> {
        match self.file.write_all(rows.as_bytes()) {
            // Nothing has failed when the log's reader has gone.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::io(&self.name, error)),
            _ => Ok(()),
        }
    }
}

fn row(Record { iteration, misfit, legs, penalty, holdout, band, seconds, note }: &Record) -> String {
    let sizes = [misfit].into_iter().chain(legs).chain([penalty]).chain(holdout);
    let sizes: String = sizes.map(|size| format!("{size:.6e},")).collect();
    let band = band.map(|band| format!("{band},")).unwrap_or_default();
    format!("{iteration},{sizes}{band}{seconds:.2},{note}\n")
}
