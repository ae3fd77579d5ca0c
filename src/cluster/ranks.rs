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

use std::ops::Range;

use crate::Result;
use link::Link;

/// This process's place among those of its job.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ranks {
    /// None for a process that works alone.
    link: Option<Link>,
}

impl Ranks {
    pub fn alone() -> Self {
        Self::default()
    }

    /// Meets the other ranks, if a launcher has started several. Call it once, and end with [`Self::leave`].
    pub fn join() -> Result<Self> {
        match launched(|name| std::env::var(name).ok()) {
            Some(count) if count > 1 => Ok(Self { link: Some(Link::open(count)?) }),
            _ => Ok(Self::alone()),
        }
    }

    pub fn count(self) -> usize {
        self.link.map_or(1, Link::count)
    }

    /// How many ranks, this one among them, share its machine's memory.
    pub fn on_this_machine(self) -> usize {
        self.link.map_or(1, Link::on_this_machine)
    }

    /// The first rank is the one that writes and speaks.
    pub fn is_first(self) -> bool {
        self.link.is_none_or(|link| link.rank() == 0)
    }

    /// This rank's gathers. Shares follow each other in the order of the ranks, and the last may be empty.
    pub fn share(self, gathers: usize) -> Range<usize> {
        share(gathers, self.link.map_or(0, Link::rank), self.count())
    }

    /// Replaces each value by its sum over the ranks.
    pub fn sum(self, values: &mut [f64]) {
        if let Some(link) = self.link {
            link.sum(values);
        }
    }

    /// As [`Self::sum`], for an image. Samples are added in f64.
    pub fn sum_samples(self, samples: &mut [f32]) {
        let Some(link) = self.link else { return };
        for piece in samples.chunks_mut(1 << 18) {
            let mut sums: Vec<f64> = piece.iter().map(|&sample| sample.into()).collect();
            link.sum(&mut sums);
            piece.iter_mut().zip(sums).for_each(|(sample, sum)| *sample = sum as f32);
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

/// The number of processes that a launcher has started side by side with this one.
///
/// `SLURM_NTASKS` will not do: a batch script has it too, and so has every plain command in the script.
fn launched(variable: impl Fn(&str) -> Option<String>) -> Option<usize> {
    let number = |name| variable(name)?.trim().parse::<usize>().ok();
    // Slurm numbers its batch and interactive steps from the top of the range of a u32.
    let in_step = number("SLURM_STEP_ID").is_some_and(|step| step < 0xFFFF_FFF0);
    let from_mpi = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE"].into_iter().find_map(number);
    from_mpi.or(number("SLURM_STEP_NUM_TASKS").filter(|_| in_step))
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

    #[test]
    fn only_a_launcher_makes_ranks() {
        for (environment, count) in [
            ("OMPI_COMM_WORLD_SIZE=3 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=2", Some(3)),
            ("PMI_SIZE=4", Some(4)),
            ("SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=2 SLURM_NTASKS=8", Some(2)),
            ("SLURM_NTASKS=8 SLURM_PROCID=0", None),
            ("SLURM_STEP_ID=4294967290 SLURM_STEP_NUM_TASKS=8", None),
        ] {
            let pairs = || environment.split(' ').filter_map(|pair| pair.split_once('='));
            let variable = |name: &str| pairs().find(|pair| pair.0 == name).map(|pair| pair.1.to_string());
            assert_eq!(launched(variable), count, "{environment}");
        }
    }
}
