//! The keys of a later survey, which is fitted together with the first.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;

use crate::cli::{self, Console};
use crate::imaging::{Path, Settings};
use crate::inverse::{Inversion, Neighbourhood};
use crate::survey::GatherFile;
use crate::tools::keys::stated;
use crate::tools::keys::survey::SurveyKeys;
use crate::{Cube, Error, Header, Result, Wavelet};

#[derive(Args)]
#[command(next_help_heading = "Time-lapse")]
pub(crate) struct MonitorKeys {
    /// The data of a later survey, with the same legs and time axis. Both surveys are fitted together, and the output
    /// and residual= are those of the first [optional]
    #[arg(long, value_name = "CUBE")]
    monitor: Option<PathBuf>,
    /// Its table of traces, whose nodes may have moved or be missing [default: the first survey's geometry]
    #[arg(long, value_name = "TABLE")]
    monitor_traces: Option<PathBuf>,
    /// Its wavelet [default: the first survey's]
    #[arg(long, value_name = "CUBE")]
    monitor_wavelet: Option<PathBuf>,
    /// Write the later image less the first to this cube, without the shifts that a change causes under itself, and
    /// zero where it does not stand out from its noise [required with monitor=]
    #[arg(long, value_name = "FILE")]
    change: Option<PathBuf>,
    /// Write the plain difference too [optional]
    #[arg(long, value_name = "FILE")]
    raw_change: Option<PathBuf>,
    /// Write those shifts, in m and positive down [optional]
    #[arg(long, value_name = "FILE")]
    shifts: Option<PathBuf>,
    /// Write a table of the NRMS between the two images outside the change, before and after the inversion
    #[arg(long, value_name = "CSV")]
    nrms: Option<PathBuf>,
}

impl MonitorKeys {
    /// The later survey's data, if there are any. `settings` then get a wavelet for each gather of both surveys.
    pub fn open(
        &self,
        console: &Console,
        keys: &SurveyKeys,
        first: &GatherFile,
        velocity: &Header,
        settings: &mut Settings,
    ) -> Result<Option<Arc<GatherFile>>> {
        let Some(path) = &self.monitor else {
            let others = ["monitor-traces", "monitor-wavelet", "change", "raw-change", "shifts", "nrms"];
            return match others.into_iter().find(|key| console.is_typed(key)) {
                Some(key) => Err(Error::usage(format!("{key}="), "there is no later survey", "add monitor=")),
                None => Ok(None),
            };
        };
        if self.change.is_none() {
            return Err(cli::missing("change="));
        }
        if settings.legs.has(Path::Double) {
            return Err(Error::usage(
                "monitor= with mode=double",
                "that is not built",
                "fit primary and mirror",
            ));
        }
        let survey = match &self.monitor_traces {
            Some(table) => keys.load_traces(table)?,
            None => first.survey().clone(),
        };
        let later =
            GatherFile::new(console.require_sampling(console.open(path)?)?, &survey, settings.legs.len())?;
        stated::require_spreading(later.header(), velocity)?;
        require_alike(first, &later, &velocity.in_si()?)?;

        let own =
            self.monitor_wavelet.as_ref().map(|path| Wavelet::sampled(console.read(path)?)).transpose()?;
        let own = own.unwrap_or_else(|| settings.wavelet.clone()).of_live(survey.live_gathers());
        if own.lacks_ghost.zip(settings.wavelet.lacks_ghost).is_some_and(|(own, first)| own != first) {
            let cause = format!("only one of it and {} holds the shots' ghost", settings.wavelet.name);
            return Err(Error::input(&own.name, cause, "estimate both with the same ghost="));
        }
        let wavelet = settings.wavelet.clone().of_live(first.survey().live_gathers());
        settings.wavelet =
            wavelet.followed_by(first.survey().gathers().len(), &own, survey.gathers().len())?;
        Ok(Some(Arc::new(later)))
    }

    /// Writes what is asked for, from the first survey's image and the difference of the two.
    pub fn write(
        &self,
        console: &Console,
        inversion: &Inversion,
        first: &Cube,
        mut change: Cube,
    ) -> Result<()> {
        let write =
            |path: &Option<PathBuf>, cube: &Cube| path.iter().try_for_each(|path| console.write(path, cube));
        write(&self.raw_change, &change)?;
        let near = Neighbourhood::of(inversion.born());
        let parts = first.samples.chunks(near.cells()).zip(change.samples.chunks_mut(near.cells()));
        let shifts = parts.flat_map(|(first, difference)| near.remove_shifts(first, difference)).collect();
        write(&self.shifts, &Cube::new(change.header.clone().measuring("Shift", "m"), shifts)?)?;
        near.shrink(&mut change.samples);
        write(&self.change, &change)?;

        let mut table = String::from("images,NRMS (%)\n");
        if let Some([before, after]) = inversion.nrms()? {
            console.note(format_args!(
                "outside the change, the NRMS is {before:.1} % between the migrations and {after:.1} % in the result"
            ));
            table += &format!("migrated apart,{before:.1}\ninverted together,{after:.1}\n");
        }
        self.nrms.iter().try_for_each(|path| console.create_raw(path)?.finish_with(table.as_bytes()))
    }
}

fn require_alike(first: &GatherFile, later: &GatherFile, grid: &Header) -> Result<()> {
    let other = &first.header().name;
    let refuse = |cause: String, remedy: &str| Err(Error::input(&later.header().name, cause, remedy));
    if !later.time().coincides_with(first.time()) {
        return refuse(
            format!("its time axis is not that of {other}"),
            "match its n1, o1 and d1 with cube-resample",
        );
    }
    if let Some((own, first)) =
        later.header().legs().zip(first.header().legs()).filter(|(own, first)| own != first)
    {
        let cause = format!("it holds {}, and {other} holds {}", own.join(","), first.join(","));
        return refuse(cause, "prepare both surveys alike");
    }
    if later.survey().is_reciprocal() != first.survey().is_reciprocal() {
        return refuse(format!("its gathers are formed at other ends than those of {other}"), "give gather=");
    }
    let [first, later] = [first.survey().placed_in(grid)?.0, later.survey().placed_in(grid)?.0];
    if !first.overlaps(&later, grid.axis(1).d) {
        return refuse(
            format!("its survey does not overlap that of {other}"),
            "check both tables, and their origin",
        );
    }
    Ok(())
}
