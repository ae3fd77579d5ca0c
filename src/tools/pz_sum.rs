use crate::cli::{Console, Task, Tool};
use crate::{Error, Result};

/// Not built yet.
#[derive(clap::Args)]
pub(crate) struct PzSum {}

impl Tool for PzSum {
    const NAME: &str = "pz-sum";
    const TASK: Task = Task::Cubes;
    const EXAMPLE: &str = "";

    fn run(self, _: &Console) -> Result<()> {
        Err(Error::usage(Self::NAME, "not built yet", "wait for it"))
    }
}
