//! The passes over a survey of nodes: some measure the geophones, and the last writes the legs.

use super::report::{self, Findings};
use super::units::Units;
use crate::cli::Console;
use crate::signal::node::NodeGather;
use crate::signal::separation::{self, Choices, Measurement, Steps, Tilt};
use crate::signal::sound_speed::SoundSpeed;
use crate::survey::{DataLayout, GatherFile, GatherWriter};
use crate::{Error, Header, Result};

pub(super) struct Sensors {
    pressure: GatherFile,
    /// The vertical component, and any horizontal ones.
    geophones: Vec<GatherFile>,
    water: SoundSpeed,
}

impl Sensors {
    pub fn new(pressure: GatherFile, geophones: Vec<GatherFile>, water: SoundSpeed) -> Self {
        Self { pressure, geophones, water }
    }

    fn gathers(&self) -> impl Iterator<Item = (usize, NodeGather<'_>)> {
        let gathers = self.pressure.survey().gathers().iter();
        gathers.map(|gather| self.water.around(gather, self.pressure.time())).enumerate()
    }

    fn components(&self, index: usize) -> Result<Vec<Vec<f32>>> {
        self.geophones.iter().map(|file| file.read(index)).collect()
    }

    /// How the vertical geophones compare with the hydrophones, at some nodes across the survey.
    pub fn units(&self) -> Result<Units> {
        const MOST_NODES: usize = 64;
        let count = self.pressure.survey().gathers().len();
        let mut units = Units::default();
        for index in (0..count).step_by(count.div_ceil(MOST_NODES).max(1)) {
            units.add(self.pressure.time().n, &self.pressure.read(index)?, &self.geophones[0].read(index)?);
        }
        Ok(units)
    }

    /// Writes half the sum and half the difference, with no other step.
    pub fn sum(&self, console: &Console, legs: &Header) -> Result<()> {
        let survey = self.pressure.survey();
        let layout = DataLayout::new(survey, self.pressure.time(), 2);
        let mut output = GatherWriter::new(console.create_output(legs)?, layout);
        let mut lone = 0;
        for index in 0..survey.gathers().len() {
            let [mut p, mut z] = [self.pressure.read(index)?, self.geophones[0].read(index)?];
            lone += separation::kill_lone_traces(self.pressure.time().n, &mut p, &mut z);
            separation::sum_and_difference(&mut p, &mut z);
            output.write(index, &[p, z].concat())?;
        }
        report::tell_of_lone_traces(console, lone, survey.trace_count());
        output.finish()
    }

    /// Finds each tilt, given horizontal components, and each calibration, if asked.
    pub fn measure(&self, console: &Console, choices: Choices, calibrate: bool) -> Result<Findings> {
        let count = self.pressure.survey().gathers().len();
        let has_horizontals = self.geophones.len() > 1;
        let mut tilts = vec![None; count];
        let mut measurements = Vec::new();
        if calibrate || has_horizontals {
            let progress = console.progress(count as u64, "nodes measured");
            for (index, gather) in self.gathers() {
                let pressure = self.pressure.read(index)?;
                let components = self.components(index)?;
                tilts[index] = has_horizontals.then(|| Tilt::of(gather, &pressure, &components)).flatten();
                if calibrate {
                    let vertical = levelled(gather, tilts[index].as_ref(), components);
                    measurements.push(Measurement::of(gather, choices, [&pressure, &vertical]));
                }
                progress.advance(1);
            }
        }
        if calibrate && measurements.iter().all(Option::is_none) {
            let cause = "no node has its direct arrival on both P and Z";
            let remedy = "give unmuted data, and check d1, the survey and vwater=";
            return Err(Error::input(&self.pressure.header().name, cause, remedy));
        }
        let findings =
            Findings { tilts, calibrations: calibrate.then(|| separation::calibrate(&measurements)) };
        if findings.are_sensors_swapped() {
            let cause = "it does not fade at wide angles as a vertical geophone does, so it is clipped, or P and Z are swapped";
            let remedy =
                "give the hydrophone as the input and the geophone as z=, with any clipped traces dead";
            return Err(Error::input(&self.geophones[0].header().name, cause, remedy));
        }
        report::summarise(console, self.pressure.survey(), &findings);
        Ok(findings)
    }

    pub fn separate(
        &self,
        console: &Console,
        findings: &Findings,
        steps: Steps,
        legs: &Header,
    ) -> Result<()> {
        let survey = self.pressure.survey();
        let nt = self.pressure.time().n;
        let layout = DataLayout::new(survey, self.pressure.time(), 2);
        let mut output = GatherWriter::new(console.create_output(legs)?, layout);
        let progress = console.progress(survey.gathers().len() as u64, "nodes");
        let mut lone = 0;
        for (index, gather) in self.gathers() {
            progress.advance(1);
            let calibration = match findings.calibrations.as_ref().map(|all| &all[index]) {
                Some(None) => continue,
                found => found.and_then(Option::as_ref),
            };
            let mut p = self.pressure.read(index)?;
            let mut z = levelled(gather, findings.tilts[index].as_ref(), self.components(index)?);
            lone += separation::kill_lone_traces(nt, &mut p, &mut z);
            if !separation::separate(gather, calibration, steps, [&mut p, &mut z]) {
                console.warn(format_args!(
                    "node {} at {} has no direct arrival, so below-floor=y and denoise=y did nothing there; \
                     give unmuted data",
                    index + 1,
                    gather.node
                ));
            }
            output.write(index, &[p, z].concat())?;
        }
        report::tell_of_lone_traces(console, lone, survey.trace_count());
        output.finish()
    }
}

fn levelled(gather: NodeGather, tilt: Option<&Tilt>, mut components: Vec<Vec<f32>>) -> Vec<f32> {
    match tilt {
        Some(tilt) => tilt.level(gather, &components),
        None => components.swap_remove(0),
    }
}
