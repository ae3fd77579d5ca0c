//! The host's cores as a device: vector instructions, threads that share a grid, and several steps in each trip through
//! memory.

mod batch;
mod benchmark;
mod field;
mod kernel;
mod propagator;
mod scattering;
mod snapshots;
#[cfg(test)]
pub(super) mod tests;

use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;

pub use benchmark::KernelBenchmark;
use field::Field;
use snapshots::{Scratch, SnapshotStore};

use super::device::{Channel, Cross, Device, Play, Propagator, View};
use super::footprint::Target;
use super::interface::DeviceMemory;
use super::local_image::LocalImage;
use super::scheme::Arrays;
use super::vectors::instruction_set;
use super::{Layout, Medium, Pages, Reach, Series, Taps};
use crate::Result;
use crate::cluster::threads::Share;

#[derive(Default)]
pub(super) struct Cpu {
    scratch: Scratch,
    rings: kernel::SpareRings,
}

impl Device for Cpu {
    type Medium = Medium;
    type Reach = Reach;
    type Footprints = ();
    type Taps = Taps;
    type Series = Series;
    type Wave = Field;
    type Store = SnapshotStore;

    fn describe(&self) -> String {
        instruction_set()
    }

    fn memory(&self) -> Option<DeviceMemory> {
        None
    }

    fn wave_bytes(arrays: Arrays, layout: &Layout) -> f64 {
        arrays.lasting().state_bytes(layout)
    }

    fn thread_bytes(arrays: Arrays, layout: &Layout) -> f64 {
        kernel::ring_bytes(arrays, layout)
    }

    fn medium(&self, medium: Medium) -> Result<Medium> {
        Ok(medium)
    }

    fn reach(&self, reach: Reach) -> Result<Reach> {
        Ok(reach)
    }

    fn footprints(&self, _: &Target, _: &Reach) -> Result<()> {
        Ok(())
    }

    fn taps(&self, _: &Medium, taps: Taps) -> Result<Taps> {
        Ok(taps)
    }

    fn upload(&self, series: Series) -> Result<Series> {
        Ok(series)
    }

    fn download(&self, series: Series) -> Result<Series> {
        Ok(series)
    }

    fn at_rest(&self, medium: &Medium) -> Result<Field> {
        Field::at_rest(medium)
    }

    fn duplicate(&self, wave: &Field) -> Result<Field> {
        wave.duplicate()
    }

    fn fields<'a>(&self, wave: &'a Field) -> Result<Cow<'a, [f32]>> {
        Ok(Cow::Borrowed(&wave.current))
    }

    fn step(
        &self,
        propagator: &Propagator<Self>,
        interval: usize,
        steps: Range<usize>,
        wave: &mut Field,
        receivers: Option<&mut Channel<Self>>,
    ) -> Result<()> {
        propagator.take_steps(interval, steps, wave, receivers)
    }

    fn finish(&self) -> Result<()> {
        Ok(())
    }

    fn store(&self, samples: usize, folder: Option<(&Path, bool)>) -> Result<SnapshotStore> {
        match folder {
            Some((folder, is_kept)) => self.scratch.take(folder, samples, is_kept).map(SnapshotStore::Disk),
            None => Pages::blank(samples).map(SnapshotStore::Memory),
        }
    }

    fn take_snapshot(
        &self,
        view: View<Self>,
        store: &mut SnapshotStore,
        start: usize,
        threads: usize,
    ) -> Result<()> {
        store.write(start..start + view.footprint.samples(), |samples| {
            snapshots::take(&view, samples, threads)
        })
    }

    fn scatter(
        &self,
        images: &[LocalImage],
        play: Play<Self>,
        threads: Share,
        wave: &mut Field,
        cross: Cross<Self>,
    ) -> Result<()> {
        scattering::scatter(images, play, threads, wave, cross)
    }

    fn correlate(
        &self,
        images: &mut [LocalImage],
        play: Play<Self>,
        threads: Share,
        wave: &mut Field,
        cross: Cross<Self>,
    ) -> Result<()> {
        scattering::correlate(images, play, threads, wave, cross)
    }

    fn illuminate(&self, image: &mut LocalImage, play: Play<Self>, threads: Share) -> Result<()> {
        scattering::illuminate(image, play, threads)
    }
}
