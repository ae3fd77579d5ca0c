//! A strength laid out as the scattered wave is: by the column `x + h` into which `m(x, h)` scatters.

use std::ops::Range;

use super::footprint::Target;
use super::job::Job;
use super::scatterers::{Component, Scatterers};
use super::window::{Patch, Window};
use crate::Result;
use crate::engine::physics::Moduli;
use crate::engine::{Column, GROUP, Medium, Pages};

/// It ties one component of the incident wave to one field of the scattered wave.
pub(super) struct LocalImage<'a> {
    pub shape: Shape<'a>,
    pub field: usize,
    /// `[column][h][row of the target]`
    pub samples: Pages<f32>,
}

#[derive(Clone, Copy)]
pub(super) struct Shape<'a> {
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
    pub fn zeros(target: &'a Target, half_offsets: usize, component: usize, field: usize) -> Result<Self> {
        let samples = Pages::zeros(Self::length(target, half_offsets))?;
        Ok(Self { shape: Shape { target, half_offsets, component }, field, samples })
    }

    /// One for each component and field.
    pub fn all(job: &Job, scatterers: &Scatterers, target: &'a Target) -> Result<Vec<Self>> {
        let fields = 0..job.earth.physics.arrays().fields;
        let pairs =
            (0..scatterers.components.len()).flat_map(|it| fields.clone().map(move |field| (it, field)));
        pairs
            .map(|(component, field)| Self::zeros(target, job.settings.half_offsets, component, field))
            .collect()
    }

    pub fn length(target: &Target, half_offsets: usize) -> usize {
        target.layout.group_count() * GROUP * half_offsets * target.rows()
    }

    /// Takes in its strength times `scale`, and with it what turns a force into a change of the wave.
    pub fn load(
        &mut self,
        job: &Job,
        scatterers: &Scatterers,
        strengths: &[f32],
        scale: f64,
        medium: &Medium,
    ) {
        let Component { part, port, .. } = scatterers.components[self.shape.component];
        let field = self.field;
        let push =
            |it: &Moduli| scatterers.parts[part].weight(port, it) * port.pressure.pushes(it.coupling)[field];
        let factors = |column: Column| with_rock(job, column, medium.yields(column.local()), push);
        let whole = Window::whole(&job.earth.model);
        let samples = &mut self.samples;
        self.shape.for_each_run(job, scatterers, factors, |run| {
            let values = strengths[whole.column(run.place, run.slice)][run.rows].iter().zip(run.factors);
            for (to, (value, factor)) in samples[run.in_local..].iter_mut().zip(values) {
                *to = (scale * run.taper * f64::from(*value)) as f32 * factor;
            }
        });
    }

    /// Adds itself times `scale` to its strength. This is the transpose of [`Self::load`].
    pub fn add_to(&self, job: &Job, scatterers: &Scatterers, strengths: &mut Patch, scale: f64) {
        let Component { part, port, .. } = scatterers.components[self.shape.component];
        let read = |it: &Moduli| {
            scatterers.parts[part].weight(port, it) * port.pressure.reads(it.coupling)[self.field]
        };
        let factors = |column: Column| with_rock(job, column, vec![1.0; column.domain.size[0]], read);
        self.shape.for_each_run(job, scatterers, factors, |run| {
            let values = self.samples[run.in_local..].iter().zip(run.factors);
            let sums = &mut strengths.samples[strengths.window.column(run.place, run.slice)][run.rows];
            for (sum, (value, factor)) in sums.iter_mut().zip(values) {
                *sum += (scale * run.taper * f64::from(*value)) as f32 * factor;
            }
        });
    }

    /// Adds itself times `scale` to a plain image, whatever the rock.
    pub fn add_energy_to(&self, job: &Job, scatterers: &Scatterers, image: &mut Patch, scale: f64) {
        self.shape.for_each_run(
            job,
            scatterers,
            |column| vec![1.0; column.domain.size[0]],
            |run| {
                let sums = &mut image.samples[image.window.column(run.place, 0)][run.rows];
                for (sum, value) in sums.iter_mut().zip(&self.samples[run.in_local..]) {
                    *sum += (scale * run.taper * f64::from(*value)) as f32;
                }
            },
        );
    }
}

impl Shape<'_> {
    /// Visits all scatterers whose two ends lie in the target's window. `factors` has a value for each row of a
    /// column of the scattered wave.
    fn for_each_run(
        &self,
        job: &Job,
        scatterers: &Scatterers,
        factors: impl Fn(Column) -> Vec<f32>,
        mut visit: impl FnMut(Run),
    ) {
        let Target { domain, layout, .. } = self.target;
        let model = &job.earth.model;
        let Component { part, strength, .. } = scatterers.components[self.component];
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
                let first =
                    scatterers.first_row(part, middle + width * y).max(self.target.top.max(0) as usize);
                if first < depth {
                    visit(Run {
                        place: [middle, y],
                        slice: h * scatterers.strength_count() + strength,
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

/// Each row's value times a function of its rock, which is 1 for plain rock.
fn with_rock(job: &Job, column: Column, mut values: Vec<f32>, factor: impl Fn(&Moduli) -> f64) -> Vec<f32> {
    let physics = &job.earth.physics;
    if !physics.arrays().is_plain() {
        let rows = values.iter_mut().zip(column.cells());
        rows.for_each(|(value, cell)| *value *= factor(&physics.moduli(cell)) as f32);
    }
    values
}
