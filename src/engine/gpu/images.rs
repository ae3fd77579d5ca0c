//! The launches that take snapshots, and multiply them with waves and images. `images.cl` has the arithmetic.

use std::ops::Range;

use itertools::iproduct;
use rayon::prelude::*;

use super::launch::{IMAGE_GROUP, IMAGE_ROWS};
use super::opencl::Argument::{self, Array, Float, Number};
use super::opencl::{self, Kernel, Queue};
use super::{Gpu, Wave};
use crate::Result;
use crate::engine::device::{Snapshot, View};
use crate::engine::footprint::Target;
use crate::engine::local_image::LocalImage;
use crate::engine::physics::Port;
use crate::engine::scheme::Plane;
use crate::engine::{GROUP, Reach, X, Y};

const SOURCE: &str = include_str!("images.cl");

pub(super) struct ImageKernels {
    take_snapshot: Kernel,
    pub scatter: Kernel,
    pub correlate: Kernel,
    pub illuminate: Kernel,
}

impl ImageKernels {
    pub fn new(queue: &Queue) -> Result<Self> {
        let kernel = |name| queue.kernel(SOURCE, name);
        Ok(Self {
            take_snapshot: kernel("take_snapshot")?,
            scatter: kernel("scatter")?,
            correlate: kernel("correlate")?,
            illuminate: kernel("illuminate")?,
        })
    }
}

/// The footprints of all frames, as `images.cl` reads them. They go up at once, since a copy makes the device wait.
pub(crate) struct Footprints {
    table: opencl::Array,
    target: Target,
}

impl Footprints {
    pub(super) fn new(queue: &Queue, target: &Target, reach: &Reach) -> Result<Self> {
        let layout = &target.layout;
        let blocks = layout.blocks().iter().product();
        let mut table = vec![[0u32; 2]; blocks * reach.intervals()];
        table.par_chunks_mut(blocks).enumerate().for_each(|(frame, table)| {
            let spans = reach.spans(frame, target.top, target.bands);
            let mut start = 0;
            for ((y, planes), (x, _)) in iproduct!(in_groups(target.columns(Y)), in_groups(target.columns(X)))
            {
                let block = layout.block_of(x, y);
                let span = spans[block];
                table[block] = [start as u32, u32::from(span.start) | u32::from(span.end) << 16];
                start += planes * GROUP * span.bands();
            }
        });
        Ok(Self { table: queue.upload(&table)?, target: target.clone() })
    }

    /// The arguments with which each kernel begins.
    fn arguments<'a>(&'a self, frame: usize, store: &'a opencl::Array, start: usize) -> [Argument<'a>; 7] {
        let (layout, planes) = (&self.target.layout, self.target.columns(Y));
        let first_block = frame * layout.blocks().iter().product::<usize>();
        let [first_block, columns, first, last, start] =
            [first_block, layout.size[X], planes.start, planes.end, start].map(Number);
        [Array(&self.table), first_block, columns, first, last, Array(store), start]
    }

    fn items(&self) -> [usize; 3] {
        let target = &self.target;
        [target.rows() / IMAGE_ROWS, target.layout.size[X], in_groups(target.columns(Y)).count()]
    }
}

/// The first cell of each group that a range meets, and how many of its cells lie in the range.
fn in_groups(cells: Range<usize>) -> impl Iterator<Item = (usize, usize)> + Clone {
    let firsts = (cells.start / GROUP * GROUP..cells.end).step_by(GROUP);
    firsts.map(move |first| (first, cells.end.min(first + GROUP) - cells.start.max(first)))
}

impl Gpu {
    pub(super) fn launch_snapshot(
        &self,
        view: &View<Self>,
        store: &opencl::Array,
        start: usize,
    ) -> Result<()> {
        let &View { medium, wave, port, top, footprint, footprints } = view;
        let (layout, scheme) = (medium.host.layout, &medium.host.scheme);
        let (plane, sees_inertia, (weights, slopes)) = match port {
            Port::Pressure { which, sees_inertia } => (Plane::Field(0), sees_inertia, which.weights()),
            Port::Own(plane) => (plane, !port.is_late(), Default::default()),
        };
        let (fields, first) = wave.plane(plane);
        let loss = medium.host.step.loss().filter(|_| sees_inertia);
        // The kernel takes -1 for no memories.
        let memories = if loss.is_some() { 2 * first } else { usize::MAX };
        let alphas = scheme.coupling.as_ref().map(|coupling| &coupling.alpha[..]);
        let arguments = [
            &footprints.arguments(footprint.frame, store, start)[..],
            &[Array(fields), Number(first)],
            &[layout.origin + top, layout.strides[X], layout.strides[Y], layout.pitch()].map(Number),
            &[
                Array(&wave.state),
                Number(memories),
                Array(medium.copy_of(loss.map(|loss| &loss.strengths[..]))),
            ],
            &[
                Float(loss.map_or(0.0, |loss| loss.inertia_gain())),
                Number(alphas.is_some().into()),
                Array(medium.copy_of(alphas)),
            ],
            &weights.map(Float),
            &slopes.map(Float),
        ];
        self.queue.launch(&self.images.take_snapshot, &arguments.concat(), footprints.items(), IMAGE_GROUP)
    }

    /// Runs a kernel for each image and its copy on the device. `array` gives the array of the wave that it ties to.
    pub(super) fn launch_products<'a>(
        &self,
        kernel: &Kernel,
        images: &[LocalImage],
        copies: &'a [opencl::Array],
        snapshot: &Snapshot<Self>,
        array: impl Fn(Plane) -> Option<(&'a opencl::Array, usize)>,
    ) -> Result<()> {
        let footprints = snapshot.footprints;
        images.iter().zip(copies).try_for_each(|(image, copy)| {
            let target = image.shape.target;
            let (wave, first) = array(image.plane).unwrap_or((copy, 0));
            let start = snapshot.component(image.shape.component).start;
            let arguments = [
                &footprints.arguments(snapshot.frame, snapshot.store, start)[..],
                &[Array(copy)],
                &[target.rows(), GROUP * target.layout.groups_per_plane(), image.shape.half_offsets]
                    .map(Number),
                &[
                    Array(wave),
                    Number(first + target.layout.origin + target.top_in(&target.domain)),
                    Number(target.layout.strides[X]),
                    Number(target.layout.strides[Y]),
                ],
            ];
            self.queue.launch(kernel, &arguments.concat(), footprints.items(), IMAGE_GROUP)
        })
    }
}

impl Wave {
    /// The allocation that holds an array now, and where it begins there.
    pub(super) fn plane(&self, plane: Plane) -> (&opencl::Array, usize) {
        match plane {
            Plane::Field(field) => (&self.current, field * self.pitch),
            Plane::Flux(flux) => (&self.state, (self.arrays.memories + flux) * self.pitch),
        }
    }

    /// The same for what a force takes from.
    pub(super) fn driven(&self, plane: Plane) -> (&opencl::Array, usize) {
        let (now, first) = self.plane(plane);
        (if self.arrays.is_staggered { now } else { &self.previous }, first)
    }
}
