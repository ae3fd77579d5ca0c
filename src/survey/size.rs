//! The memory that a survey takes, for the plan of a job.

use std::sync::Arc;

use super::{Places, Survey};

impl Survey {
    /// The memory that a job holds for this survey.
    pub(crate) fn bytes(&self) -> usize {
        // The data, the operator and a writer each hold the list of gathers, and a writer marks each trace.
        const HOLDERS: usize = 4;
        const ALLOCATION: usize = 32;
        let lists = self.gathers.chunk_by(|a, b| Arc::ptr_eq(&a.receivers, &b.receivers));
        let points: usize = lists.map(|run| ALLOCATION + size_of_val(&*run[0].receivers)).sum();
        let places = self.gathers.iter().map(|gather| match &gather.places {
            Places::Even { .. } => 0,
            Places::Listed(rows) => ALLOCATION + size_of_val(&**rows),
        });
        let lines: usize = self.origins.iter().map(|origin| origin.lines.bytes()).sum();
        let copies = if self.is_projected { 2 } else { 1 };
        HOLDERS * size_of_val(&self.gathers[..])
            + copies * points
            + places.sum::<usize>()
            + lines
            + self.trace_count
    }

    /// The most memory that it took, while its table was read.
    pub(crate) fn peak_bytes(&self) -> usize {
        self.peak_bytes.max(self.bytes())
    }
}
