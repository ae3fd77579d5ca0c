//! The key that limits the memory of a tool that works on a gather at a time.

use clap::Args;

use crate::cube::memory::{self, Bytes};
use crate::survey::GatherFile;
use crate::{Error, Result};

/// The program and its buffers, and what each thread's f-k grids take for a shot, in bytes.
const PROGRAM: u64 = 16 << 20;
const GRIDS: u64 = 1 << 10;

#[derive(Args)]
pub(crate) struct BudgetKeys {
    /// The most memory to take, such as 8G [default: most of what the job may use]
    #[arg(long, value_name = "SIZE")]
    memory: Option<Bytes>,
}

impl BudgetKeys {
    /// Refuses data whose largest gather does not fit so many times over, in one leg.
    pub fn require_room(&self, data: &GatherFile, copies: u64) -> Result<()> {
        let gathers = data.survey().gathers().iter();
        let shots = gathers.map(|gather| gather.receivers.len()).max().unwrap_or(0) as u64;
        let trace = (data.time().n * size_of::<f32>()) as u64;
        let per_shot =
            copies.saturating_mul(trace).saturating_add(rayon::current_num_threads() as u64 * GRIDS);
        let need = Bytes(shots.saturating_mul(per_shot).saturating_add(PROGRAM));
        let budget = self.memory.map_or(Bytes(memory::default_budget()), |it| it.min(memory::limit()));
        if need <= budget {
            return Ok(());
        }
        let cause =
            format!("its gather of {shots} shots needs {need} of memory, and this job may use {budget}");
        let remedy =
            "raise memory=, or keep fewer shots with trace-select max-offset=, or resample the traces";
        Err(Error::input(&data.header().name, cause, remedy))
    }
}
