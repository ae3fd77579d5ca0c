//! The ends of a survey's traces, each with the row that gave it.

use std::sync::Arc;

use super::{Point, Survey};

/// One end of a trace.
pub(super) struct End {
    pub point: Point,
    /// 0 for the injected end and 1 for the other, as in `Survey::origins`.
    pub side: usize,
    /// Its row in its table.
    pub row: usize,
}

impl Survey {
    /// The injected ends, then the others. Those that gathers share come once.
    pub(super) fn ends(&self) -> impl Iterator<Item = End> + '_ {
        let injected = self.gathers.iter().enumerate().map(|(index, gather)| {
            let row = gather.traces().next().filter(|_| self.is_listed).unwrap_or(index);
            End { point: gather.source, side: 0, row }
        });
        let sharing = self.gathers.chunk_by(|a, b| Arc::ptr_eq(&a.receivers, &b.receivers));
        let others = sharing.flat_map(|gathers| gathers[0].receivers.iter().zip(gathers[0].traces()));
        injected.chain(others.map(|(&point, row)| End { point, side: 1, row }))
    }
}
