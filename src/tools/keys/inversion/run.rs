//! The keys that stop an inversion, and the files that it writes on the way.

use std::path::PathBuf;

use clap::Args;

use crate::Result;
use crate::cli::{self, Console};
use crate::imaging::Legs;
use crate::inverse::{Checkpoint, Log, Solver, Stop, drive};

pub(crate) const ITERATIONS: &str = "Iterations and their files";

#[derive(Args)]
#[command(next_help_heading = ITERATIONS)]
pub(crate) struct RunKeys {
    /// Stop after so many iterations, counting those of a checkpoint; fwi has so many in each band
    #[arg(long, value_name = "N", value_parser = cli::whole, default_value = "10")]
    pub niter: usize,
    /// Stop at this misfit: the weighted, squared residual over its starting value
    #[arg(long, value_name = "MISFIT", value_parser = cli::non_negative, default_value = "0")]
    pub tolerance: f64,
    /// Write the misfit of each iteration to this CSV file, as the run goes
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Write the final residual, data less modelled data and without weights, to this cube
    #[arg(long, value_name = "FILE")]
    pub residual: Option<PathBuf>,
    /// Write the result so far to this cube; a %d in the name becomes the iteration
    #[arg(long, value_name = "FILE")]
    save: Option<String>,
    /// The iterations from one such cube to the next
    #[arg(long, value_name = "N", value_parser = cli::count, default_value = "5")]
    save_every: usize,
    /// Keep the state in this file, and go on from it if it exists
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// The iterations from one such state to the next; the last is always kept
    #[arg(long, value_name = "N", value_parser = cli::count, default_value = "1")]
    checkpoint_every: usize,
}

impl RunKeys {
    /// Steps a solver that has started, until it is to stop. A file that fails on the way does not end the run.
    pub fn iterate(
        &self,
        console: &Console,
        solver: &mut dyn Solver,
        legs: &Legs,
        checkpoint: Option<&Checkpoint>,
    ) -> Result<()> {
        let writes = console.ranks().is_first();
        let mut log = None;
        if let Some(path) = self.log.as_deref().filter(|_| writes) {
            let legs: Vec<_> = legs.iter().map(|leg| leg.name()).collect();
            console.spare_output(Log::create(path, &legs, solver.history()).map(|new| log = Some(new)))?;
        }
        let done = solver.history().latest().iteration;
        if done > 0 {
            console.note(format_args!("going on from iteration {done}"));
            solver.findings().iter().for_each(|finding| console.note(finding));
        } else if solver.history().latest().misfit == 0.0 {
            console.warn("there is nothing to fit: the weighted residual is zero at the start");
        }

        let stop = Stop { iterations: self.niter, tolerance: self.tolerance };
        let progress = console.progress(solver.work_left(stop), "iterations");
        let mut work = solver.work_left(stop);
        drive(solver, stop, &mut |solver| {
            let record = solver.history().latest();
            // The model comes before the checkpoint, so that no restart passes over it.
            if let Some(path) = self.saved_model(record.iteration).filter(|_| writes) {
                console.write(&path, &solver.model()?)?;
            }
            let is_due = record.iteration.is_multiple_of(self.checkpoint_every) || solver.is_finished(stop);
            if let Some(checkpoint) = checkpoint.filter(|_| is_due) {
                console.spare_output(solver.save(checkpoint))?;
            }
            console.spare_output(log.as_mut().map_or(Ok(()), |log| log.append(record)))?;
            let left = solver.work_left(stop);
            progress.complete(std::mem::replace(&mut work, left).saturating_sub(left), record);
            if record.iteration == 1 {
                solver.findings().iter().for_each(|finding| console.note(finding));
            }
            Ok(false)
        })
    }

    /// Where the model of this iteration goes, if anywhere.
    fn saved_model(&self, iteration: usize) -> Option<PathBuf> {
        let name = self.save.as_ref().filter(|_| iteration.is_multiple_of(self.save_every))?;
        Some(name.replace("%d", &iteration.to_string()).into())
    }
}
