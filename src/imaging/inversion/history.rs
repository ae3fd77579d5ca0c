//! What each iteration achieved, and the log that tells of it.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::imaging::Leg;
use crate::{Error, Result};

/// The state after an iteration, or at the start.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Record {
    pub iteration: usize,
    /// The weighted, squared residual of the data, over its starting value.
    pub misfit: f64,
    /// That of each leg, over its own starting value.
    pub legs: Vec<f64>,
    /// On the scale of `misfit`, so that their sum is what the solver lowers.
    pub penalty: f64,
    /// Since the start, over all runs of the job.
    pub seconds: f64,
    /// What changed in this iteration. It holds no text of the user's, and no comma.
    pub note: String,
}

/// A CSV file that grows by whole rows, so that it can be read while the job runs.
pub(crate) struct Log {
    file: File,
    name: String,
}

impl Log {
    /// Starts the file anew, with the rows so far.
    pub fn create(path: &Path, legs: &[Leg], history: &[Record]) -> Result<Self> {
        let name = path.display().to_string();
        // Behind /dev/stderr may lie a batch log, which must not be emptied.
        let is_shared = ["/dev/stderr", "/dev/fd"].iter().any(|stream| path.starts_with(stream));
        let file = File::options().write(true).create(true).append(is_shared).truncate(!is_shared).open(path);
        let mut log = Self { file: file.map_err(|error| Error::io(&name, error))?, name };
        let legs: String = legs.iter().map(|leg| format!("misfit_{leg},")).collect();
        let rows: String = history.iter().map(row).collect();
        log.write(&format!("iteration,misfit,{legs}penalty,seconds,note\n{rows}"))?;
        Ok(log)
    }

    pub fn append(&mut self, record: &Record) -> Result<()> {
        self.write(&row(record))
    }

    fn write(&mut self, rows: &str) -> Result<()> {
        match self.file.write_all(rows.as_bytes()) {
            // The image is still wanted when the log's reader has gone.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::io(&self.name, error)),
            _ => Ok(()),
        }
    }
}

fn row(Record { iteration, misfit, legs, penalty, seconds, note }: &Record) -> String {
    let legs: String = legs.iter().map(|misfit| format!("{misfit:.6e},")).collect();
    format!("{iteration},{misfit:.6e},{legs}{penalty:.6e},{seconds:.2},{note}\n")
}
