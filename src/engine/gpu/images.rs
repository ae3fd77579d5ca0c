//! The launches that take snapshots, and multiply them with waves and images. `images.cl` has the arithmetic.

use super::opencl::Argument::{Array, Float, Number};
use super::opencl::{self, Kernel, Queue};
use super::{Gpu, Wave};
use crate::Result;
use crate::engine::device::{Snapshot, View};
use crate::engine::footprint::Footprint;
use crate::engine::local_image::LocalImage;
use crate::engine::physics::Port;
use crate::engine::scheme::Plane;
use crate::engine::{GROUP, X};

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

impl Gpu {
    /// A footprint's table, and the rows and the columns that hold it.
    fn table(&self, footprint: &Footprint) -> Result<(opencl::Array, [usize; 3])> {
        let groups =
            footprint.groups().map(|(start, rows)| [start, rows.start, rows.end, 0].map(|it| it as u32));
        let groups: Vec<[u32; 4]> = groups.collect();
        let rows = groups.iter().map(|group| group[2] as usize).max().unwrap_or(0);
        Ok((self.queue.upload(&groups)?, [rows, GROUP * groups.len(), 1]))
    }

    pub(super) fn launch_snapshot(
        &self,
        view: &View<Self>,
        store: &opencl::Array,
        start: usize,
    ) -> Result<()> {
        let &View { medium, wave, port, top, footprint } = view;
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
        let (table, items) = self.table(footprint)?;
        let arguments = [
            &[Array(&table), Number(items[1]), Array(store), Number(start), Array(fields), Number(first)][..],
            &[layout.origin + top, layout.strides[X], layout.pitch()].map(Number),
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
        self.queue.launch(&self.images.take_snapshot, &arguments.concat(), items, self.group())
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
        let (table, items) = self.table(&snapshot.footprint)?;
        images.iter().zip(copies).try_for_each(|(image, copy)| {
            let target = image.shape.target;
            let (wave, first) = array(image.plane).unwrap_or((copy, 0));
            let start = snapshot.component(image.shape.component).start;
            let arguments = [
                &[Array(&table), Number(items[1]), Array(snapshot.store), Number(start), Array(copy)][..],
                &[target.rows(), GROUP * target.layout.groups_per_plane(), image.shape.half_offsets]
                    .map(Number),
                &[
                    Array(wave),
                    Number(first + target.layout.origin + target.top_in(&target.domain)),
                    Number(target.layout.strides[X]),
                ],
            ];
            self.queue.launch(kernel, &arguments.concat(), items, self.group())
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
