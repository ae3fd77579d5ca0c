//! Which traces are read, and which of them count as dead.

use clap::ValueEnum;

use super::components::Components;
use super::{Delivery, Name, Selection, Trace};
use crate::Result;

/// What becomes of a dead trace.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum DeadTraces {
    Zero,
    Drop,
    Keep,
}

pub(crate) struct Choice {
    selection: Option<Selection>,
    pub dead: DeadTraces,
    /// Auxiliary traces count as dead, unless they are asked for or the file has no others.
    sets_aside: bool,
    /// The indices, in order, of the dead traces that stand for a chosen sensor.
    stand_ins: Vec<usize>,
}

impl Choice {
    pub fn new(selection: Option<Selection>, dead: DeadTraces, files: &Delivery) -> Result<Self> {
        let mut choice = Self { selection, dead, sets_aside: false, stand_ins: Vec::new() };
        if !choice.goes_by(Name::Kind) {
            files.each_file(&mut |file, _| {
                let mut blocks = file.blocks();
                while !choice.sets_aside
                    && let Some(mut traces) = blocks.next()?
                {
                    choice.sets_aside = traces.any(|trace| !trace.is_auxiliary());
                }
                Ok(())
            })?;
        }
        Ok(choice)
    }

    pub(super) fn goes_by(&self, name: Name) -> bool {
        self.selection.as_ref().is_some_and(|selection| selection.goes_by(name))
    }

    /// The trace with this index among all, if it is chosen.
    pub fn take<'a>(&self, index: usize, mut trace: Trace<'a>) -> Option<Trace<'a>> {
        trace.is_set_aside = self.sets_aside && trace.is_auxiliary();
        let is_selected = self.selection.as_ref().is_none_or(|selection| selection.takes(trace));
        let is_wanted = is_selected || self.stand_ins.binary_search(&index).is_ok();
        (is_wanted && !(self.dead == DeadTraces::Drop && trace.is_dead())).then_some(trace)
    }

    /// Counts the chosen traces, and gives any doubt. `visit` sees each header, and whether it is chosen.
    /// A dead trace keeps its place among those of its sensor, so that sensors that are selected apart
    /// stay paired. That choice is made after it has been seen.
    pub(super) fn count(
        &mut self,
        files: &Delivery,
        mut visit: impl FnMut(Trace, bool) -> Result<()>,
    ) -> Result<(usize, Option<&'static str>)> {
        let by_kind = self.selection.as_ref().filter(|selection| selection.goes_by(Name::Kind));
        let mut components = Components::default();
        let mut candidates = Vec::new();
        let mut count = 0;
        files.each_header(&mut |index, trace| {
            let chosen = self.take(index, trace);
            if let Some(selection) = by_kind {
                components.see(index, trace);
                let is_candidate = chosen.is_none() && trace.is_dead() && selection.takes_but_for_kind(trace);
                candidates.extend(is_candidate.then_some(index));
            }
            count += usize::from(chosen.is_some());
            visit(chosen.unwrap_or(trace), chosen.is_some())
        })?;
        let Some(selection) = by_kind.filter(|_| !candidates.is_empty()) else { return Ok((count, None)) };
        if self.dead == DeadTraces::Drop {
            let doubt =
                "without their dead traces, the sensors no longer pair trace by trace; dead=zero keeps them";
            return Ok((count, components.is_in_doubt().then_some(doubt)));
        }
        let inferred = components.infer(files)?;
        let is_wanted = |(index, kind): &(usize, i16)| {
            selection.takes_kind(*kind) && candidates.binary_search(index).is_ok()
        };
        self.stand_ins = inferred.kinds.into_iter().filter(is_wanted).map(|(index, _)| index).collect();
        let doubt = "its sensors have unequal numbers of traces, so dead ones may be out of place; \
                     compare the sensors' tables before pairing them, or select= by channel";
        Ok((count + self.stand_ins.len(), (!inferred.are_paired).then_some(doubt)))
    }
}
