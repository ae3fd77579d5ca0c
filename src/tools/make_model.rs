use crate::cli::{Console, Task, Tool};
use crate::{Error, Result};

/// Not built yet.
#[derive(clap::Args)]
pub(crate) struct MakeModel {}

impl Tool for MakeModel {
    const NAME: &str = "make-model";
    const TASK: Task = Task::Cubes;
    const EXAMPLE: &str = "";

    fn run(self, _: &Console) -> Result<()> {
        Err(Error::usage(Self::NAME, "not built yet", "wait for it"))
    }
}
