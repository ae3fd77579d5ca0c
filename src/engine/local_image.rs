//! A strength laid out as the scattered wave is: by the column `x + h` into which `m(x, h)` scatters.

use std::ops::Range;

use super::footprint::Target;
use super::physics::Port;
use super::scheme::Plane;
use super::{Column, Component, GROUP, Medium, Pages, Patch, Setup, Window};
use crate::Result;

/// Scattering with offsets works on so many frames at a time, or on fewer if there are few offsets.
const MOST_FRAMES: usize = 12;

/// It ties one component of the incident wave to one array of the scattered wave.
pub(super) struct LocalImage<'a> {
    pub shape: ImageShape<'a>,
    pub plane: Plane,
    /// `[column][h][row of the target]`
    pub samples: Pages<f32>,
}

#[derive(Clone, Copy)]
pub(super) struct ImageShape<'a> {
    pub target: &'a Target,
    pub half_offsets: usize,
    pub component: usize,
}

/// The scatterers down one column of a strength, with what their ends in the wave multiply them by.
struct Run<'a> {
    /// The column's x and y in the model, and which of a stack of strengths it belongs to.
    place: [usize; 2],
    slice: usize,
    /// In the model.
    rows: Range<usize>,
    in_local: usize,
    factors: &'a [f32],
    taper: f64,
}

impl<'a> LocalImage<'a> {
    fn zeros(shape: ImageShape<'a>, plane: Plane) -> Result<Self> {
        Ok(Self { shape, plane, samples: Pages::zeros(shape.length())? })
    }

    /// One without offsets, for the first component.
    pub fn plain(target: &'a Target) -> Result<Self> {
        Self::zeros(ImageShape { target, half_offsets: 1, component: 0 }, Plane::Field(0))
    }

    /// One for each component, and each array that its port acts on.
    fn shapes(setup: &Setup, target: &'a Target) -> impl Iterator<Item = (ImageShape<'a>, Plane)> {
        let half_offsets = setup.scattering().half_offsets;
        setup.scattering().components.iter().enumerate().flat_map(
            move |(component, Component { port, .. })| {
                let shape = ImageShape { target, half_offsets, component };
                port.planes(setup.physics.arrays()).into_iter().map(move |plane| (shape, plane))
            },
        )
    }

    pub fn all(setup: &Setup, target: &'a Target) -> Result<Vec<Self>> {
        Self::shapes(setup, target).map(|(shape, plane)| Self::zeros(shape, plane)).collect()
    }

    /// The memory of them all, with their batches of frames.
    pub fn bytes_for(setup: &Setup, target: &'a Target) -> f64 {
        let bytes = |(shape, _): (ImageShape, _)| {
            let batch = (shape.frames_in_batch() * target.samples()) as f64;
            Pages::<f32>::bytes_for(shape.length() as f64)
                + Pages::<u16>::bytes_for(batch)
                + Pages::<f32>::bytes_for(batch)
        };
        Self::shapes(setup, target).map(bytes).sum()
    }

    fn port(&self, setup: &Setup) -> Port {
        setup.scattering().components[self.shape.component].port
    }

    /// Takes in its strength times `scale`, and with it what turns a force into a change of the wave.
    pub fn load(&mut self, setup: &Setup, medium: &Medium, strengths: &[f32], scale: f64) {
        let (port, plane) = (self.port(setup), self.plane);
        let factors = |column: Column| medium.pushes(&*setup.physics, column, port, plane);
        let whole = Window::whole(&setup.model);
        let samples = &mut self.samples;
        self.shape.for_each_run(setup, factors, |run| {
            let values = strengths[whole.column(run.place, run.slice)][run.rows].iter().zip(run.factors);
            for (to, (value, factor)) in samples[run.in_local..].iter_mut().zip(values) {
                *to = (scale * run.taper * f64::from(*value)) as f32 * factor;
            }
        });
    }

    /// Adds itself times `scale` to its strength. This is the transpose of [`Self::load`].
    pub fn add_to(&self, setup: &Setup, medium: &Medium, strengths: &mut Patch, scale: f64) {
        let port = self.port(setup);
        self.add_times(
            setup,
            |column| medium.reads(&*setup.physics, column, port, self.plane),
            strengths,
            scale,
        );
    }

    /// The same for the first strength of a plain image, whatever the rock.
    pub fn add_energy_to(&self, setup: &Setup, image: &mut Patch, scale: f64) {
        self.add_times(setup, |column| vec![1.0; column.domain.size[0]], image, scale);
    }

    fn add_times(
        &self,
        setup: &Setup,
        factors: impl Fn(Column) -> Vec<f32>,
        strengths: &mut Patch,
        scale: f64,
    ) {
        self.shape.for_each_run(setup, factors, |run| {
            let values = self.samples[run.in_local..].iter().zip(run.factors);
            let sums = &mut strengths.samples[strengths.window.column(run.place, run.slice)][run.rows];
            for (sum, (value, factor)) in sums.iter_mut().zip(values) {
                *sum += (scale * run.taper * f64::from(*value)) as f32 * factor;
            }
        });
    }
}

impl ImageShape<'_> {
    fn length(&self) -> usize {
        self.target.layout.group_count() * GROUP * self.half_offsets * self.target.rows()
    }

    pub fn frames_in_batch(&self) -> usize {
        (self.half_offsets - 1).min(MOST_FRAMES)
    }

    /// Visits all scatterers whose two ends lie in the target's window. `factors` has a value for each row of a
    /// column of the scattered wave.
    fn for_each_run(&self, setup: &Setup, factors: impl Fn(Column) -> Vec<f32>, mut visit: impl FnMut(Run)) {
        let Target { domain, layout, .. } = self.target;
        let (model, scattering) = (&*setup.model, setup.scattering());
        let Component { strength, top, .. } = scattering.components[self.component];
        let [depth, width, _] = model.size;
        for (x, y) in domain.window[2].clone().flat_map(|y| domain.window[1].clone().map(move |x| (x, y))) {
            let column = Column { model, domain, place: [x as isize, y as isize] };
            let [own_x, own_y] = column.local();
            let own = GROUP * layout.group_of(own_x, own_y) + own_x % GROUP;
            let factors = factors(column);
            for h in 0..self.half_offsets {
                let shift = h as isize - (self.half_offsets / 2) as isize;
                let Some(start) = x.checked_add_signed(-2 * shift).filter(|it| domain.window[1].contains(it))
                else {
                    continue;
                };
                let middle = start.midpoint(x);
                let first = top
                    .unwrap_or_else(|| scattering.first_rows[middle + width * y])
                    .max(self.target.top.max(0) as usize);
                if first < depth {
                    visit(Run {
                        place: [middle, y],
                        slice: h * scattering.strengths + strength,
                        rows: first..depth,
                        in_local: (own * self.half_offsets + h) * self.target.rows()
                            + (first as isize - self.target.top) as usize,
                        factors: &factors[(first as isize - domain.corner[0]) as usize..],
                        taper: self.target.taper([x, y]).min(self.target.taper([start, y])),
                    });
                }
            }
        }
    }
}
