//! The keys that say how the data are fitted.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;

use super::schedule::{Schedule, schedule};
use crate::cli::{self, Console, Switch};
use crate::formats::digits::quantity;
use crate::imaging::Settings;
use crate::inverse::{CommonSpread, DataTerm, Encoding, Gathers, Reweight};
use crate::survey::{GatherFile, GatherWriter};
use crate::tools::keys::job;
use crate::{Axis, Cube, Error, Result, Survey, Vector};

#[derive(Args)]
#[command(next_help_heading = FIT)]
pub(crate) struct FitKeys {
    /// A weight of 0 or more for each sample of the data
    #[arg(long, value_name = "CUBE")]
    weight: Option<PathBuf>,
    /// From iteration K on, this cube multiplies the weight, in place of the one before it
    #[arg(long, value_name = "CUBE@K,...", value_parser = schedule)]
    reweight: Option<Schedule>,
    /// Give each leg no weight until so long after its arrival through the water alone, in s: the direct wave
    /// for primary, the first bounce for the others [default: none; lsrtm mutes what it cannot subtract]
    #[arg(long, value_name = "SECONDS", value_parser = cli::finite)]
    water_mute: Option<f64>,
    /// Also fit a short filter for each gather, for its coupling and its wavelet. In lsrtm they average to no
    /// change
    #[arg(long = "match", switch())]
    is_matched: bool,
    /// Leave this share of each gather's traces out of the fit, such as 0.1. The result is then that of the
    /// iteration which explains them best, and the run stops once their misfit keeps rising
    #[arg(long, value_name = "SHARE", value_parser = cli::within(0.0, 0.9), default_value = "0")]
    holdout: f64,
    /// Blend the gathers into so many supergathers, with random signs
    #[arg(long, value_name = "N", value_parser = cli::count, help_heading = ENCODING)]
    encode: Option<usize>,
    /// The iterations after which those signs are drawn again
    #[arg(long, value_name = "N", value_parser = cli::count, default_value = "4", help_heading = ENCODING)]
    redraw: usize,
    /// The same seed draws the same signs
    #[arg(long, value_name = "N", value_parser = cli::whole, default_value = "0", help_heading = ENCODING)]
    seed: usize,
}

pub(crate) const FIT: &str = "Fitting the data";
const ENCODING: &str = "Encoding";

/// The traces of a file of data as they are fitted. For encoding, each gather is filled up with dead ones.
pub(crate) struct FittedTraces {
    file: Arc<GatherFile>,
    legs: usize,
    spread: Option<Arc<CommonSpread>>,
    /// Its survey and a later one, if that is fitted too.
    both: Option<Survey>,
}

impl FitKeys {
    /// The least-squares fit of these gathers. `settings` are made ready for this rank's share of them.
    pub fn load(
        &self,
        console: &Console,
        data: &Arc<GatherFile>,
        later: Option<&Arc<GatherFile>>,
        gathers: Range<usize>,
        velocity: &Cube,
        settings: &mut Settings,
    ) -> Result<(DataTerm, FittedTraces)> {
        let encoding = self.encoding(gathers.len())?;
        let has_gaps = encoding.is_some() && !data.survey().shared_receivers();
        let spread = has_gaps.then(|| CommonSpread::of(data.survey())).transpose()?;
        let both = later.map(|later| data.survey().followed_by(later.survey()));
        let layout = FittedTraces { file: data.clone(), legs: settings.legs.len(), spread, both };

        let mut term = DataTerm::new(layout.fill(Gathers::in_file(data.clone()), data.time()), gathers);
        if let Some(later) = later {
            self.require_plain_fit(term.gathers.len() == data.survey().gathers().len())?;
            term.data = term.data.followed_by(term.gathers.end, Gathers::in_file(later.clone()));
            term.twins = data.survey().twins_of(later.survey());
            term.gathers.end += term.twins.len();
        }
        term.ranks = console.ranks();
        term.own = job::share(console, &term.gathers, velocity, layout.survey(), settings)?;
        term.weight = self.weight.as_deref().map(|path| layout.weight(console, path)).transpose()?;
        for (path, from) in self.schedule() {
            term.reweights.push(Reweight { from: *from, weight: layout.weight(console, path)? });
        }
        term.water_mute = self.water_mute;
        term.holdout = Some(self.holdout).filter(|share| *share > 0.0);
        term.is_matched = self.is_matched;
        term.encoding = encoding;

        settings.gathers = Some(term.own_gathers());
        settings.blends = term.blends_in(0);
        if let Some(areal) = &mut settings.areal {
            let read = areal.read.clone();
            let filled = layout.fill(Gathers::new("areal=", move |gather| read(gather)), &areal.time);
            areal.read = Arc::new(move |gather| filled.read(gather));
        }
        Ok((term, layout))
    }

