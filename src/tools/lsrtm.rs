use std::path::{Path, PathBuf};

use super::keys::imaging::{self, ImagingKeys, OffsetKeys};
use super::keys::inversion::RecipeKeys;
use super::keys::job::{self, JobKeys};
use super::keys::wave::TimeKeys;
use crate::Result;
use crate::cli::{self, Console, Task, Tool};
use crate::imaging::inversion::{Identity, Inversion, Log, Saved, least_memory};
use crate::survey::{GatherFile, GatherWriter};

/// Find the image whose Born data best fit the data, by least-squares reverse-time migration
///
/// Reads data (time, trace, gather, leg) and writes the image m = 1/v0^2 - 1/v^2 on the grid of vel=.
/// All the legs of mode= are fitted with one image. Each iteration migrates and models the survey once.
#[derive(clap::Args)]
pub(crate) struct Lsrtm {
    #[command(flatten)]
    imaging: ImagingKeys,
    #[command(flatten)]
    offsets: OffsetKeys,
    /// Stop after so many iterations, counting those of a checkpoint
    #[arg(long, value_name = "N", value_parser = cli::whole, default_value = "10")]
    niter: usize,
    /// Stop at this misfit: the weighted, squared residual over its starting value
    #[arg(long, value_name = "MISFIT", value_parser = cli::non_negative, default_value = "0")]
    tolerance: f64,
    #[command(flatten)]
    recipe: RecipeKeys,
    /// Write the misfit of each iteration to this CSV file, as the run goes
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Write the final residual, data less modelled data and without weights, to this cube
    #[arg(long, value_name = "FILE")]
    residual: Option<PathBuf>,
    /// Write the image so far to this cube; a %d in the name becomes the iteration
    #[arg(long, value_name = "FILE")]
    save: Option<String>,
    /// The iterations from one such image to the next
    #[arg(long, value_name = "N", value_parser = cli::count, default_value = "5")]
    save_every: usize,
    /// Keep the state in this file after each iteration, and go on from it if it exists
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    #[command(flatten)]
    job: JobKeys,
    #[command(flatten)]
    _time: TimeKeys,
}

impl Tool for Lsrtm {
    const NAME: &str = "lsrtm";
    const TASK: Task = Task::Imaging;
    const SHARES_GATHERS: bool = true;
    const EXAMPLE: &str = "\
cube-math n1=61 d1=10 n2=101 d2=10 expr=1500 >v.H
cube-math <v.H expr='1e-8*(x1==400)' >m.H
printf 'x,z\\n400,145\\n600,145\\n' >nodes.csv
(echo x,z; seq -f %g,10 0 20 1000) >shots.csv
echo vel=v.H nodes=nodes.csv shots=shots.csv seabed=150 fpeak=12 mode=primary,mirror >survey.p
born-model <m.H par=survey.p nt=250 dt=0.004 >d.H
lsrtm <d.H par=survey.p niter=5 log=log.csv >image.H";

    fn run(self, console: &Console) -> Result<()> {
        let ranks = console.ranks();
        let data = self.imaging.open_data(console)?;
        self.check_side_files(console)?;
        let gathers = self.job.selected(data.survey())?;
        let recipe = self.recipe.load(console, &self.imaging, &data, gathers.clone())?;
        recipe.check(self.offsets.nh)?;

        let velocity = self.imaging.velocity(console)?;
        let mut settings = self.imaging.settings_for(console, &data)?;
        settings.half_offsets = self.offsets.nh;
        settings.gathers = Some(job::share(console, &gathers));
        settings.reserved = least_memory(&velocity.header, &settings, &data, &recipe)?;
        let checkpoint = match self.checkpoint.as_deref().filter(|_| !self.job.plan) {
            Some(path) => Some((path, Identity::of(&velocity, &settings, &data, &recipe, ranks)?)),
            None => None,
        };
        let born = imaging::born(console, velocity, data.survey(), settings)?;
        let mut inversion = Inversion::new(born, data.clone(), recipe, ranks)?;
        if self.job.plan {
            return job::print_plan(console, inversion.born(), inversion.work_of(self.niter));
        }
        self.recipe.warn_of_idle_keys(console, self.niter);

        let saved = checkpoint.as_ref().map(|(path, identity)| Saved::open(path, identity, self.niter));
        inversion.start(saved.transpose()?.flatten())?;
        self.iterate(console, &mut inversion, checkpoint)?;

        let image = inversion.image()?.block(0)?;
        let header = inversion.born().image_header().clone();
        if let Some(path) = &self.residual {
            write_residual(console, path, inversion, &data, gathers.start)?;
        }
        if ranks.is_first() { console.create_output(&header)?.write_all(&image) } else { Ok(()) }
    }
}

