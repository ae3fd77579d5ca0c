use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use itertools::Itertools;
use ordered_float::OrderedFloat;

use super::keys::budget::BudgetKeys;
use super::keys::survey::SurveyKeys;
use super::keys::water::WaterKeys;
use super::legs;
use crate::cli::{Console, Task, Tool};
use crate::field::multiples::{self, Ends};
use crate::field::node::{NodeGather, Pulse};
use crate::field::separation;
use crate::formats::digits::quantity;
use crate::solve::normal::NormalEquations;
use crate::survey::{GatherFile, GatherWriter, Horizon, Point, Survey};
use crate::{Error, Result};

/// Without `seabed=`, the floor is the plane through a node and so many of the nearest.
const NEIGHBOURS: usize = 4;
/// A floor whose depth differs from a node's by more than this share of it is not the one that the node lies on.
const MOST_MISMATCH: f64 = 0.25;
/// The work takes as much memory as so many copies of one leg of a gather.
const COPIES: u64 = 12;

/// Take the multiples of a hard sea floor out of both legs
///
/// Reads [up, down] as pz-sum writes them with below-floor=y, before any mute. The direct arrival stays. For one
/// line of shots in the field, apply trace-gain spreading=line first.
#[derive(Args)]
pub(crate) struct Demultiple {
    /// How the multiples are found
    #[arg(long, value_name = "METHOD", default_value = "predict")]
    method: Method,
    /// The sea floor, for method=predict: a depth in m, a table or a cube of depths [default: from the nodes'
    /// depths]
    #[arg(long, value_name = "HORIZON")]
    seabed: Option<OsString>,
    /// The ends of the path at which method=predict takes out bounces
    #[arg(long, value_name = "ENDS", default_value = "both")]
    ends: Ends,
    /// Both legs as modelled in the background, with its floor and sea surface, for method=subtract [optional]
    #[arg(long, value_name = "CUBE")]
    modelled: Option<PathBuf>,
    #[command(flatten)]
    budget: BudgetKeys,
    #[command(flatten, next_help_heading = "Survey")]
    water: WaterKeys,
    #[command(flatten, next_help_heading = None)]
    survey: SurveyKeys,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Method {
    /// Send the data through the water once more, match that to them, and subtract it
    Predict,
    /// Divide by the down-going leg, for flat layers under a flat floor
    Deconvolve,
    /// Match the legs of modelled= to the data, and subtract them
    Subtract,
}

impl Tool for Demultiple {
    const NAME: &str = "demultiple";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
printf 'x,z\\n0,100\\n' >nodes.csv; printf 'x,z\\n0,10\\n' >shots.csv
echo 0 0 0 0 0 0 0 0 0 -1 2 -1 0 0 0 0  0 0 0 0 0 -4 8 -4 0 0 0 0 0 0 0 0 >legs.txt
echo n1=16 d1=0.01 n2=2 data_format=ascii_float in=legs.txt >legs.H
demultiple <legs.H nodes=nodes.csv shots=shots.csv seabed=100 >primaries.H";

