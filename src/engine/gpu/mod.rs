//! An OpenCL device. Waves, snapshots and images stay on it, and only traces and finished images come back.
//!
//! Its arrays are laid out as the host's are, and it skips the same cells, so both engines do the same arithmetic.

mod draft;
mod edges;
mod images;
mod launch;
mod medium;
mod opencl;
mod source;
mod sparse;
mod stepping;

use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use images::{Footprints, ImageKernels};
use medium::LoadedMedium;
use opencl::{Array, Kernel, Queue};
use sparse::Sparse;

use super::device::{Channel, Cross, Device, Play, Propagator, View};
use super::footprint::Target;
use super::interface::DeviceMemory;
use super::local_image::LocalImage;
use super::scheme::{Arrays, REST};
use super::{Layout, Medium, Reach, Series, Taps};
use crate::cluster::threads::Share;
use crate::cube::memory::Bytes;
use crate::{Error, Result};

/// The share of a device's memory that a job takes. The driver needs the rest.
const USABLE: f64 = 0.9;

pub(super) struct Gpu {
    queue: Arc<Queue>,
    /// The processes that use it.
    sharers: usize,
    add_sums: Kernel,
    images: ImageKernels,
}

pub(crate) struct LoadedReach {
    host: Reach,
    spans: Array,
}

pub(crate) struct LoadedTaps {
    injecting: Sparse,
    recording: Sparse,
}

pub(crate) struct LoadedSeries {
    every: usize,
    width: usize,
    length: usize,
    samples: Array,
}

pub(crate) struct Wave {
    arrays: Arrays,
    pitch: usize,
    current: Array,
    previous: Array,
    state: Array,
    absorbed: Array,
}

impl Gpu {
    /// The GPUs of these numbers, or all if the list is empty. Without a list, the first device of any kind. They are
    /// dealt out to the ranks on this machine, of which this is one among so many.
    pub fn open(numbers: Option<&[usize]>, [rank, ranks]: [usize; 2]) -> Result<Vec<Self>> {
        let found = opencl::devices(numbers.is_some());
        if found.is_empty() {
            let kind = if numbers.is_some() { "GPU" } else { "device" };
            let remedy = "install the card's OpenCL driver and a loader such as ocl-icd-libopencl1, or give device=cpu";
            return Err(Error::input("device=", format!("OpenCL finds no {kind}"), remedy));
        }
        let numbers = match numbers {
            None => vec![0],
            Some([]) => (0..found.len()).collect(),
            Some(numbers) => numbers.to_vec(),
        };
        if let Some(number) = numbers.iter().find(|number| **number >= found.len()) {
            let remedy = format!("count from 0 to {}", found.len() - 1);
            return Err(Error::input("device=", format!("OpenCL finds no GPU {number}"), remedy));
        }
        let open = |number: &usize| {
            let queue = Queue::open(&found[*number])?;
            Ok(Self {
                sharers: ranks.div_ceil(numbers.len()),
                add_sums: queue.kernel(include_str!("sums.cl"), "add_sums")?,
                images: ImageKernels::new(&queue)?,
                queue,
            })
        };
        numbers.iter().skip(rank % numbers.len()).step_by(ranks).map(open).collect()
    }

    /// Something that copies so many samples within the device each time that it is called.
    pub fn copier(&self, samples: usize) -> Result<impl FnMut() -> Result<()>> {
        let (from, mut to) = (self.queue.filled(&[(samples, REST)])?, self.queue.blank::<f32>(samples)?);
        Ok(move || self.queue.copy(&from, &mut to).and_then(|()| self.queue.finish()))
    }

    fn copies(&self, images: &[LocalImage]) -> Result<Vec<Array>> {
        images.iter().map(|image| self.queue.upload(&image.samples)).collect()
    }
}

impl AsRef<Reach> for LoadedReach {
    fn as_ref(&self) -> &Reach {
        &self.host
    }
}

impl LoadedSeries {
    /// Where the values of a step begin, if it has any.
    fn start(&self, step: usize) -> Option<usize> {
        Some(step / self.every * self.width)
            .filter(|start| step.is_multiple_of(self.every) && *start < self.length)
    }
}

impl Device for Gpu {
    type Medium = LoadedMedium;
    type Reach = LoadedReach;
    type Footprints = Footprints;
    type Taps = LoadedTaps;
    type Series = LoadedSeries;
    type Wave = Wave;
    type Store = Array;

    fn describe(&self) -> String {
        format!("{} with {}", self.queue.name, Bytes(self.queue.bytes as u64))
    }

    fn memory(&self) -> Option<DeviceMemory> {
        let bytes = USABLE * self.queue.bytes / self.sharers as f64;
        Some(DeviceMemory { devices: 1, bytes, largest_array: self.queue.largest_array })
    }

    fn wave_bytes(arrays: Arrays, layout: &Layout) -> f64 {
        arrays.state_bytes(layout)
    }

    fn thread_bytes(_: Arrays, _: &Layout) -> f64 {
        0.0
    }

    fn medium(&self, medium: Medium) -> Result<LoadedMedium> {
        LoadedMedium::new(&self.queue, medium)
    }

