//! A far-field signature, as a contractor supplies it.

use std::path::Path;

use crate::cli::Console;
use crate::cube::memory;
use crate::formats::segy::{Hints, Name, SegyFile};
use crate::signal::sinc::{Kernel, Resampler};
use crate::tools::traces;
use crate::{Axis, Error, Result};

/// The first trace of a cube or of a SEG-Y file, resampled to an interval of `dt`.
pub(super) fn read(console: &Console, path: &Path, dt: f64) -> Result<Vec<f32>> {
    let is_segy = path
        .extension()
        .is_some_and(|it| ["sgy", "segy", "seg"].iter().any(|name| it.eq_ignore_ascii_case(name)));
    let (given, samples) = if is_segy { of_segy(path)? } else { of_cube(console, path)? };
    if samples.iter().any(|sample| !sample.is_finite()) || samples.iter().all(|sample| *sample == 0.0) {
        let cause = "its first trace is zero, or not finite";
        return Err(Error::input(path.display(), cause, "give the gun's far-field signature"));
    }
    // The pulse may start at the first sample, and its resampled form a little earlier.
    const LEAD: usize = 16;
    let count = ((given.n as f64 * given.d / dt) as usize).saturating_add(LEAD);
    let wanted = Axis::new(count, given.o - LEAD as f64 * dt, dt);
    let mut resampled = memory::zeros(wanted.n, path.display())?;
    Resampler::new(&given, &wanted, Kernel::Sinc, Some(0.0))?.apply(&samples, &mut resampled);
    Ok(resampled)
}

fn of_cube(console: &Console, path: &Path) -> Result<(Axis, Vec<f32>)> {
    let mut cube = console.require_sampling(console.open(path)?)?;
    let time = traces::first_axis(cube.header())?;
    let mut samples = vec![0.0; time.n];
    cube.read(&mut samples).map(|()| (time, samples))
}

fn of_segy(path: &Path) -> Result<(Axis, Vec<f32>)> {
    let file = SegyFile::at(path, &Hints::default())?;
    let mut samples = vec![0.0; file.samples()];
    let mut microseconds = 0.0;
    file.each_trace(&mut |trace| {
        if trace.number == 1 {
            trace.decode(&mut samples);
            microseconds = trace.get(Name::Interval);
        }
        Ok(())
    })?;
    let microseconds = Some(file.stated_interval()).filter(|it| *it > 0.0).unwrap_or(microseconds);
    if microseconds <= 0.0 {
        let remedy = "make a cube of it with segy-read dt=";
        return Err(Error::input(file.name(), "it states no sample interval", remedy));
    }
    Ok((Axis::new(samples.len(), 0.0, 1e-6 * microseconds), samples))
}
