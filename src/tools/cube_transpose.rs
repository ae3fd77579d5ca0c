use clap::Args;

use super::keys::axes::{self, List};
use crate::cli::{self, Console, Task, Tool};
use crate::cube::memory::{self, Bytes};
use crate::cube::transpose::{Source, Transposition};
use crate::formats::sep::{CubeReader, CubeWriter};
use crate::{Error, Result};

/// Slabs smaller than this go through together.
const BATCH: usize = 1 << 18;

/// Reorder or reverse the axes of a cube
///
/// Samples keep their coordinates, so a reversed axis has a negative spacing. A cube of any size is turned
/// within the memory budget.
#[derive(Args)]
pub(crate) struct CubeTranspose {
    /// Two axes to swap [default: 12, unless axes= or reverse= is given]
    #[arg(long, value_name = "AXES", value_parser = plane, conflicts_with_all = ["axes"])]
    plane: Option<List>,
    /// The input's axes in their new order, as in 3,1,2; any others follow [optional]
    #[arg(long, value_name = "AXES", value_parser = axes::list)]
    axes: Option<List>,
    /// Axes of the input to run backwards [optional]
    #[arg(long, value_name = "AXES", value_parser = axes::list)]
    reverse: Option<List>,
    /// The memory to work in, such as 500M [default: 1G, or half of what the job may use]
    #[arg(long, value_name = "SIZE")]
    memory: Option<Bytes>,
}

fn plane(text: &str) -> cli::Parsed<List> {
    Some(axes::list(text)?).filter(|list| list.0.len() == 2).ok_or("expected two axes, as in 23".into())
}

impl Tool for CubeTranspose {
    const NAME: &str = "cube-transpose";
    const TASK: Task = Task::Cubes;
    const EXAMPLE: &str = "\
cube-math n1=40 n2=30 n3=20 expr='1500 + x3' >xyz.H
cube-transpose <xyz.H axes=3,1,2 >zxy.H";

    fn run(self, console: &Console) -> Result<()> {
        let budget = self.memory.unwrap_or(Bytes(1 << 30)).0.min(memory::limit().0 / 2);
        if budget < 1024 {
            return Err(Error::usage("memory=", "that is only a few bytes", "add a unit, as in 500M"));
        }
        let input = console.open_input()?;
        let header = input.header();
        let sources = self.sources(header.axes.len());
        let mut output = console.create_copy(&header.turned(&sources))?;
        let shape = (0..sources.len()).map(|axis| header.axis(axis).n).collect();
        let whole = Transposition { shape, sources };
        let slab = whole.of_slab();
        // A sample is held twice: as it came, and as it leaves.
        let most = budget as usize / (2 * size_of::<f32>());
        if slab.count() <= most {
            by_slabs(&slab, most.min(BATCH), input, &mut output)?;
        } else {
            let input = input.into_random_access()?;
            let read = |first, run: &mut [f32]| input.read_at(first, run);
            whole.by_tiles(most, &read, &mut |first, run| output.write_at(first, run))?;
        }
        output.finish()
    }
}

impl CubeTranspose {
    fn sources(&self, input_axes: usize) -> Vec<Source> {
        let [plane, leading, reversed] = [&self.plane, &self.axes, &self.reverse]
            .map(|list| list.as_ref().map_or(&[][..], |list| &list.0));
        let plane =
            if leading.is_empty() && reversed.is_empty() && plane.is_empty() { &[0, 1] } else { plane };
        let count =
            [plane, leading, reversed].concat().iter().map(|axis| axis + 1).fold(input_axes, usize::max);
        let mut order = leading.to_vec();
        order.extend((0..count).filter(|axis| !leading.contains(axis)));
        if let [first, second] = *plane {
            order.swap(first, second);
        }
        order.into_iter().map(|axis| Source { axis, reversed: reversed.contains(&axis) }).collect()
    }
}

fn by_slabs(
    slab: &Transposition,
    batch: usize,
    mut input: CubeReader,
    output: &mut CubeWriter,
) -> Result<()> {
    let count = input.header().count()?;
    let batch = ((batch / slab.count()).max(1) * slab.count()).min(count);
    let mut before = memory::zeros(batch, "memory=")?;
    let mut after = memory::zeros(batch, "memory=")?;
    (0..count).step_by(batch).try_for_each(|first| {
        let length = batch.min(count - first);
        input.read(&mut before[..length])?;
        slab.apply(&before[..length], &mut after[..length]);
        output.write(&after[..length])
    })
}
