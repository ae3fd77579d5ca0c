//! Snapshots of an incident wave, in memory or on disk.
//!
//! A snapshot keeps the upper 16 bits of each sample, rounded, which errs by 0.1% in the mean square. Forward
//! and adjoint see the same rounded values, however those were come by.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::Cpu;
use super::field::Field;
use crate::cluster::threads::share_out;
use crate::engine::device::View;
use crate::engine::footprint::{Footprint, pieces};
use crate::engine::physics::Port;
use crate::engine::scheme::Plane;
use crate::engine::vectors::bands;
use crate::engine::{BAND, Medium, Pages};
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

/// Packs what a port sees of a wave in a footprint.
pub(super) fn take(
    &View { medium, wave, port, top, footprint, .. }: &View<Cpu>,
    samples: &mut [u16],
    threads: usize,
) {
    let stride = medium.layout.strides[1];
    let as_it_is = match port {
        Port::Pressure { .. } => medium.scheme.arrays.is_plain().then_some(Plane::Field(0)),
        Port::Own(plane) => (port.is_late() || medium.step.loss().is_none()).then_some(plane),
    };
    if let Some(plane) = as_it_is {
        return copy_out((&wave.now(plane)[top..], stride), footprint, samples, threads, pack);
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
                observe(medium, wave, port, cell + rows.start..cell + rows.end, &mut buffers);
                convert_bands(&buffers[0], &mut piece[start - first..], pack);
            },
        );
    });
}

/// What a port sees of the fields in these cells, which are counted from the layout's first. It comes in the first buffer.
#[inline(always)]
fn observe(medium: &Medium, wave: &Field, port: Port, cells: Range<usize>, buffers: &mut [Vec<f32>; 2]) {
    let indices = medium.layout.origin + cells.start..medium.layout.origin + cells.end;
    let (fields, sees_inertia) = match port {
        Port::Pressure { sees_inertia, .. } => (0..medium.scheme.arrays.fields, sees_inertia),
        Port::Own(Plane::Field(field) | Plane::Flux(field)) => (field..field + 1, true),
    };
    for (field, values) in fields.zip(buffers.iter_mut()) {
        values.clear();
        values.extend_from_slice(&wave.now(Plane::Field(field))[cells.clone()]);
        let Some(loss) = medium.step.loss().filter(|_| sees_inertia) else { continue };
        let gain = loss.inertia_gain();
        let [slow, fast] = [0, 1].map(|which| &wave.memory(2 * field + which)[cells.clone()]);
        let memories = slow.iter().zip(fast).zip(&loss.strengths[indices.clone()]);
        for (value, ((slow, fast), strength)) in values.iter_mut().zip(memories) {
            *value = (*value + strength * (slow + fast)) / (1.0 - strength * gain);
        }
    }
    let (Some(coupling), Port::Pressure { which, .. }) = (&medium.scheme.coupling, port) else { return };
    let [across, excess] = buffers;
    let ([own, other], [own_slope, other_slope]) = which.weights();
    for ((value, excess), alpha) in across.iter_mut().zip(&*excess).zip(&coupling.alpha[indices]) {
        *value = own * *value + other * excess + alpha * (own_slope * *value + other_slope * excess);
    }
}

#[inline(always)]
fn convert_bands<T>(from: &[f32], to: &mut [T], convert: impl Fn(f32) -> T) {
    for (to, from) in to.as_chunks_mut::<BAND>().0.iter_mut().zip(bands(from)) {
        *to = std::array::from_fn(|row| convert(from[row]));
    }
}

/// A place in a file that has no name, and so goes however the process ends.
#[derive(Clone)]
pub(crate) struct ScratchFile {
    folder: PathBuf,
    file: Arc<File>,
    offset: u64,
}

impl ScratchFile {
    fn new(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).map_err(|error| scratch_error(folder, error))?;
        Ok(Self { folder: folder.into(), file: file.into(), offset: 0 })
    }
}

fn scratch_error(folder: &Path, error: std::io::Error) -> Error {
    Error::io(format!("scratch={}", folder.display()), error)
}

/// The end of the file that all kept stores share, since a process may open only so many.
#[derive(Default)]
pub(super) struct Scratch(Mutex<Option<ScratchFile>>);

impl Scratch {
    pub fn take(&self, folder: &Path, samples: usize, is_kept: bool) -> Result<ScratchFile> {
        if !is_kept {
            return ScratchFile::new(folder);
        }
        let mut end = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // Once no store lies in the file, a new one gives its room back.
        let taken = end
            .take()
            .filter(|it| Arc::strong_count(&it.file) > 1)
            .map_or_else(|| ScratchFile::new(folder), Ok)?;
        *end = Some(ScratchFile { offset: taken.offset + 2 * samples as u64, ..taken.clone() });
        Ok(taken)
    }
}

pub(crate) enum SnapshotStore {
    Memory(Pages<u16>),
    Disk(ScratchFile),
}

impl SnapshotStore {
    /// Has `make` fill these samples.
    pub fn write(&mut self, samples: Range<usize>, make: impl FnOnce(&mut [u16])) -> Result<()> {
        match self {
            Self::Memory(pages) => make(&mut pages[samples]),
            Self::Disk(ScratchFile { folder, file, offset }) => {
                let mut buffer = vec![0; samples.len()];
                make(&mut buffer);
                let written =
                    file.write_all_at(bytemuck::cast_slice(&buffer), *offset + 2 * samples.start as u64);
                written.map_err(|error| scratch_error(folder, error))?;
            }
        }
        Ok(())
    }

    /// A store on disk needs the buffer.
    pub fn read<'a>(&'a self, samples: Range<usize>, buffer: &'a mut Vec<u16>) -> Result<&'a [u16]> {
        match self {
            Self::Memory(pages) => Ok(&pages[samples]),
            Self::Disk(ScratchFile { folder, file, offset }) => {
                buffer.resize(samples.len(), 0);
                let read =
                    file.read_exact_at(bytemuck::cast_slice_mut(buffer), *offset + 2 * samples.start as u64);
                read.map(|()| &buffer[..]).map_err(|error| scratch_error(folder, error))
            }
        }
    }
}