    fn run(mut self, console: &Console) -> Result<()> {
        self.survey.follow_file(console, self.water.vel.as_deref());
        if (self.method == Method::Subtract) != self.modelled.is_some() {
            return Err(Error::usage(
                "method=subtract and modelled=",
                "each needs the other",
                "give both, or neither",
            ));
        }
        let survey = self.survey.load_nodes()?;
        let seabed = self.seabed(&survey)?;
        let water = self.water.over(console, &survey)?;
        let data = GatherFile::new(console.open_input()?, &survey, 2)?;
        legs::require_up_and_down(data.header())?;
        self.budget.require_room(&data, COPIES)?;
        let modelled = self.modelled(console, &data)?;
        let mut output = GatherWriter::new(console.create_output(data.header())?, data.layout().clone());
        let progress = console.progress(survey.gathers().len() as u64, "nodes");
        let mut has_arrivals = false;
        let mut unaliased = f64::INFINITY;
        for (index, gather) in survey.gathers().iter().enumerate() {
            let whole = NodeGather::in_water(&water, gather, data.time());
            let mut block = data.read(index)?;
            let half = block.len() / 2;
            let (all_up, all_down) = block.split_at_mut(half);
            let live = whole.select(whole.live(&[all_down]));
            let gather = live.of(whole);
            let [mut up, mut down] = [live.take(all_up), live.take(all_down)];
            if let Some(pulse) = Pulse::of(gather, &down, &gather.live(&[])) {
                has_arrivals = true;
                let legs = [&mut up[..], &mut down[..]];
                if let Some(modelled) = &modelled {
                    for (leg, modelled) in legs.into_iter().zip(modelled.read(index)?.chunks(half)) {
                        multiples::subtract_modelled(gather, pulse, leg, &live.take(modelled));
                    }
                } else if self.method == Method::Deconvolve {
                    unaliased = unaliased.min(separation::deconvolve(gather, pulse, legs));
                } else {
                    self.predict(&survey, seabed.as_ref(), gather, pulse, legs);
                }
            } else if !down.is_empty() {
                console.warn(format_args!(
                    "node {} at {} has no direct arrival, so its multiples stay; give unmuted data",
                    index + 1,
                    gather.node
                ));
            }
            live.put(&up, all_up);
            live.put(&down, all_down);
            output.write(index, &block)?;
            progress.advance(1);
        }
        if !has_arrivals {
            let remedy = "give unmuted data, and check d1, the survey and vwater=";
            return Err(Error::input(&data.header().name, "no node has its direct arrival", remedy));
        } else if unaliased == 0.0 {
            let remedy = "use method=predict, or mark that node's traces as dead";
            return Err(Error::input("method=deconvolve", "a node has too few shots for it", remedy));
        } else if unaliased.is_finite() {
            console.note(format_args!(
                "the shots alias above {}; there the multiples stay",
                quantity(unaliased, "Hz")
            ));
        }
        output.finish()
    }
}

impl Demultiple {
    fn seabed(&self, survey: &Survey) -> Result<Option<Horizon>> {
        let Some(value) = &self.seabed else { return Ok(None) };
        let seabed = Horizon::load(value, &self.survey.frame())?;
        for node in survey.gathers().iter().map(|gather| gather.source) {
            let depth = seabed.depth_at(node.x, node.y);
            if (depth - node.z).abs() > MOST_MISMATCH * node.z {
                let cause = format!("it is {} deep at the node at {node}", quantity(depth, "m"));
                return Err(Error::input(
                    seabed.name(),
                    cause,
                    "give the floor that the nodes lie on, or no seabed=",
                ));
            }
        }
        Ok(Some(seabed))
    }

    fn modelled(&self, console: &Console, data: &GatherFile) -> Result<Option<GatherFile>> {
        let Some(path) = &self.modelled else { return Ok(None) };
        let modelled = GatherFile::new(console.open(path)?, data.survey(), 2)?;
        legs::require_up_and_down(modelled.header())?;
        if modelled.time().n != data.time().n || !modelled.time().coincides_with(data.time()) {
            let cause = format!("its time axis is not that of {}", data.header().name);
            return Err(Error::input(&modelled.header().name, cause, "model it with the data's nt= and dt="));
        }
        Ok(Some(modelled))
    }

    fn predict(
        &self,
        survey: &Survey,
        seabed: Option<&Horizon>,
        gather: NodeGather,
        pulse: Pulse,
        legs: [&mut [f32]; 2],
    ) {
        let node = gather.node;
        let slopes = slopes_at(survey, node);
        let floor = |x: f64, y: f64| match seabed {
            Some(seabed) => seabed.depth_at(x, y),
            None => node.z + slopes[0] * (x - node.x) + slopes[1] * (y - node.y),
        };
        multiples::subtract_water_layer(gather, pulse, &floor, self.ends, legs);
    }
}

/// How the depth of the nodes changes with x and with y. It is level in a direction in which none lie.
fn slopes_at(survey: &Survey, node: Point) -> Vec<f64> {
    let nodes = survey
        .gathers()
        .iter()
        .map(|gather| gather.source)
        .sorted_by_cached_key(|&other| OrderedFloat(other.distance(node)))
        .collect_vec();
    let mut normal = NormalEquations::new(2);
    for other in nodes.iter().take(NEIGHBOURS + 1) {
        normal.add(&[other.x - node.x, other.y - node.y], other.z - node.z, 1.0);
    }
    normal.damped(|_| 0.01).solve()
}
