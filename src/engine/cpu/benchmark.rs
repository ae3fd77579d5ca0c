//! The kernel alone, for benchmarks: a uniform earth in which every cell takes every step.

use super::Cpu;
use super::field::Field;
use crate::Result;
use crate::engine::device::{Direction, Propagator};
use crate::engine::physics::{Acoustic, stable_step};
use crate::engine::{Clock, Domain, FreeSurface, Medium, Model, Order, Reach};

/// No part of the stable interface.
#[doc(hidden)]
pub struct KernelBenchmark {
    medium: Medium,
    clock: Clock,
    reach: Reach,
    field: Field,
}

impl KernelBenchmark {
    /// The model has so many cells along z, x and y, and the absorbing edges lie around it.
    pub fn new(size: [usize; 3], order: Order, has_hills: bool) -> Result<Self> {
        let hills = |x: f64, y: f64| 12.0 + 8.0 * (x / 22.0).sin() + 3.0 * ((x + y) / 9.0).sin();
        let model = Model {
            size,
            spacing: [10.0; 3],
            sea_level: 0.0,
            differences: order.into(),
            stretch: None,
            velocity: vec![4500.0; size.iter().product()],
            root_density: None,
            shear: None,
            mirrored_water: None,
            free_surface: has_hills.then(|| FreeSurface::new(size, hills)),
        };
        let clock = Clock::new(stable_step(&model, &Acoustic), [10.0, 28.0]).covering(0.0..=0.1);
        let medium = Medium::new(&model, &Acoustic, &Domain::whole(&model, 0), &clock)?;
        Ok(Self { reach: Reach::everywhere(&medium, &clock), field: Field::at_rest(&medium)?, medium, clock })
    }

    /// The cells, edges included, times the steps of one run.
    pub fn work(&self) -> usize {
        self.medium.layout.size.iter().product::<usize>() * self.clock.steps()
    }

    pub fn run(&mut self, threads: usize) -> Result<()> {
        let Self { medium, clock, reach, field } = self;
        let direction = Direction::Forward;
        let threads = &|| threads;
        let wave =
            Propagator { device: &Cpu::default(), medium, clock, reach, sources: &[], direction, threads };
        (0..clock.intervals).try_for_each(|interval| wave.cross(interval, field, None))
    }
}
