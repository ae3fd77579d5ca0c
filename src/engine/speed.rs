//! How fast a device steps each equation, in a uniform earth in which every cell takes every step.

use std::time::Instant;

use super::cpu::Cpu;
use super::device::{Device, Direction, Propagator};
use super::gpu::Gpu;
use super::physics::{Acoustic, Attenuation, Elastic, Physics, Tti, VariableDensity, Vti, stable_step};
use super::{Clock, Domain, Medium, Model, Order, Pages, Processor, Reach};
use crate::Result;

/// No part of the stable interface.
#[doc(hidden)]
pub struct DeviceSpeed {
    pub device: String,
    /// With the absorbing edges.
    pub cells_per_second: f64,
    /// The least that a step moves for a cell, if each array passes through memory once in each pass that needs it.
    pub bytes_per_cell: f64,
}

impl DeviceSpeed {
    pub const EQUATIONS: [&str; 6] = ["acoustic", "density", "q", "vti", "tti", "elastic"];

    /// The bytes that a plain copy of so many samples reads and writes in a second.
    pub fn bandwidth(processor: &Processor, samples: usize) -> Result<f64> {
        let seconds = match gpu(processor)? {
            Some(gpu) => fastest(gpu.copier(samples)?)?,
            None => {
                let (from, mut to) = (Pages::<f32>::zeros(samples)?, Pages::zeros(samples)?);
                fastest(|| {
                    to.for_each_piece(samples, |start, piece| {
                        piece.copy_from_slice(&from[start..][..piece.len()])
                    });
                    Ok(())
                })?
            }
        };
        Ok(8.0 * samples as f64 / seconds)
    }

    /// At order 8, on a cube of so many cells along each side, edges included, rounded up to whole bands.
    pub fn of(processor: &Processor, equation: &str, side: usize) -> Result<Self> {
        let margin = match equation {
            "tti" => Tti::MARGIN,
            "elastic" => Elastic { dimensions: 3 }.margin(),
            _ => 0,
        };
        let inner = side.saturating_sub(2 * Domain::border(margin)).max(16);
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
        match gpu(processor)? {
            Some(gpu) => measure(&gpu, &model, &*physics),
            None => measure(&Cpu::default(), &model, &*physics),
        }
    }
}

fn gpu(processor: &Processor) -> Result<Option<Gpu>> {
    let numbers = match processor {
        Processor::Cpu => return Ok(None),
        Processor::Gpus(numbers) => Some(&numbers[..]),
        Processor::OpenCl => None,
    };
    Ok(Gpu::open(numbers, [0, 1])?.into_iter().next())
}

/// The seconds of the fastest of three runs. The first also compiles kernels and touches pages.
fn fastest(mut run: impl FnMut() -> Result<()>) -> Result<f64> {
    (0..3).try_fold(f64::INFINITY, |least, _| {
        let start = Instant::now();
        run().map(|()| least.min(start.elapsed().as_secs_f64()))
    })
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
    let stepping = fastest(|| {
        (0..clock.intervals).try_for_each(|interval| propagator.cross(interval, &mut wave, None))?;
        device.finish()
    })?;
    // A second pass reads the fluxes, and the fields again. A staggered scheme also reads the fluxes that it writes.
    let (flux_trips, field_trips) = match (arrays.fluxes, arrays.is_staggered) {
        (0, _) => (0, 3),
        (_, false) => (2, 4),
        (_, true) => (3, 3),
    };
    Ok(DeviceSpeed {
        device: device.describe(),
        cells_per_second: (layout.size.iter().product::<usize>() * clock.steps()) as f64 / stepping,
        bytes_per_cell: 4.0
            * (field_trips * arrays.fields
                + 2 * arrays.memories
                + flux_trips * arrays.fluxes
                + arrays.coefficients) as f64,
    })
}
