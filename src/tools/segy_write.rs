use crate::cli::{Console, Task, Tool};
use crate::{Error, Result};

/// Not built yet.
#[derive(clap::Args)]
pub(crate) struct SegyWrite {}

impl Tool for SegyWrite {
    const NAME: &str = "segy-write";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "";

    fn run(self, _: &Console) -> Result<()> {
        Err(Error::usage(Self::NAME, "not built yet", "wait for it"))
    }
}
