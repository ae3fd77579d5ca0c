//! A cube of modelled data, which the ranks of a job fill together.

use std::ops::Range;
use std::path::Path;

use crate::cli::Console;
use crate::cluster::relay::{Sink, relay};
use crate::imaging::Settings;
use crate::survey::{DataLayout, GatherWriter, Survey};
use crate::{Header, Result};

pub(super) struct Recorder<'a> {
    console: &'a Console,
    scratch: Option<&'a Path>,
    /// Only the first rank has one.
    writer: Option<GatherWriter>,
}

impl<'a> Recorder<'a> {
    /// Starts a side file, or else the main output, with the history and labels of `header`.
    pub fn new(
        console: &'a Console,
        side: Option<&Path>,
        header: &Header,
        survey: &Survey,
        settings: &'a Settings,
    ) -> Result<Self> {
        let layout = DataLayout::new(survey, &settings.time, settings.legs.len());
        let header = header.with_axes(layout.axes());
        let create =
            || side.map_or_else(|| console.create_output(&header), |path| console.create(path, &header));
        let cube = console.ranks().is_first().then(create).transpose()?;
        let writer = cube.map(|cube| GatherWriter::new(cube, layout));
        Ok(Self { console, scratch: settings.scratch.as_deref(), writer })
    }

    /// Takes the job's gathers, of which `model` makes this rank's `own`.
    pub fn record(
        &mut self,
        own: Range<usize>,
        model: &mut dyn FnMut(&mut Sink) -> Result<()>,
    ) -> Result<()> {
        let progress = self.console.progress(own.len() as u64, "gathers");
        let mut work =
            |sink: &mut Sink| model(&mut |gather, block| sink(gather, block).map(|()| progress.advance(1)));
        let write = |gather, block: &[f32]| self.writer.iter_mut().try_for_each(|it| it.write(gather, block));
        relay(self.console.ranks(), self.scratch, &mut work, write)
    }

    pub fn finish(self) -> Result<()> {
        self.writer.map_or(Ok(()), GatherWriter::finish)
    }
}
