//! What a device must do: hold arrays, step a wave, and multiply waves with snapshots. All else is the driver's.

use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::footprint::{Footprint, Target};
use super::interface::DeviceMemory;
use super::local_image::LocalImage;
use super::physics::Port;
use super::scheme::Arrays;
use super::{BAND, Clock, Layout, Medium, Reach, Series, Span, Taps, Z};
use crate::Result;
use crate::cluster::threads::Share;

/// Each associated type is the host's type of that name, as the device holds it.
pub(super) trait Device: Send + Sync + Sized + 'static {
    type Medium: AsRef<Medium> + Send + Sync;
    type Reach: AsRef<Reach> + Send + Sync;
    /// What it needs to find the cells of a snapshot, besides the frame's [`Footprint`].
    type Footprints: Send + Sync;
    type Taps: Send + Sync;
    type Series: Send + Sync;
    /// The state of a wave.
    type Wave;
    /// Samples of snapshots, in 16 bits.
    type Store: Send + Sync;

    fn describe(&self) -> String;

    /// None if it works in the host's.
    fn memory(&self) -> Option<DeviceMemory>;

    /// The bytes that a wave takes.
    fn wave_bytes(arrays: Arrays, layout: &Layout) -> f64;

    /// The bytes that each of the host's threads takes to step it.
    fn thread_bytes(arrays: Arrays, layout: &Layout) -> f64;

    fn medium(&self, medium: Medium) -> Result<Self::Medium>;

    fn reach(&self, reach: Reach) -> Result<Self::Reach>;

    fn footprints(&self, target: &Target, reach: &Reach) -> Result<Self::Footprints>;

    fn taps(&self, medium: &Self::Medium, taps: Taps) -> Result<Self::Taps>;

    fn upload(&self, series: Series) -> Result<Self::Series>;

    fn download(&self, series: Self::Series) -> Result<Series>;

    fn at_rest(&self, medium: &Self::Medium) -> Result<Self::Wave>;

    fn duplicate(&self, wave: &Self::Wave) -> Result<Self::Wave>;

    /// A wave's fields, a pitch apart, once all its steps have been taken.
    fn fields<'a>(&self, wave: &'a Self::Wave) -> Result<Cow<'a, [f32]>>;

    /// Takes some of the steps of an interval.
    fn step(
        &self,
        propagator: &Propagator<Self>,
        interval: usize,
        steps: Range<usize>,
        wave: &mut Self::Wave,
        receivers: Option<&mut Channel<Self>>,
    ) -> Result<()>;

    /// Returns once all that this thread has asked of it is done.
    fn finish(&self) -> Result<()>;

    /// Room for so many samples. It lies on disk if a folder is given, with whether the store will be kept.
    fn store(&self, samples: usize, folder: Option<(&Path, bool)>) -> Result<Self::Store>;

    /// Stores what a port sees of a wave, from this sample on.
    fn take_snapshot(
        &self,
        view: View<Self>,
        store: &mut Self::Store,
        start: usize,
        threads: usize,
    ) -> Result<()>;

    /// Drives a wave through all frames with the images times the snapshots. `cross` steps it from a frame to the next.
    fn scatter(
        &self,
        images: &[LocalImage],
        play: Play<Self>,
        threads: Share,
        wave: &mut Self::Wave,
        cross: Cross<Self>,
    ) -> Result<()>;

    /// Its transpose, which adds to the images. The snapshots come backward, and `cross` steps back to a frame.
    fn correlate(
        &self,
        images: &mut [LocalImage],
        play: Play<Self>,
        threads: Share,
        wave: &mut Self::Wave,
        cross: Cross<Self>,
    ) -> Result<()>;

    /// Adds the squares of the snapshots to an image without offsets.
    fn illuminate(&self, image: &mut LocalImage, play: Play<Self>, threads: Share) -> Result<()>;
}

pub(super) type Visit<'a, D> = &'a mut dyn FnMut(&Snapshot<D>) -> Result<()>;
/// Shows each snapshot of an incident wave in turn.
pub(super) type Play<'a, D> = &'a mut dyn FnMut(Visit<D>) -> Result<()>;
pub(super) type Cross<'a, D> = &'a mut dyn FnMut(usize, &mut <D as Device>::Wave) -> Result<()>;

/// An incident wave at one frame.
pub(super) struct Snapshot<'a, D: Device> {
    pub frame: usize,
    pub footprint: Footprint,
    pub footprints: &'a D::Footprints,
    pub store: &'a D::Store,
    /// Where it begins in the store. Its components follow each other.
    pub start: usize,
}

impl<D: Device> Snapshot<'_, D> {
    pub fn component(&self, number: usize) -> Range<usize> {
        let start = self.start + number * self.footprint.samples();
        start..start + self.footprint.samples()
    }
}

/// The part of a wave that a snapshot takes.
pub(super) struct View<'a, D: Device> {
    pub medium: &'a D::Medium,
    pub wave: &'a D::Wave,
    pub port: Port,
    /// The row of the wave's domain at which the footprint's rows begin.
    pub top: usize,
    pub footprint: &'a Footprint,
    pub footprints: &'a D::Footprints,
}

/// Points, and what passes through them.
pub(super) struct Channel<D: Device> {
    pub taps: Arc<D::Taps>,
    pub series: D::Series,
}

/// The scheme is reciprocal, so the adjoint of a run is the same run with its series read backward.
#[derive(Clone, Copy)]
pub(super) enum Direction {
    Forward,
    Backward,
}

/// Carries a wave from one frame to the next, injecting and recording on the way.
pub(super) struct Propagator<'a, D: Device> {
    pub device: &'a D,
    pub medium: &'a D::Medium,
    pub clock: &'a Clock,
    pub reach: &'a D::Reach,
    /// Forces, times dz².
    pub sources: &'a [Channel<D>],
    pub direction: Direction,
    /// How many threads may share the grid just now. The result does not depend on it.
    pub threads: Share<'a>,
}

impl<D: Device> Propagator<'_, D> {
    /// Crosses the interval that follows the frame of this number: from that frame, or backward to it.
    pub fn cross(
        &self,
        interval: usize,
        wave: &mut D::Wave,
        receivers: Option<&mut Channel<D>>,
    ) -> Result<()> {
        self.device.step(self, interval, 0..self.clock.steps_per_frame, wave, receivers)
    }

    /// The bands that matter in each block of the medium.
    pub fn spans(&self, interval: usize) -> Vec<Span> {
        let Medium { domain, layout, .. } = self.medium.as_ref();
        self.reach.as_ref().spans(interval, domain.corner[Z], layout.size[Z] / BAND)
    }

    /// The sample of a series that is recorded before a step, once so many of its interval have been taken.
    pub fn recorded(&self, interval: usize, taken: usize) -> usize {
        let count = self.clock.steps_per_frame;
        match self.direction {
            Direction::Forward => interval * count + taken,
            Direction::Backward => (interval + 1) * count - taken,
        }
    }

    /// The sample that the step injects. In a staggered scheme it is that of the step's end.
    pub fn injected(&self, interval: usize, taken: usize) -> usize {
        self.recorded(interval, taken + usize::from(self.medium.as_ref().scheme.arrays.is_staggered))
    }
}
