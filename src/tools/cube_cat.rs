use crate::cli::{Console, Task, Tool};
use crate::{Error, Result};

/// Not built yet.
#[derive(clap::Args)]
pub(crate) struct CubeCat {}

impl Tool for CubeCat {
    const NAME: &str = "cube-cat";
    const TASK: Task = Task::Cubes;
    const EXAMPLE: &str = "";

    fn run(self, _: &Console) -> Result<()> {
        Err(Error::usage(Self::NAME, "not built yet", "wait for it"))
    }
}
