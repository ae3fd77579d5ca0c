use clap::Args;

use super::keys::survey::SurveyKeys;
use super::keys::water::WaterKeys;
use super::legs;
use crate::cli::{self, Console, Switch, Task, Tool};
use crate::cube::facts::Spreading;
use crate::earth::sound_speed::SoundSpeed;
use crate::field::areal::ShotPattern;
use crate::field::direct::{DirectArrival, Sums};
use crate::field::node::{NodeGather, Pulse};
use crate::formats::digits::{figure, quantity};
use crate::survey::{GatherFile, Survey};
use crate::{Axis, Error, Result};

/// So many of the nearest traces count, whatever their angle.
const FEWEST_TRACES: usize = 3;
/// A fit below the first draws a warning. Below the second, most of the arrivals' energy is not the wavelet's.
const POOR_FIT: f64 = 0.7;
const LEAST_FIT: f64 = 0.5;
/// The wavelet's default reach before and after time zero, in dominant periods.
const REACH_PERIODS: (f64, f64) = (2.0, 4.0);

/// Estimate the source wavelet from the direct arrival
///
/// Reads down-going data, or both legs as pz-sum writes them, before any mute. It writes the wavelet that
/// makes wave-model reproduce their direct arrival in size, phase and time, for use as wavelet=.
#[derive(Args)]
pub(crate) struct WaveletEstimate {
    /// How long before time zero the wavelet starts, in s [default: 2 dominant periods]
    #[arg(long, value_name = "SECONDS", value_parser = cli::non_negative)]
    before: Option<f64>,
    /// How long after time zero it ends, in s; more keeps a bubble [default: 4 dominant periods]
    #[arg(long, value_name = "SECONDS", value_parser = cli::positive)]
    after: Option<f64>,
    /// Use the shots within this angle of the vertical above each node, in degrees
    #[arg(long, value_name = "DEGREES", value_parser = cli::within(0.0, 89.0), default_value = "30")]
    cone: f64,
    /// The shots carry their sea-surface ghost: leave it out of the wavelet, for imaging with ghost=y
    /// [default: as the data's header says, or n]
    #[arg(long, yes_or_no())]
    ghost: Option<bool>,
    /// Whether the wavelet is for a 2D or a 3D model [default: as the data's header says, or 2 if the survey
    /// lies along one line]
    #[arg(long, value_name = "2|3", value_parser = cli::between::<u8>(2, 3))]
    dimensions: Option<u8>,
    /// Write a wavelet for each gather, and not one for all
    #[arg(long, switch())]
    each: bool,
    #[command(flatten)]
    water: WaterKeys,
    #[command(flatten, next_help_heading = None)]
    survey: SurveyKeys,
}

impl Tool for WaveletEstimate {
    const NAME: &str = "wavelet-estimate";
    const TASK: Task = Task::FieldData;
    const IS_FILTER: bool = false;
    const EXAMPLE: &str = "\
printf 'x,z\\n0,100\\n' >nodes.csv; printf 'x,z\\n0,10\\n' >shots.csv
echo 0 0 0 0 0 -1 2 -1 0 0 0 0 0 0 0 0 >down.txt
echo n1=16 d1=0.01 data_format=ascii_float in=down.txt >down.H
wavelet-estimate <down.H nodes=nodes.csv shots=shots.csv vwater=1500 after=0.05 >wavelet.H";

    fn run(mut self, console: &Console) -> Result<()> {
        self.survey.follow_file(console, self.water.vel.as_deref());
        let survey = self.survey.load()?;
        let input = console.open_input()?.in_usual_order()?;
        let facts = input.header().facts.clone();
        let usual = if input.header().traces() == 2 * survey.trace_count() { 2 } else { 1 };
        let legs = input.header().legs().map_or(usual, |names| names.len().max(usual));
        let file = GatherFile::new(input, &survey, legs)?;
        let named = legs::with_direct_arrival(file.header())?.filter(|_| file.header().leg_axis().is_some());
        let water = self.water.over(console, &survey)?;
        let data = DownGoing { file, legs, leg: named.unwrap_or(legs - 1), water, keys: &self };
        let dimensions = self.dimensions.or(facts.spreading.map(Spreading::dimensions));
        let is_3d = dimensions.map_or_else(|| covers_an_area(&survey), |count| count == 3);
        let ghost = self.ghost.or(facts.ghost).unwrap_or(false);
        let arrival = DirectArrival { time: self.wavelet_axis(&data)?, is_3d, ghost };

        let mut total = Sums::default();
        let mut inside = Sums::default();
        let mut wavelets = Vec::new();
        let mut steepest_angles = Vec::new();
        let progress = console.progress(survey.gathers().len() as u64, "gathers");
        for index in 0..survey.gathers().len() {
            let (gather, samples, shots) = data.near_traces(index)?;
            steepest_angles
                .extend(shots.first().map(|&shot| gather.cosine(shot).min(1.0).acos().to_degrees()));
            let sums = arrival.measure(gather, &samples, &shots);
            if self.each {
                wavelets.extend(arrival.wavelet(&sums));
            }
            if steepest_angles.last().is_some_and(|angle| *angle <= self.cone) {
                inside.add(&sums);
            }
            total.add(&sums);
            progress.advance(1);
        }
        // Shots outside the cone count only where no gather has any within it.
        let total = if inside.fit().is_some() { inside } else { total };
        let fit = total.fit().ok_or_else(|| data.lacks_arrival())?;
        self.check_cone(console, &steepest_angles);
        let dimensions = if is_3d { "3D" } else { "2D" };
        let percent = 100.0 * fit;
        let finding =
            format!("one {dimensions} wavelet explains {percent:.1}% of the direct arrivals' energy");
        let remedy = "check the positions, the clocks and vwater=";
        if fit < LEAST_FIT && !self.each {
            return Err(Error::input(&data.file.header().name, finding, format!("{remedy}, or give each=y")));
        } else if fit < POOR_FIT && !self.each {
            console.warn(format_args!("{finding}; {remedy}"));
        } else {
            console.note(finding);
        }
        let gathers = self.each.then(|| Axis::counting(survey.gathers().len(), "Gather"));
        let axes = [arrival.time.clone()].into_iter().chain(gathers).collect();
        let mut header = data.file.header().with_axes(axes).measuring("Wavelet", "");
        // Data that are known to have no ghost leave none in the wavelet.
        header.facts.lacks_ghost = Some(ghost).filter(|_| ghost || facts.ghost != Some(false));
        let samples = if self.each { wavelets } else { arrival.wavelet(&total) };
        console.create_output(&header)?.write_all(&samples)
    }
}