    fn reach(&self, host: Reach) -> Result<LoadedReach> {
        let spans: Vec<[u16; 2]> = host.all().0.iter().map(|span| [span.start, span.end]).collect();
        Ok(LoadedReach { spans: self.queue.upload(&spans)?, host })
    }

    fn footprints(&self, target: &Target, reach: &Reach) -> Result<Footprints> {
        Footprints::new(&self.queue, target, reach)
    }

    fn taps(&self, medium: &LoadedMedium, taps: Taps) -> Result<LoadedTaps> {
        let (queue, scheme) = (&self.queue, &medium.host.scheme);
        Ok(LoadedTaps {
            injecting: Sparse::injecting(queue, scheme, &taps)?,
            recording: Sparse::recording(queue, scheme, &taps)?,
        })
    }

    fn upload(&self, Series { every, width, samples }: Series) -> Result<LoadedSeries> {
        Ok(LoadedSeries { every, width, length: samples.len(), samples: self.queue.upload(&samples)? })
    }

    fn download(&self, series: LoadedSeries) -> Result<Series> {
        let mut samples = vec![0.0; series.length];
        self.queue.download(&series.samples, &mut samples)?;
        Ok(Series { every: series.every, width: series.width, samples })
    }

    fn at_rest(&self, medium: &LoadedMedium) -> Result<Wave> {
        let (layout, arrays) = (medium.host.layout, medium.host.scheme.arrays);
        let [current, previous, state, absorbed] = arrays.lengths(&layout);
        let memories = arrays.memories * layout.pitch();
        let level = |length: usize| {
            let resting = if arrays.is_staggered { length } else { layout.pitch() };
            self.queue.filled(&[(resting, REST), (length - resting, 0.0)])
        };
        Ok(Wave {
            arrays,
            pitch: layout.pitch(),
            current: level(current)?,
            previous: level(previous)?,
            state: self.queue.filled(&[
                (memories, 0.0),
                (state - memories, if arrays.is_staggered { REST } else { 0.0 }),
            ])?,
            absorbed: self.queue.filled(&[(absorbed, 0.0)])?,
        })
    }

    fn duplicate(&self, wave: &Wave) -> Result<Wave> {
        let copy = |array| self.queue.duplicate(array);
        Ok(Wave {
            current: copy(&wave.current)?,
            previous: copy(&wave.previous)?,
            state: copy(&wave.state)?,
            absorbed: copy(&wave.absorbed)?,
            ..*wave
        })
    }

    fn fields<'a>(&self, wave: &'a Wave) -> Result<Cow<'a, [f32]>> {
        let mut fields = vec![0.0; wave.arrays.fields * wave.pitch];
        self.queue.download(&wave.current, &mut fields).map(|()| fields.into())
    }

    fn step(
        &self,
        propagator: &Propagator<Self>,
        interval: usize,
        steps: Range<usize>,
        wave: &mut Wave,
        receivers: Option<&mut Channel<Self>>,
    ) -> Result<()> {
        propagator.launch_steps(interval, steps, wave, receivers.as_deref())
    }

    fn finish(&self) -> Result<()> {
        self.queue.finish()
    }

    /// The plan gives a device no folder. What does not fit is stepped again, which is quicker than the bus.
    fn store(&self, samples: usize, _: Option<(&Path, bool)>) -> Result<Array> {
        self.queue.blank::<u16>(samples)
    }

    fn take_snapshot(&self, view: View<Self>, store: &mut Array, start: usize, _: usize) -> Result<()> {
        self.launch_snapshot(&view, store, start)
    }

    fn scatter(
        &self,
        images: &[LocalImage],
        play: Play<Self>,
        _: Share,
        wave: &mut Wave,
        cross: Cross<Self>,
    ) -> Result<()> {
        let copies = self.copies(images)?;
        play(&mut |snapshot| {
            self.launch_products(&self.images.scatter, images, &copies, snapshot, |plane| {
                Some(wave.driven(plane))
            })?;
            cross(snapshot.frame, wave)
        })
    }

    fn correlate(
        &self,
        images: &mut [LocalImage],
        play: Play<Self>,
        _: Share,
        wave: &mut Wave,
        cross: Cross<Self>,
    ) -> Result<()> {
        let copies = self.copies(images)?;
        play(&mut |snapshot| {
            cross(snapshot.frame, wave)?;
            self.launch_products(&self.images.correlate, images, &copies, snapshot, |plane| {
                Some(wave.plane(plane))
            })
        })?;
        images
            .iter_mut()
            .zip(&copies)
            .try_for_each(|(image, copy)| self.queue.download(copy, &mut image.samples))
    }

    fn illuminate(&self, image: &mut LocalImage, play: Play<Self>, _: Share) -> Result<()> {
        let images = std::slice::from_ref(image);
        let copies = self.copies(images)?;
        play(&mut |snapshot| {
            self.launch_products(&self.images.illuminate, images, &copies, snapshot, |_| None)
        })?;
        self.queue.download(&copies[0], &mut image.samples)
    }
}
