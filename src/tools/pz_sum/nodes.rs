//! The passes over a survey of nodes: some measure the geophones, and the last writes the legs.

use std::path::Path;

use super::report::{self, Findings};
use super::units::Units;
use crate::cli::Console;
use crate::earth::sound_speed::SoundSpeed;
use crate::field::node::NodeGather;
use crate::field::separation::{self, Choices, Heading, Measurement, Steps, Tilt, Wiring};
use crate::survey::{DataLayout, GatherFile, GatherWriter};
use crate::{Error, Header, Result};

pub(super) struct Sensors {
    pressure: GatherFile,
    /// The vertical component, and any horizontal ones.
    geophones: Vec<GatherFile>,
    water: SoundSpeed,
}

/// What one node's sensors show, with this wiring.
#[derive(Default)]
struct Node {
    wiring: Wiring,
    tilt: Option<Tilt>,
    heading: Option<Heading>,
    measurement: Option<Measurement>,
}

impl Node {
    fn has_geophone(&self) -> Option<bool> {
        self.measurement.as_ref().filter(|it| it.is_healthy())?.has_geophone()
    }
}

impl Sensors {
    pub fn new(pressure: GatherFile, geophones: Vec<GatherFile>, water: SoundSpeed) -> Self {
        Self { pressure, geophones, water }
    }

    fn gathers(&self) -> impl Iterator<Item = (usize, NodeGather<'_>)> {
        let gathers = self.pressure.survey().gathers().iter();
        gathers.map(|gather| NodeGather::in_water(&self.water, gather, self.pressure.time())).enumerate()
    }

    /// A node's hydrophone and geophones, with its wiring mended.
    fn read(&self, index: usize, wiring: Wiring) -> Result<(Vec<f32>, Vec<Vec<f32>>)> {
        let mut pressure = self.pressure.read(index)?;
        let mut components =
            self.geophones.iter().map(|file| file.read(index)).collect::<Result<Vec<_>>>()?;
        wiring.mend(&mut pressure, &mut components[0]);
        Ok((pressure, components))
    }

    /// Writes the hydrophones as mended. Nodes beyond the end of `wirings` needed no mending.
    pub fn write_pressure(&self, console: &Console, path: &Path, wirings: &[Wiring]) -> Result<()> {
        let cube = console.create(path, self.pressure.header())?;
        let mut output = GatherWriter::new(cube, self.pressure.layout().clone());
        for (index, _) in self.gathers() {
            output.write(index, &self.read(index, wirings.get(index).copied().unwrap_or_default())?.0)?;
        }
        output.finish()
    }

    /// Writes the motion along the grid's x (0) or y (1). A node whose heading is unknown is dead.
    pub fn write_horizontal(
        &self,
        console: &Console,
        path: &Path,
        axis: usize,
        findings: &Findings,
    ) -> Result<()> {
        let mut header = self.geophones[1].header().clone();
        header.facts.sensors = Some(["x", "y"][axis].into());
        let mut output = GatherWriter::new(console.create(path, &header)?, self.pressure.layout().clone());
        for (index, heading) in findings.headings.iter().enumerate() {
            let Some(heading) = heading else { continue };
            let [h1, h2] = [self.geophones[1].read(index)?, self.geophones[2].read(index)?];
            output.write(index, &heading.along(axis, [&h1, &h2]))?;
        }
        output.finish()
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

    /// Finds each tilt, given horizontal components. With `choices`, it also calibrates, and checks the wiring.
    pub fn measure(&self, console: &Console, choices: Option<Choices>) -> Result<Findings> {
        let count = self.pressure.survey().gathers().len();
        let mut nodes: Vec<Node> = (0..count).map(|_| Node::default()).collect();
        if choices.is_some() || self.geophones.len() > 1 {
            let progress = console.progress(count as u64, "nodes measured");
            for (index, gather) in self.gathers() {
                nodes[index] = self.measure_node(index, gather, Wiring::default(), choices)?;
                progress.advance(1);
            }
            self.swap_back(&mut nodes, choices)?;
        }
        let mut measurements: Vec<_> = nodes.iter_mut().map(|node| node.measurement.take()).collect();
        if choices.is_some() && measurements.iter().all(Option::is_none) {
            let cause = "no node has its direct arrival on both P and Z";
            let remedy = "give unmuted data, and check d1, the survey and vwater=";
            return Err(Error::input(&self.pressure.header().name, cause, remedy));
        }
        let reversed = separation::match_polarities(&mut measurements);
        let findings = Findings {
            wirings: nodes
                .iter()
                .zip(&reversed)
                .map(|(node, &is_reversed)| Wiring { is_reversed, ..node.wiring })
                .collect(),
            headings: nodes
                .iter()
                .zip(&reversed)
                .map(|(node, reversed)| node.heading.map(|it| it.reversed_if(*reversed)))
                .collect(),
            tilts: nodes.into_iter().map(|node| node.tilt).collect(),
            calibrations: choices.map(|_| separation::calibrate(&measurements)),
        };
        report::summarise(console, self.pressure.survey(), &findings);
        Ok(findings)
    }

    fn measure_node(
        &self,
        index: usize,
        gather: NodeGather,
        wiring: Wiring,
        choices: Option<Choices>,
    ) -> Result<Node> {
        let (pressure, components) = self.read(index, wiring)?;
        let tilt = (components.len() > 1).then(|| Tilt::of(gather, &pressure, &components)).flatten();
        let heading =
            if let [_, h1, h2] = &components[..] { Heading::of(gather, &pressure, [h1, h2]) } else { None };
        let measurement = choices.and_then(|choices| {
            Measurement::of(gather, choices, [&pressure, &levelled(gather, tilt.as_ref(), components)])
        });
        Ok(Node { wiring, tilt, heading, measurement })
    }

    /// Swaps the sensors of the nodes that make sense only so. One without oblique shots goes with the majority.
    fn swap_back(&self, nodes: &mut [Node], choices: Option<Choices>) -> Result<()> {
        let count =
            |nodes: &[Node], verdict| nodes.iter().filter(|it| it.has_geophone() == Some(verdict)).count();
        let are_most_swapped = count(nodes, false) > count(nodes, true);
        for (index, gather) in self.gathers() {
            let verdict = nodes[index].has_geophone();
            if !verdict.unwrap_or(!are_most_swapped) {
                let swapped = self.measure_node(
                    index,
                    gather,
                    Wiring { is_swapped: true, is_reversed: false },
                    choices,
                )?;
                if swapped.has_geophone().unwrap_or(are_most_swapped) {
                    nodes[index] = swapped;
                }
            }
        }
        if count(nodes, false) > count(nodes, true) {
            let cause = "neither it nor the input fades at wide angles as a vertical geophone does";
            let remedy =
                "give the hydrophone as the input and the geophone as z=, with any clipped traces dead";
            return Err(Error::input(&self.geophones[0].header().name, cause, remedy));
        }
        Ok(())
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
            let (mut p, components) = self.read(index, findings.wirings[index])?;
            let mut z = levelled(gather, findings.tilts[index].as_ref(), components);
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
