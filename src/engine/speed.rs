//! How fast a device steps each equation, in a uniform earth in which every cell takes every step.

use std::time::Instant;

use super::cpu::Cpu;
use super::device::{Device, Direction, Propagator};
use super::gpu::Gpu;
use super::physics::{Acoustic, Attenuation, Elastic, Physics, Tti, VariableDensity, Vti, stable_step};
use super::{Clock, Domain, Medium, Model, Order, Processor, Reach};
use crate::Result;

/// No part of the stable interface.
#[doc(hidden)]
pub struct DeviceSpeed {
    pub device: String,
    /// With the absorbing edges.
    pub cells_per_second: f64,
    /// The least that a step moves for a cell, if each array passes through memory once in each pass that needs it.
    pub bytes_per_cell: f64,
    /// The bytes that a plain copy reads and writes in a second.
    pub bandwidth: f64,
}

impl DeviceSpeed {
    pub const EQUATIONS: [&str; 6] = ["acoustic", "density", "q", "vti", "tti", "elastic"];

    /// At order 8, on a cube of about so many cells along each side.
    pub fn of(processor: &Processor, equation: &str, side: usize) -> Result<Self> {
        let inner = side.saturating_sub(2 * super::pml::THICKNESS).max(16);
        let all = |value: f32| vec![value; inner.pow(3)];
        let model = Model {
            size: [inner; 3],
            spacing: [10.0; 3],
            sea_level: 0.0,
            differences: Order::Eighth.into(),
            stretch: None,
            velocity: all(3000.0),
            root_density: ["density", "elastic"].contains(&equation).then(|| all(1.4)),
            shear: (equation == "elastic").then(|| all(1500.0)),
            mirrored_water: None,
            free_surface: None,
        };
        let upright = || Vti::new(all(0.2), all(0.1));
        let physics: Box<dyn Physics> = match equation {
            "density" => Box::new(VariableDensity(Box::new(Acoustic))),
            "q" => Box::new(Attenuation::new(Box::new(Acoustic), &all(0.02), 10.0, 10.0)),
            "vti" => Box::new(upright()),
            "tti" => Box::new(Tti::new(upright(), [0.8, 0.48, 0.36].map(all), &model)),
            "elastic" => Box::new(Elastic { dimensions: 3 }),
            _ => Box::new(Acoustic),
        };
        match processor {
            Processor::Cpu => measure(&Cpu::default(), &model, &*physics),
            Processor::Gpus(numbers) => measure(&Gpu::open(Some(numbers), [0, 1])?[0], &model, &*physics),
            Processor::OpenCl => measure(&Gpu::open(None, [0, 1])?[0], &model, &*physics),
        }
    }
}

fn measure<D: Device>(device: &D, model: &Model, physics: &dyn Physics) -> Result<DeviceSpeed> {
    let clock = &Clock::new(stable_step(model, physics), [10.0, 28.0]).covering(0.0..=0.05);
    let host = Medium::new(model, physics, &Domain::whole(model, physics.margin()), clock)?;
    let (layout, arrays) = (host.layout, host.scheme.arrays);
    let reach = &device.reach(Reach::everywhere(&host, clock))?;
    let medium = &device.medium(host)?;
    let threads = &rayon::current_num_threads;
    let propagator =
        Propagator { device, medium, clock, reach, sources: &[], direction: Direction::Forward, threads };
    let mut wave = device.at_rest(medium)?;
    // The first run also compiles kernels and touches pages.
    let fastest = |run: &mut dyn FnMut() -> Result<()>| {
        (0..3).try_fold(f64::INFINITY, |least, _| {
            let start = Instant::now();
            run().and_then(|()| device.finish()).map(|()| least.min(start.elapsed().as_secs_f64()))
        })
    };
    let stepping =
        fastest(&mut || (0..clock.intervals).try_for_each(|it| propagator.cross(it, &mut wave, None)))?;
    let copying = fastest(&mut || device.duplicate(&wave).map(drop))?;
    let flux_passes = if arrays.is_staggered { 3 } else { 2 };
    Ok(DeviceSpeed {
        device: device.describe(),
        cells_per_second: (layout.size.iter().product::<usize>() * clock.steps()) as f64 / stepping,
        bytes_per_cell: 4.0
            * (3 * arrays.fields + 2 * arrays.memories + flux_passes * arrays.fluxes + arrays.coefficients)
                as f64,
        bandwidth: 8.0 * arrays.lengths(&layout).iter().sum::<usize>() as f64 / copying,
    })
}