impl WaveletEstimate {
    /// Far from the vertical, waves through the floor arrive with the direct one.
    fn check_cone(&self, console: &Console, steepest_angles: &[f64]) {
        let outside: Vec<f64> = steepest_angles.iter().copied().filter(|angle| *angle > self.cone).collect();
        if outside.len() == steepest_angles.len() || (self.each && !outside.is_empty()) {
            console.warn(format_args!(
                "{} of {} gathers have no live shot within cone={}, so shots at {} degrees or more stood in, whose \
                 direct arrival may hold other waves; check the positions, or widen cone=",
                outside.len(),
                steepest_angles.len(),
                self.cone,
                figure(outside.iter().copied().fold(90.0, f64::min))
            ));
        }
    }

    fn wavelet_axis(&self, data: &DownGoing) -> Result<Axis> {
        let period = data.period()?;
        let before = self.before.unwrap_or(REACH_PERIODS.0 * period);
        let after = self.after.unwrap_or(REACH_PERIODS.1 * period);
        let time = data.file.time();
        let record = time.n as f64 * time.d;
        if self.before.into_iter().chain(self.after).any(|reach| reach > record) {
            let cause = format!("the traces are only {} long", quantity(record, "s"));
            return Err(Error::usage("before= or after=", cause, "give times in seconds"));
        }
        let [lead, lag] = [before, after].map(|seconds| (seconds / time.d).round());
        Ok(Axis::new((lead + lag) as usize + 1, -lead * time.d, time.d).labelled("Time", "s"))
    }
}

/// The leg of the data that holds the direct arrival.
struct DownGoing<'a> {
    file: GatherFile,
    legs: usize,
    /// Its index among them.
    leg: usize,
    water: SoundSpeed,
    keys: &'a WaveletEstimate,
}

impl DownGoing<'_> {
    /// A gather, its samples, and its shots within the cone.
    fn near_traces(&self, index: usize) -> Result<(NodeGather<'_>, Vec<f32>, Vec<usize>)> {
        let gather =
            NodeGather::in_water(&self.water, &self.file.survey().gathers()[index], self.file.time());
        let mut samples = self.file.read(index)?;
        let length = samples.len() / self.legs;
        samples.drain(..self.leg * length);
        samples.truncate(length);
        let height = gather.shots.first().map_or(0.0, |shot| (gather.node.z - shot.z).abs());
        let shots = gather.nearest(&samples, height * self.keys.cone.to_radians().tan(), FEWEST_TRACES);
        let shots = gather.without_outliers(&[&samples], &shots);
        Ok((gather, samples, shots))
    }

    /// The dominant period in seconds, at the first gather that is not silent.
    fn period(&self) -> Result<f64> {
        for index in 0..self.file.survey().gathers().len() {
            let (gather, samples, shots) = self.near_traces(index)?;
            if let Some(Pulse { period, .. }) = Pulse::of(gather, &samples, &shots) {
                return Ok(period);
            }
        }
        Err(self.lacks_arrival())
    }

    fn lacks_arrival(&self) -> Error {
        let remedy = "give unmuted data, and check d1, the survey and vwater=";
        Error::input(&self.file.header().name, "it holds nothing at the time of the direct arrival", remedy)
    }
}

/// Whether the shots of any gather leave one line.
fn covers_an_area(survey: &Survey) -> bool {
    let distinct = if survey.shared_receivers() { 1 } else { survey.gathers().len() };
    survey.gathers().iter().take(distinct).any(|gather| ShotPattern::of(&gather.receivers).is_areal())
}
