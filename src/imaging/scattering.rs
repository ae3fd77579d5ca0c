//! Scattering and its adjoint, side by side. At each frame, for each local image:
//!
//! ```text
//! force(x + h) += m(x, h) incident(x - h)          m(x, h) += incident(x - h) adjoint(x + h)
//! ```
//!
//! Threads share both by the columns `x + h`.

mod batch;

use std::ops::Range;

use batch::Batch;
pub(super) use batch::bytes_for;

use super::footprint::{Footprint, pieces};
use super::incident::{Incident, Resources};
use super::local_image::LocalImage;
use super::snapshots::{Snapshot, accumulate, unpack};
use crate::Result;
use crate::cluster::threads::share_out;
use crate::engine::{BAND, Direction, Field, GROUP, bands};

/// Drives the scattered wave through all frames. `cross` steps it from a frame to the next.
pub(super) fn scatter(
    images: &[LocalImage],
    incident: &Incident,
    resources: Resources,
    scattered: &mut Field,
    mut cross: impl FnMut(usize, &mut Field),
) -> Result<()> {
    let threads = resources.threads;
    if images[0].shape.half_offsets == 1 {
        return incident.play(Direction::Forward, resources, &mut |snapshot| {
            for image in images {
                let strengths = &image.samples[..];
                let depth = image.shape.target.rows();
                let incident = snapshot.component(image.shape.component);
                drive(
                    image,
                    &snapshot.footprint,
                    scattered,
                    threads(),
                    #[inline(always)]
                    |before, column, rows, start| {
                        let strengths = &strengths[column * depth + rows.start..];
                        accumulate(before, strengths, &incident[start..], |m, incident| -m * incident);
                    },
                );
            }
            cross(snapshot.frame, scattered);
            Ok(())
        });
    }
    let mut batches: Vec<_> = images.iter().map(Batch::new).collect::<Result<_>>()?;
    incident.play(Direction::Forward, resources, &mut |snapshot| {
        batches.iter_mut().for_each(|batch| batch.push(snapshot, threads()));
        if batches[0].is_full() || snapshot.frame + 1 == resources.clock.intervals {
            batches.iter_mut().zip(images).for_each(|(batch, image)| batch.scatter(image, threads()));
            for (slot, frame) in batches[0].frames().enumerate() {
                for (batch, image) in batches.iter().zip(images) {
                    let (footprint, forces) = batch.forces(slot);
                    drive(
                        image,
                        footprint,
                        scattered,
                        threads(),
                        #[inline(always)]
                        |before, _, _, start| {
                            for (before, forces) in
                                before.as_chunks_mut::<BAND>().0.iter_mut().zip(bands(&forces[start..]))
                            {
                                *before = std::array::from_fn(|row| before[row] - forces[row]);
                            }
                        },
                    );
                }
                cross(frame, scattered);
            }
            batches.iter_mut().for_each(Batch::clear);
        }
        Ok(())
    })
}

/// Adds to the images through all frames, backward. `cross` steps the adjoint wave back to a frame.
pub(super) fn correlate(
    images: &mut [LocalImage],
    incident: &Incident,
    resources: Resources,
    adjoint: &mut Field,
    mut cross: impl FnMut(usize, &mut Field) -> Result<()>,
) -> Result<()> {
    let threads = resources.threads;
    let target = &incident.target;
    let stride = target.layout.strides[1];
    let top = target.top_in(&target.domain);
    if images[0].shape.half_offsets == 1 {
        return incident.play(Direction::Backward, resources, &mut |snapshot| {
            cross(snapshot.frame, adjoint)?;
            for image in &mut *images {
                let wave = adjoint.now(image.field);
                add_to(
                    image,
                    snapshot,
                    threads(),
                    #[inline(always)]
                    |image, column, rows, incident| {
                        let wave = &wave[column * stride + top..][rows];
                        accumulate(image, wave, incident, |adjoint, incident| adjoint * incident);
                    },
                );
            }
            Ok(())
        });
    }
    let mut batches: Vec<_> = images.iter().map(Batch::new).collect::<Result<_>>()?;
    incident.play(Direction::Backward, resources, &mut |snapshot| {
        cross(snapshot.frame, adjoint)?;
        for (batch, image) in batches.iter_mut().zip(&mut *images) {
            batch.push(snapshot, threads());
            batch.hold(&adjoint.now(image.field)[top..], stride, threads());
            if batch.is_full() || snapshot.frame == 0 {
                batch.correlate(image, threads());
                batch.clear();
            }
        }
        Ok(())
    })
}

/// Adds the square of the incident wave to an image without offsets, through all frames.
pub(super) fn illuminate(image: &mut LocalImage, incident: &Incident, resources: Resources) -> Result<()> {
    incident.play(Direction::Forward, resources, &mut |snapshot| {
        add_to(
            image,
            snapshot,
            (resources.threads)(),
            #[inline(always)]
            |sums, _, _, incident| {
                for (sums, incident) in sums.as_chunks_mut::<BAND>().0.iter_mut().zip(bands(incident)) {
                    *sums = std::array::from_fn(|row| sums[row] + unpack(incident[row]).powi(2));
                }
            },
        );
        Ok(())
    })
}

/// Lets `change` take from the last step of an image's field, for each column of a footprint: see [`Field::before`].
fn drive(
    image: &LocalImage,
    footprint: &Footprint,
    scattered: &mut Field,
    threads: usize,
    change: impl Fn(&mut [f32], usize, Range<usize>, usize) + Sync,
) {
    let stride = image.shape.target.layout.strides[1];
    let top = image.shape.target.top_in(&image.shape.target.domain);
    let parts =
        pieces(footprint.parts(threads), scattered.before(image.field), |group| GROUP * group * stride);
    share_out(threads, parts, |(groups, before)| {
        let first = GROUP * groups.start;
        footprint.for_each_column(
            groups,
            #[inline(always)]
            |column, rows, start| {
                change(&mut before[(column - first) * stride + top..][rows.clone()], column, rows, start);
            },
        );
    });
}

/// Lets `add` change an image without offsets, for each column of its component of a snapshot.
fn add_to(
    image: &mut LocalImage,
    snapshot: &Snapshot,
    threads: usize,
    add: impl Fn(&mut [f32], usize, Range<usize>, &[u16]) + Sync,
) {
    let depth = image.shape.target.rows();
    let incident = snapshot.component(image.shape.component);
    let parts = pieces(snapshot.footprint.parts(threads), &mut image.samples, |group| GROUP * group * depth);
    share_out(threads, parts, |(groups, sums)| {
        let first = GROUP * groups.start;
        snapshot.footprint.for_each_column(
            groups,
            #[inline(always)]
            |column, rows, start| {
                add(&mut sums[(column - first) * depth..][rows.clone()], column, rows, &incident[start..]);
            },
        );
    });
}