    /// Refuses the keys that speak of one survey's traces alone.
    fn require_plain_fit(&self, has_all_gathers: bool) -> Result<()> {
        let keys = [
            ("weight=", self.weight.is_some()),
            ("reweight=", self.reweight.is_some()),
            ("encode=", self.encode.is_some()),
            ("gathers=", !has_all_gathers),
        ];
        let remedy = "leave it out; the zeros of trace-mute have no weight in either survey";
        match keys.into_iter().find(|(_, is_given)| *is_given) {
            Some((key, _)) => {
                Err(Error::usage(format!("{key} with monitor="), "it is built for one survey", remedy))
            }
            None => Ok(()),
        }
    }

    fn encoding(&self, gathers: usize) -> Result<Option<Encoding>> {
        let Some(supergathers) = self.encode else { return Ok(None) };
        if self.is_matched {
            let cause = "the gathers of a supergather cannot be told apart";
            return Err(Error::usage("match=y with encode=", cause, "leave one out"));
        }
        if supergathers > gathers {
            let cause = format!("there are only {gathers} gathers to blend");
            return Err(Error::input(format!("encode={supergathers}"), cause, "ask for fewer supergathers"));
        }
        Ok(Some(Encoding { supergathers, redraw: self.redraw, seed: self.seed as u64 }))
    }

    pub fn has_water_mute(&self) -> bool {
        self.water_mute.is_some()
    }

    /// Tells of reweights that will have no effect in a run of so many iterations.
    pub fn warn_of_idle_keys(&self, console: &Console, iterations: usize) {
        for (path, from) in self.schedule().filter(|(_, from)| *from > iterations) {
            console.warn(format_args!("reweight={}@{from} comes after the last iteration", path.display()));
        }
    }

    /// Tells what share of the traces is left out as dead.
    pub fn report_dead_traces(&self, console: &Console, share: f64) {
        let percent = quantity((1e4 * share).ceil() / 100.0, "%");
        if self.encode.is_some() && share > 0.25 {
            console.warn(format_args!(
                "{percent} of the supergathers' traces hold a dead one, and are left out; a larger encode= loses fewer"
            ));
        } else if share > 0.0 {
            console.note(format_args!("{percent} of the traces are dead, and are left out"));
        }
    }

    fn schedule(&self) -> impl Iterator<Item = &(PathBuf, usize)> {
        self.reweight.iter().flat_map(|schedule| &schedule.0)
    }
}

impl FittedTraces {
    /// The survey that is modelled.
    pub fn survey(&self) -> &Survey {
        self.spread.as_ref().map(|spread| &spread.survey).or(self.both.as_ref()).unwrap_or(self.file.survey())
    }

    fn fill(&self, gathers: Gathers, time: &Axis) -> Gathers {
        match &self.spread {
            Some(spread) => spread.fill(gathers, time.n),
            None => gathers,
        }
    }

    /// A weight on the data's time axis. One without an axis of its own is taken sample for sample.
    fn weight(&self, console: &Console, path: &Path) -> Result<Gathers> {
        let cube = console.open(path)?;
        let header = cube.header().clone();
        let wanted = self.file.time();
        let Axis { n, o, d, unit, .. } = header.axis(0);
        let has_axis = (*o, *d, unit.as_str()) != (0.0, 1.0, "");
        if header.traces() != self.file.header().traces() || !has_axis && *n != wanted.n {
            let cause = format!(
                "its shape is {}, and that of the data {}",
                header.shape(),
                self.file.header().shape()
            );
            return Err(Error::input(&header.name, cause, "give a weight for each sample of every leg"));
        }
        let file = GatherFile::new(cube, self.file.survey(), self.legs)?;
        let time = file.time().clone();
        let mut weight = Gathers::in_file(Arc::new(file));
        if has_axis && !time.coincides_with(wanted) {
            let span = |axis: &Axis| {
                let [first, last, step] = [axis.o, axis.last(), axis.d].map(|time| quantity(time, "s"));
                format!("from {first} to {last} every {step}")
            };
            console.warn(format_args!(
                "{}: it runs {} and the data {}, so it is resampled by time; check its o1 and d1",
                header.name,
                span(&time),
                span(wanted)
            ));
            weight = weight.resampled(&time, wanted)?;
        }
        Ok(self.fill(weight, wanted))
    }

    /// Writes a cube shaped as the data, of which every rank has its own gathers. The job's begin at `first`.
    pub fn write(&self, console: &Console, path: &Path, blocks: &Vector, first: usize) -> Result<()> {
        let ranks = console.ranks();
        let cube = ranks.is_first().then(|| console.create(path, self.file.header())).transpose()?;
        let mut file = cube.map(|cube| GatherWriter::new(cube, self.file.layout().clone()));
        let mut gathers = first..self.file.survey().gathers().len();
        ranks.deliver(blocks.blocks(), |block| {
            let Some((file, gather)) = file.as_mut().zip(gathers.next()) else { return Ok(()) };
            match &self.spread {
                Some(spread) => file.write(gather, &spread.own_traces(gather, block, self.file.time().n)),
                None => file.write(gather, block),
            }
        })?;
        file.map_or(Ok(()), GatherWriter::finish)
    }
}
