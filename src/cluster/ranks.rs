//! The processes that share a job under `mpirun` or `srun`.
//!
//! Every rank runs the same code on its own share of the gathers. All must call the methods that
//! exchange data in the same order.

#[cfg(feature = "mpi")]
#[path = "ranks/mpi.rs"]
mod link;
#[cfg(not(feature = "mpi"))]
#[path = "ranks/absent.rs"]
mod link;

use std::ffi::OsStr;
use std::ops::Range;

use link::Link;

use super::division;
use super::launcher::{self, Launch};
use crate::{Error, Result};

/// This process's place among those of its job.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ranks {
    /// None for a process that works alone.
    link: Option<Link>,
    /// The job's other processes on this machine, and those of them that may run on this one's cores.
    neighbours: usize,
    rivals: usize,
}

impl Ranks {
    pub fn alone() -> Self {
        Self::default()
    }

    /// Meets the other ranks, if a launcher has started several. Call it once, and end with [`Self::leave`].
    ///
    /// `part` is the value of `gathers=`. Processes that are given parts of their own work alone.
    pub fn meet(part: Option<&OsStr>) -> Result<Self> {
        let Some(launch) = Launch::find(|name| std::env::var(name).ok(), launcher::is_batch_task) else {
            return Ok(Self::alone());
        };
        let apart = Self { neighbours: launch.on_this_machine - 1, ..Self::alone() };
        if part.is_some() && !(cfg!(feature = "mpi") && launch.offers_mpi) {
            return Ok(apart);
        }
        let Some(link) = Link::open(launch.at_least, part.is_some())? else { return Ok(apart) };
        let [on_machine, on_cores] = link.crowding();
        let is_one_job = link.all_have(crc32fast::hash(part.unwrap_or_default().as_encoded_bytes()));
        if !is_one_job {
            link.close(0);
        }
        Ok(Self { link: is_one_job.then_some(link), neighbours: on_machine - 1, rivals: on_cores - 1 })
    }

    pub fn count(self) -> usize {
        self.link.map_or(1, Link::count)
    }

    /// How many ranks, this one among them, share its machine's memory.
    pub fn on_this_machine(self) -> usize {
        self.neighbours + 1
    }

    /// This rank's share of its cores, if other ranks may run on them too.
    pub fn threads(self) -> Option<usize> {
        let cores = std::thread::available_parallelism().ok().filter(|_| self.rivals > 0)?;
        Some((cores.get() / (self.rivals + 1)).max(1))
    }

    /// How many of the launcher's cores go unused because it has bound each rank to a few of them.
    #[cfg(target_os = "linux")]
    pub fn idle_cores(self) -> usize {
        let cores =
            |process| rustix::thread::sched_getaffinity(process).map_or(0, |set| set.count() as usize);
        // Slurm's own daemon may run anywhere, so its cores are not the job's.
        let is_under_mpirun = self.count() > 1 && std::env::var_os("OMPI_COMM_WORLD_LOCAL_SIZE").is_some();
        let offered = if is_under_mpirun { cores(rustix::process::getppid()) } else { 0 };
        offered.saturating_sub(self.on_this_machine() * cores(None))
    }

    #[cfg(not(target_os = "linux"))]
    pub fn idle_cores(self) -> usize {
        0
    }

    /// This rank's number, counted from 0.
    pub fn own(self) -> usize {
        self.link.map_or(0, Link::rank)
    }

    /// The first rank is the one that writes and speaks.
    pub fn is_first(self) -> bool {
        self.own() == 0
    }

    /// This rank's share of so many equal jobs. Shares follow each other in the order of the ranks, and the last
    /// may be empty.
    pub fn share(self, jobs: usize) -> Range<usize> {
        share(jobs, self.own(), self.count())
    }

    /// The same for jobs of these costs. Those of the first rank count, so that no machine's rounding can make the
    /// shares overlap.
    pub fn share_by_cost(self, mut costs: Vec<f64>) -> Range<usize> {
        if !self.is_first() {
            costs.fill(0.0);
        }
        self.sum(&mut costs);
        division::runs(&costs, self.count()).swap_remove(self.own())
    }

    /// Every rank's number, in their order. It must be under 2⁵³.
    pub fn each(self, number: usize) -> Vec<usize> {
        let mut numbers = vec![0.0; self.count()];
        numbers[self.own()] = number as f64;
        self.sum(&mut numbers);
        numbers.into_iter().map(|number| number as usize).collect()
    }

    /// Gives the first rank the failure of the lowest that has one. The others are relieved of theirs.
    pub fn report_to_first(self, outcome: Result<()>) -> Result<()> {
        let mut failure = None;
        let message =
            outcome.err().map(|error| Ok(error.to_string().bytes().map(f32::from).collect::<Vec<_>>()));
        self.deliver(message.into_iter(), |bytes| {
            failure.get_or_insert_with(|| bytes.iter().map(|byte| *byte as u8).collect::<Vec<_>>());
            Ok(())
        })?;
        failure.map_or(Ok(()), |bytes| Err(Error::Input(String::from_utf8_lossy(&bytes).into())))
    }

    /// Replaces each value by its sum over the ranks, taken in their order. All get the same bits.
    pub fn sum(self, values: &mut [f64]) {
        if let Some(link) = self.link {
            link.sum(values);
        }
    }

    /// Hands every rank's blocks, in the order of the ranks and one at a time, to the first rank's `sink`.
    pub fn deliver<B: AsRef<Vec<f32>>>(
        self,
        mut blocks: impl Iterator<Item = Result<B>>,
        mut sink: impl FnMut(&[f32]) -> Result<()>,
    ) -> Result<()> {
        if let Some(link) = self.link.filter(|_| !self.is_first()) {
            blocks.try_for_each(|block| block.map(|block| link.send(Some(block.as_ref()))))?;
            link.send(None);
            return Ok(());
        }
        blocks.try_for_each(|block| sink(block?.as_ref()))?;
        let from = |rank| std::iter::from_fn(move || self.link?.receive(rank));
        (1..self.count()).flat_map(from).try_for_each(|block| sink(&block))
    }

    /// Call this after an error and before telling of it. Where several ranks fail together it returns
    /// only on the lowest, so that the user is told once.
    pub fn await_turn_to_fail(self) {
        if let Some(link) = self.link {
            link.await_turn_to_fail();
        }
    }

    /// Takes leave with this exit status. Any but 0 ends all ranks at once, since they may be waiting for this one.
    pub fn leave(self, status: u8) {
        if let Some(link) = self.link {
            link.close(status);
        }
    }
}

/// One of so many nearly equal runs of gathers, counted from 0.
pub(crate) fn share(gathers: usize, rank: usize, ranks: usize) -> Range<usize> {
    let start = |rank: usize| rank * (gathers / ranks) + rank.min(gathers % ranks);
    start(rank)..start(rank + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_cover_the_gathers_evenly_and_in_order() {
        assert_eq!([0, 1, 2].map(|rank| share(8, rank, 3)), [0..3, 3..6, 6..8]);
        assert_eq!([0, 1, 2].map(|rank| share(1, rank, 3)), [0..1, 1..1, 1..1]);
    }
}
