use crate::cli::{Console, Task, Tool};
use crate::{Error, Result};

/// Not built yet.
#[derive(clap::Args)]
pub(crate) struct SaltDim {}

impl Tool for SaltDim {
    const NAME: &str = "salt-dim";
    const TASK: Task = Task::Imaging;
    const EXAMPLE: &str = "";

    fn run(self, _: &Console) -> Result<()> {
        Err(Error::usage(Self::NAME, "not built yet", "wait for it"))
    }
}
