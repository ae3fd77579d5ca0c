//! Scattering and its adjoint, side by side. At each frame:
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
use rayon::prelude::*;

use super::footprint::{Footprint, Target, pieces};
use super::incident::{Incident, Resources};
use super::local_image::LocalImage;
use super::snapshots::{Snapshot, unpack};
use crate::Result;
use crate::wave::{BAND, Direction, Field, GROUP, bands};

/// Drives the scattered wave through all frames. `cross` steps it from a frame to the next.
pub(super) fn scatter(
    local_image: &LocalImage,
    incident: &Incident,
    resources: Resources,
    scattered: &mut Field,
    mut cross: impl FnMut(usize, &mut Field),
) -> Result<()> {
    let (target, threads) = (local_image.target, resources.threads);
    if local_image.half_offsets == 1 {
        return incident.play(Direction::Forward, resources, &mut |snapshot| {
            let (image, incident) = (&local_image.samples[..], snapshot.samples);
            drive(
                target,
                &snapshot.footprint,
                scattered,
                threads(),
                #[inline(always)]
                |before, column, rows, start| {
                    let image = &image[column * target.rows() + rows.start..];
                    accumulate(before, image, &incident[start..], |m, incident| -m * incident);
                },
            );
            cross(snapshot.frame, scattered);
        });
    }
    let mut batch = Batch::new(local_image)?;
    incident.play(Direction::Forward, resources, &mut |snapshot| {
        batch.push(snapshot);
        if batch.is_full() || snapshot.frame + 1 == resources.clock.intervals {
            for (frame, footprint, forces) in batch.scatter(local_image, threads()) {
                drive(
                    target,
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
                cross(frame, scattered);
            }
            batch.clear();
        }
    })
}

/// Adds to the local_image through all frames, backward. `cross` steps the adjoint wave back to a frame.
pub(super) fn correlate(
    local_image: &mut LocalImage,
    incident: &Incident,
    resources: Resources,
    adjoint: &mut Field,
    mut cross: impl FnMut(usize, &mut Field),
) -> Result<()> {
    let (target, threads) = (local_image.target, resources.threads);
    let (stride, top) = (target.layout.strides[1], target.top_in(&target.domain));
    if local_image.half_offsets == 1 {
        return incident.play(Direction::Backward, resources, &mut |snapshot| {
            cross(snapshot.frame, adjoint);
            let wave = adjoint.now();
            add_to(
                local_image,
                snapshot,
                threads(),
                #[inline(always)]
                |image, column, rows, incident| {
                    accumulate(image, &wave[column * stride + top..][rows], incident, |adjoint, incident| {
                        adjoint * incident
                    });
                },
            );
        });
    }
    let mut batch = Batch::new(local_image)?;
    incident.play(Direction::Backward, resources, &mut |snapshot| {
        cross(snapshot.frame, adjoint);
        batch.push(snapshot).hold((adjoint, top), threads());
        if batch.is_full() || snapshot.frame == 0 {
            batch.correlate(local_image, threads());
            batch.clear();
        }
    })
}

/// Adds the square of the incident wave to a plain local_image, through all frames.
pub(super) fn illuminate(
    local_image: &mut LocalImage,
    incident: &Incident,
    resources: Resources,
) -> Result<()> {
    incident.play(Direction::Forward, resources, &mut |snapshot| {
        add_to(
            local_image,
            snapshot,
            (resources.threads)(),
            #[inline(always)]
            |sums, _, _, incident| {
                for (sums, incident) in sums.as_chunks_mut::<BAND>().0.iter_mut().zip(bands(incident)) {
                    *sums = std::array::from_fn(|row| sums[row] + unpack(incident[row]).powi(2));
                }
            },
        );
    })
}

/// Lets `change` take from the wave's last step, for each column of a footprint: see [`Field::before`].
fn drive(
    target: &Target,
    footprint: &Footprint,
    scattered: &mut Field,
    threads: usize,
    change: impl Fn(&mut [f32], usize, Range<usize>, usize) + Sync,
) {
    let (stride, top) = (target.layout.strides[1], target.top_in(&target.domain));
    let parts = pieces(footprint.parts(threads), scattered.before(), |group| GROUP * group * stride);
    parts.into_par_iter().for_each(|(groups, before)| {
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

/// Lets `add` change a plain local_image, for each column of a snapshot.
fn add_to(
    local_image: &mut LocalImage,
    snapshot: &Snapshot,
    threads: usize,
    add: impl Fn(&mut [f32], usize, Range<usize>, &[u16]) + Sync,
) {
    let (depth, footprint) = (local_image.target.rows(), &snapshot.footprint);
    let parts = pieces(footprint.parts(threads), &mut local_image.samples, |group| GROUP * group * depth);
    parts.into_par_iter().for_each(|(groups, sums)| {
        let first = GROUP * groups.start;
        footprint.for_each_column(
            groups,
            #[inline(always)]
            |column, rows, start| {
                add(
                    &mut sums[(column - first) * depth..][rows.clone()],
                    column,
                    rows,
                    &snapshot.samples[start..],
                );
            },
        );
    });
}

/// `sums += term(values, incident)`, over the bands of `sums`.
#[inline(always)]
fn accumulate(sums: &mut [f32], values: &[f32], incident: &[u16], term: impl Fn(f32, f32) -> f32) {
    let factors = values.as_chunks::<BAND>().0.iter().zip(bands(incident));
    for (sums, (values, incident)) in sums.as_chunks_mut::<BAND>().0.iter_mut().zip(factors) {
        *sums = std::array::from_fn(|row| sums[row] + term(values[row], unpack(incident[row])));
    }
}
