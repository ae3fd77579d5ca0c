//! Scattering and its adjoint, side by side. At each frame, for each local image:
//!
//! ```text
//! force(x + h) += m(x, h) incident(x - h)          m(x, h) += incident(x - h) adjoint(x + h)
//! ```
//!
//! Threads share both by the columns `x + h`.

use std::ops::Range;

use super::Cpu;
use super::batch::Batch;
use super::field::Field;
use super::snapshots::{accumulate, unpack};
use crate::Result;
use crate::cluster::threads::{Share, share_out};
use crate::engine::device::{Cross, Play};
use crate::engine::footprint::{Footprint, pieces};
use crate::engine::local_image::LocalImage;
use crate::engine::vectors::bands;
use crate::engine::{BAND, GROUP};

pub(super) fn scatter(
    images: &[LocalImage],
    play: Play<Cpu>,
    threads: Share,
    scattered: &mut Field,
    cross: Cross<Cpu>,
) -> Result<()> {
    if images[0].shape.half_offsets > 1 {
        return scatter_in_batches(images, play, threads, scattered, cross);
    }
    let mut buffer = Vec::new();
    play(&mut |snapshot| {
        for image in images {
            let strengths = &image.samples[..];
            let depth = image.shape.target.rows();
            let incident = snapshot.store.read(snapshot.component(image.shape.component), &mut buffer)?;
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
        cross(snapshot.frame, scattered)
    })
}

fn scatter_in_batches(
    images: &[LocalImage],
    play: Play<Cpu>,
    threads: Share,
    scattered: &mut Field,
    cross: Cross<Cpu>,
) -> Result<()> {
    let mut batches: Vec<_> = images.iter().map(Batch::new).collect::<Result<_>>()?;
    let mut flush = |batches: &mut [Batch]| -> Result<()> {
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
            cross(frame, scattered)?;
        }
        batches.iter_mut().for_each(Batch::clear);
        Ok(())
    };
    let mut buffer = Vec::new();
    play(&mut |snapshot| {
        for (batch, image) in batches.iter_mut().zip(images) {
            let incident = snapshot.store.read(snapshot.component(image.shape.component), &mut buffer)?;
            batch.push(snapshot.frame, &snapshot.footprint, incident, threads());
        }
        if batches[0].is_full() { flush(&mut batches) } else { Ok(()) }
    })?;
    if batches[0].is_empty() { Ok(()) } else { flush(&mut batches) }
}

pub(super) fn correlate(
    images: &mut [LocalImage],
    play: Play<Cpu>,
    threads: Share,
    adjoint: &mut Field,
    cross: Cross<Cpu>,
) -> Result<()> {
    let target = images[0].shape.target;
    let stride = target.layout.strides[1];
    let top = target.top_in(&target.domain);
    let extended = images.iter().filter(|image| image.shape.half_offsets > 1);
    let mut batches: Vec<_> = extended.map(Batch::new).collect::<Result<_>>()?;
    let mut buffer = Vec::new();
    play(&mut |snapshot| {
        cross(snapshot.frame, adjoint)?;
        for (number, image) in images.iter_mut().enumerate() {
            let incident = snapshot.store.read(snapshot.component(image.shape.component), &mut buffer)?;
            let wave = &adjoint.now(image.plane)[top..];
            let Some(batch) = batches.get_mut(number) else {
                add_to(
                    image,
                    &snapshot.footprint,
                    incident,
                    threads(),
                    #[inline(always)]
                    |image, column, rows, incident| {
                        accumulate(image, &wave[column * stride..][rows], incident, |adjoint, incident| {
                            adjoint * incident
                        });
                    },
                );
                continue;
            };
            batch.push(snapshot.frame, &snapshot.footprint, incident, threads());
            batch.hold(wave, stride, threads());
            if batch.is_full() || snapshot.frame == 0 {
                batch.correlate(image, threads());
                batch.clear();
            }
        }
        Ok(())
    })
}

pub(super) fn illuminate(image: &mut LocalImage, play: Play<Cpu>, threads: Share) -> Result<()> {
    let mut buffer = Vec::new();
    play(&mut |snapshot| {
        let incident = snapshot.store.read(snapshot.component(image.shape.component), &mut buffer)?;
        add_to(
            image,
            &snapshot.footprint,
            incident,
            threads(),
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

/// Lets `change` take from an image's array of the wave, for each column of a footprint.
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
        pieces(footprint.parts(threads), scattered.driven(image.plane), |group| GROUP * group * stride);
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
    footprint: &Footprint,
    incident: &[u16],
    threads: usize,
    add: impl Fn(&mut [f32], usize, Range<usize>, &[u16]) + Sync,
) {
    let depth = image.shape.target.rows();
    let parts = pieces(footprint.parts(threads), &mut image.samples, |group| GROUP * group * depth);
    share_out(threads, parts, |(groups, sums)| {
        let first = GROUP * groups.start;
        footprint.for_each_column(
            groups,
            #[inline(always)]
            |column, rows, start| {
                add(&mut sums[(column - first) * depth..][rows.clone()], column, rows, &incident[start..]);
            },
        );
    });
}
