//! Reading a cube with its axes in another order than the file's.

use std::os::unix::fs::FileExt;

use super::{CubeReader, Source, copy_failed};
use crate::Result;
use crate::cube::transpose::{self, Transposition};
use crate::formats::encoding::{Number, SampleFormat};
use crate::formats::sep::binary::Binary;
use crate::formats::sep::stored::{Remark, Store};

/// The samples that are turned at a time.
const TILE: usize = 1 << 20;

impl CubeReader {
    /// The cube with depth or time first and its legs last, if its labels show another order.
    pub fn in_usual_order(self) -> Result<Self> {
        match self.header.usual_order() {
            Some(order) => self.reordered(order),
            None => Ok(self),
        }
    }

    /// The cube with its axes in this order, of which the user is told. No sample may have been read.
    pub fn reordered(self, order: Vec<transpose::Source>) -> Result<Self> {
        let header = self.header.turned(&order);
        let step = |source: &transpose::Source| {
            let axis = self.header.axis(source.axis);
            let name =
                if axis.label.is_empty() { format!("axis {}", source.axis + 1) } else { axis.label.clone() };
            (axis.n > 1).then(|| if source.reversed { format!("{name} reversed") } else { name })
        };
        let axes = order.iter().filter_map(step).collect::<Vec<_>>().join(", ");
        self.remark(Remark::Note(format!("by its labels it is read in the order {axes}")));
        let shape = (0..order.len()).map(|axis| self.header.axis(axis).n).collect();
        Ok(Self { header, ..self.turned(&Transposition { shape, sources: order })? })
    }

    /// Copies the samples to a temporary file in their new order, a tile at a time.
    pub(super) fn turned(mut self, transposition: &Transposition) -> Result<Self> {
        let name = self.header.name.clone();
        let failed = |error| copy_failed(&name, error);
        let input = self.take_file()?;
        let copy = tempfile::tempfile().map_err(failed)?;
        let mut write = |first: usize, samples: &[f32]| {
            copy.write_all_at(bytemuck::cast_slice(samples), first as u64 * Number::F32.size())
                .map_err(failed)
        };
        transposition.by_tiles(TILE, &|first, samples| input.read_at(first, samples), &mut write)?;
        let source = Source::buffered(Store::Files(Binary::within(copy, 0).map_err(failed)?));
        let encoding = SampleFormat::Binary { number: Number::F32, swapped: false };
        Ok(Self { source, encoding, position: 0, ..self })
    }
}
