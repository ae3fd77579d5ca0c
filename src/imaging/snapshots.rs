//! Snapshots of an incident wave, in memory or on disk.
//!
//! A snapshot keeps the upper 16 bits of each sample, rounded, which errs by 0.1% in the mean square. Forward
//! and adjoint see the same rounded values, however those were come by.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::footprint::{Footprint, pieces};
use crate::cluster::threads::share_out;
use crate::engine::physics::Port;
use crate::engine::{BAND, Field, Medium, Pages, bands};
use crate::{Error, Result};

#[inline(always)]
fn pack(sample: f32) -> u16 {
    (sample.to_bits().wrapping_add(0x8000) >> 16) as u16
}

#[inline(always)]
pub(super) fn unpack(sample: u16) -> f32 {
    f32::from_bits(u32::from(sample) << 16)
}

/// `sums += term(values, incident)`, over the bands of `sums`.
#[inline(always)]
pub(super) fn accumulate(sums: &mut [f32], values: &[f32], incident: &[u16], term: impl Fn(f32, f32) -> f32) {
    let factors = values.as_chunks::<BAND>().0.iter().zip(bands(incident));
    for (sums, (values, incident)) in sums.as_chunks_mut::<BAND>().0.iter_mut().zip(factors) {
        *sums = std::array::from_fn(|row| sums[row] + term(values[row], unpack(incident[row])));
    }
}

pub(super) struct Snapshot<'a> {
    pub frame: usize,
    pub footprint: Footprint,
    /// Each component in turn.
    pub samples: &'a [u16],
}

impl Snapshot<'_> {
    pub fn component(&self, number: usize) -> &[u16] {
        &self.samples[number * self.footprint.samples()..][..self.footprint.samples()]
    }
}

/// Copies a footprint out of a wave that begins at the target's first row, and whose columns are `stride` apart.
pub(super) fn copy_out<T: Send>(
    (wave, stride): (&[f32], usize),
    footprint: &Footprint,
    samples: &mut [T],
    threads: usize,
    convert: impl Fn(f32) -> T + Sync,
) {
    let parts = pieces(footprint.parts(threads), samples, |group| footprint.start(group));
    share_out(threads, parts, |(groups, piece)| {
        let first = footprint.start(groups.start);
        footprint.for_each_column(
            groups,
            #[inline(always)]
            |column, rows, start| {
                convert_bands(&wave[column * stride..][rows], &mut piece[start - first..], &convert)
            },
        );
    });
}

/// Packs what a port sees of a wave in a footprint. The target begins at the row `top` of the wave's domain.
pub(super) fn take_snapshot(
    (medium, field, port): (&Medium, &Field, Port),
    top: usize,
    footprint: &Footprint,
    samples: &mut [u16],
    threads: usize,
) {
    let stride = medium.layout.strides[1];
    if medium.is_plain() {
        return copy_out((&field.now(0)[top..], stride), footprint, samples, threads, pack);
    }
    let parts = pieces(footprint.parts(threads), samples, |group| footprint.start(group));
    share_out(threads, parts, |(groups, piece)| {
        let first = footprint.start(groups.start);
        let mut buffers = Default::default();
        footprint.for_each_column(
            groups,
            #[inline(always)]
            |column, rows, start| {
                let cell = column * stride + top;
                medium.observe(field, port, cell + rows.start..cell + rows.end, &mut buffers);
                convert_bands(&buffers[0], &mut piece[start - first..], pack);
            },
        );
    });
}

#[inline(always)]
fn convert_bands<T>(from: &[f32], to: &mut [T], convert: impl Fn(f32) -> T) {
    for (to, from) in to.as_chunks_mut::<BAND>().0.iter_mut().zip(bands(from)) {
        *to = std::array::from_fn(|row| convert(from[row]));
    }
}

/// A place in a file that has no name, and so goes however the process ends.
#[derive(Clone)]
pub(super) struct ScratchFile {
    pub folder: PathBuf,
    file: Arc<File>,
    offset: u64,
}

impl ScratchFile {
    pub fn new(folder: PathBuf) -> Result<Self> {
        let file = tempfile::tempfile_in(&folder).map_err(|error| Self::error(&folder, error))?;
        Ok(Self { folder, file: file.into(), offset: 0 })
    }

    /// The next so many samples of the file.
    pub fn take(&mut self, samples: usize) -> Self {
        let taken = self.clone();
        self.offset += 2 * samples as u64;
        taken
    }

    fn error(folder: &std::path::Path, error: std::io::Error) -> Error {
        Error::io(format!("scratch={}", folder.display()), error)
    }
}

/// The stores of waves that have been played, for the next ones. The system takes longer to clear new pages than a wave
/// takes to fill them. There are never more than have been in use at once.
#[derive(Clone, Default)]
pub(super) struct SpareStores(Arc<Mutex<Vec<Pages<u16>>>>);

impl SpareStores {
    /// Lends `play` a store of at least so many samples, and of no more than `most` unless it needs them.
    pub fn lend<T>(
        &self,
        samples: usize,
        most: usize,
        play: impl FnOnce(&mut SnapshotStore) -> T,
    ) -> Result<T> {
        let most = most.max(samples);
        let spare = self.stores().pop().filter(|pages| (samples..=most).contains(&pages.len()));
        // The next wave may need a little more, and pages that are never touched cost nothing.
        let pages = spare.map_or_else(|| Pages::blank(most.min(samples + samples / 4)), Ok)?;
        let mut store = SnapshotStore::Memory(pages);
        let outcome = play(&mut store);
        if let SnapshotStore::Memory(pages) = store {
            self.stores().push(pages);
        }
        Ok(outcome)
    }

    fn stores(&self) -> MutexGuard<'_, Vec<Pages<u16>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) enum SnapshotStore {
    Memory(Pages<u16>),
    Disk(ScratchFile),
}

impl SnapshotStore {
    /// Has `make` fill these samples. A store on disk needs the buffer.
    pub fn write(
        &mut self,
        samples: Range<usize>,
        buffer: &mut Vec<u16>,
        make: impl FnOnce(&mut [u16]),
    ) -> Result<()> {
        match self {
            Self::Memory(pages) => make(&mut pages[samples]),
            Self::Disk(ScratchFile { folder, file, offset }) => {
                buffer.resize(samples.len(), 0);
                make(buffer);
                let written =
                    file.write_all_at(bytemuck::cast_slice(buffer), *offset + 2 * samples.start as u64);
                written.map_err(|error| ScratchFile::error(folder, error))?;
            }
        }
        Ok(())
    }

    pub fn read<'a>(&'a self, samples: Range<usize>, buffer: &'a mut Vec<u16>) -> Result<&'a [u16]> {
        match self {
            Self::Memory(pages) => Ok(&pages[samples]),
            Self::Disk(ScratchFile { folder, file, offset }) => {
                buffer.resize(samples.len(), 0);
                let read =
                    file.read_exact_at(bytemuck::cast_slice_mut(buffer), *offset + 2 * samples.start as u64);
                read.map(|()| &buffer[..]).map_err(|error| ScratchFile::error(folder, error))
            }
        }
    }
}