impl Lsrtm {
    fn iterate(
        &self,
        console: &Console,
        inversion: &mut Inversion,
        checkpoint: Option<(&Path, Identity)>,
    ) -> Result<()> {
        let (writes, done) = (console.ranks().is_first(), inversion.latest().iteration);
        let log = self.log.as_deref().filter(|_| writes);
        let mut log = log
            .map(|path| Log::create(path, &inversion.born().settings().legs, inversion.history()))
            .transpose()?;
        if done > 0 {
            console.note(format_args!("going on from iteration {done}"));
            report_strengths(console, inversion);
        } else if inversion.latest().misfit == 0.0 {
            console.warn("there is nothing to fit: the weighted residual is zero at the start");
        }

        let progress = console.progress((self.niter - done) as u64, "iterations");
        while inversion.latest().iteration < self.niter && inversion.latest().misfit > self.tolerance {
            inversion.iterate()?;
            let record = inversion.latest();
            // The image comes before the checkpoint, so that no restart passes over it.
            if let Some(path) = self.saved_image(record.iteration).filter(|_| writes) {
                console
                    .create(&path, inversion.born().image_header())?
                    .write_all(&inversion.image()?.block(0)?)?;
            }
            checkpoint.iter().try_for_each(|(path, identity)| inversion.save(path, identity))?;
            log.iter_mut().try_for_each(|log| log.append(record))?;
            progress.complete(format_args!("iteration {}: misfit {:.3e}", record.iteration, record.misfit));
            if record.iteration == 1 {
                report_strengths(console, inversion);
            }
        }
        Ok(())
    }

    /// Where the image of this iteration goes, if anywhere.
    fn saved_image(&self, iteration: usize) -> Option<PathBuf> {
        let name = self.save.as_ref().filter(|_| iteration.is_multiple_of(self.save_every))?;
        Some(name.replace("%d", &iteration.to_string()).into())
    }

    fn check_side_files(&self, console: &Console) -> Result<()> {
        let image = self.saved_image(self.save_every);
        let written = [
            ("log=", &self.log),
            ("residual=", &self.residual),
            ("save=", &image),
            ("checkpoint=", &self.checkpoint),
        ];
        console.check_side_files(&written, &self.recipe.scheduled_files())
    }
}

fn report_strengths(console: &Console, inversion: &Inversion) {
    for (key, strength) in ["damp", "dso"].into_iter().zip(inversion.strengths()).filter(|it| it.1 > 0.0) {
        console.note(format_args!("{key}: epsilon = {strength:.6e}"));
    }
}

fn write_residual(
    console: &Console,
    path: &Path,
    inversion: Inversion,
    data: &GatherFile,
    first: usize,
) -> Result<()> {
    let (ranks, residual) = (console.ranks(), inversion.into_residual()?);
    let cube = ranks.is_first().then(|| console.create(path, data.header())).transpose()?;
    let (mut file, mut gather) = (cube.map(|cube| GatherWriter::new(cube, data.layout().clone())), first);
    ranks.deliver(residual.blocks(), |block| {
        gather += 1;
        file.iter_mut().try_for_each(|file| file.write(gather - 1, block))
    })?;
    file.map_or(Ok(()), GatherWriter::finish)
}
