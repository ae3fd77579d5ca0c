//! Several files that are read as one, as where each node has its own.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::{Hints, SegyFile, Trace};
use crate::{Error, Result};

/// So many files stay open. A survey may have more than a process can hold.
const KEPT_OPEN: usize = 16;

pub(crate) struct Delivery {
    first: SegyFile,
    others: Vec<Part>,
    hints: Hints,
    traces: usize,
    samples: usize,
    format_note: Option<String>,
}

enum Part {
    Open(Box<SegyFile>),
    Closed(PathBuf),
}

impl Delivery {
    pub fn new(first: SegyFile, others: &[PathBuf], hints: Hints) -> Result<Self> {
        let mut delivery = Self {
            traces: first.traces(),
            samples: first.samples(),
            format_note: first.format_note(),
            others: Vec::new(),
            first,
            hints,
        };
        for path in others {
            let file = SegyFile::at(path, &delivery.hints)?;
            delivery.traces += file.traces();
            delivery.samples = delivery.samples.max(file.samples());
            delivery.format_note = delivery.format_note.or_else(|| file.format_note());
            // A pipe cannot be opened again.
            let stays = delivery.others.len() < KEPT_OPEN || !path.is_file();
            delivery.others.push(if stays { Part::Open(Box::new(file)) } else { Part::Closed(path.clone()) });
        }
        Ok(delivery)
    }

    pub fn name(&self) -> String {
        match self.others.len() {
            0 => self.first.name().into(),
            more => format!("{} and {more} more", self.first.name()),
        }
    }

    pub fn first(&self) -> &SegyFile {
        &self.first
    }

    pub fn traces(&self) -> usize {
        self.traces
    }

    /// Those of the longest trace in any file.
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// The note about the first file whose samples are mislabelled.
    pub fn format_note(&self) -> Option<&str> {
        self.format_note.as_deref()
    }

    /// Shows each file to `visit`, in order, with the number of traces before it.
    pub fn each_file(&self, visit: &mut dyn FnMut(&SegyFile, usize) -> Result<()>) -> Result<()> {
        visit(&self.first, 0)?;
        let mut before = self.first.traces();
        for part in &self.others {
            let file = match part {
                Part::Open(file) => &**file,
                Part::Closed(path) => &SegyFile::at(path, &self.hints)?,
            };
            if file.samples() > self.samples || before + file.traces() > self.traces {
                return Err(Error::input(file.name(), "it grew while it was read", "wait until it is whole"));
            }
            visit(file, before)?;
            before += file.traces();
        }
        Ok(())
    }

    /// Shows each trace to `visit`, without its samples, and with its index among those of all the files.
    pub fn each_header(&self, visit: &mut dyn FnMut(usize, Trace) -> Result<()>) -> Result<()> {
        self.each_file(&mut |file, before| {
            file.each_header(&mut |trace| visit(before + trace.number - 1, trace))
        })
    }
}

impl SegyFile {
    pub fn at(path: &Path, hints: &Hints) -> Result<Self> {
        let name = path.display().to_string();
        Self::open(File::open(path).map_err(|error| Error::io(&name, error))?, &name, hints)
    }
}
