//! Scattering with subsurface offsets, several frames at a time.
//!
//! An extended image is far larger than any cache. So frames are collected, and each of its columns is then
//! fetched once for them all.

use std::ops::Range;

use super::snapshots::{accumulate, copy_out};
use crate::Result;
use crate::cluster::threads::share_out;
use crate::engine::footprint::{Footprint, pieces};
use crate::engine::local_image::{ImageShape, LocalImage};
use crate::engine::vectors::vectorized;
use crate::engine::{GROUP, Pages};

/// Arrays hold a slot for each frame, and in it the samples of its footprint.
pub(super) struct Batch {
    capacity: usize,
    incident: Frames,
    /// The forces, or the adjoint wave.
    waves: Pages<f32>,
}

struct Frames {
    /// Each frame's number and footprint.
    held: Vec<(usize, Footprint)>,
    samples: Pages<u16>,
    slot: usize,
    half_offsets: usize,
    /// The rows of the target.
    depth: usize,
    /// The columns of a plane.
    plane: usize,
}

impl Batch {
    pub fn new(local_image: &LocalImage) -> Result<Self> {
        let ImageShape { target, half_offsets, .. } = local_image.shape;
        let slot = target.samples();
        let plane = GROUP * target.layout.groups_per_plane();
        let capacity = local_image.shape.frames_in_batch();
        let samples = Pages::blank(capacity * slot)?;
        let waves = Pages::blank(samples.len())?;
        let incident = Frames { held: Vec::new(), samples, slot, half_offsets, depth: target.rows(), plane };
        Ok(Self { capacity, incident, waves })
    }

    pub fn push(&mut self, frame: usize, footprint: &Footprint, incident: &[u16], threads: usize) {
        let Frames { held, samples, slot, .. } = &mut self.incident;
        let length = incident.len().div_ceil(threads).max(1);
        let pieces =
            samples[held.len() * *slot..][..incident.len()].chunks_mut(length).zip(incident.chunks(length));
        share_out(threads, pieces, |(to, from)| to.copy_from_slice(from));
        held.push((frame, footprint.clone()));
    }

    /// Keeps the adjoint wave of the frame that was pushed last: see [`copy_out`].
    pub fn hold(&mut self, adjoint: &[f32], stride: usize, threads: usize) {
        let Frames { held, slot, .. } = &self.incident;
        let last = held.len() - 1;
        copy_out((adjoint, stride), &held[last].1, &mut self.waves[last * slot..], threads, |sample| sample);
    }

    /// The numbers of the frames that it holds.
    pub fn frames(&self) -> impl Iterator<Item = usize> {
        self.incident.held.iter().map(|(frame, _)| *frame)
    }

    /// The footprint of one of them, and the forces that [`Self::scatter`] made there.
    pub fn forces(&self, slot: usize) -> (&Footprint, &[f32]) {
        (&self.incident.held[slot].1, &self.waves[slot * self.incident.slot..])
    }

    pub fn is_empty(&self) -> bool {
        self.incident.held.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.incident.held.len() == self.capacity
    }

    pub fn clear(&mut self) {
        self.incident.held.clear();
    }

    pub fn scatter(&mut self, local_image: &LocalImage, threads: usize) {
        let incident = &self.incident;
        let image = &local_image.samples[..];
        let mut parts: Vec<_> =
            incident.parts(threads).into_iter().map(|groups| (groups, Vec::new())).collect();
        for ((_, footprint), forces) in incident.held.iter().zip(self.waves.chunks_mut(incident.slot)) {
            let cut = pieces(incident.parts(threads), forces, |group| footprint.start(group));
            for ((_, own), (groups, piece)) in parts.iter_mut().zip(cut) {
                own.push((footprint.start(groups.start), piece));
            }
        }
        share_out(threads, parts, |(groups, mut forces)| {
            forces.iter_mut().for_each(|(_, forces)| forces.fill(0.0));
            incident.for_each_meeting(
                groups,
                #[inline(always)]
                |frame, in_wave, in_local, incident| {
                    let (first, forces) = &mut forces[frame];
                    accumulate(
                        &mut forces[in_wave - *first..],
                        &image[in_local..],
                        incident,
                        |m, incident| m * incident,
                    );
                },
            );
        });
    }

    pub fn correlate(&self, local_image: &mut LocalImage, threads: usize) {
        let frames = &self.incident;
        let waves = &self.waves[..];
        let per_group = GROUP * frames.half_offsets * frames.depth;
        let parts = pieces(frames.parts(threads), &mut local_image.samples, |group| group * per_group);
        share_out(threads, parts, |(groups, image)| {
            let first = groups.start * per_group;
            frames.for_each_meeting(
                groups,
                #[inline(always)]
                |frame, in_wave, in_local, incident| {
                    let adjoint = &waves[frame * frames.slot + in_wave..];
                    accumulate(&mut image[in_local - first..], adjoint, incident, |adjoint, incident| {
                        adjoint * incident
                    });
                },
            );
        });
    }
}

impl Frames {
    fn parts(&self, threads: usize) -> Vec<Range<usize>> {
        self.held[self.held.len() / 2].1.parts(threads)
    }

    /// For each column of these groups, each frame and each h, takes the rows in which both waves matter. Gives
    /// `visit` the frame, where they begin in its footprint and in the image, and the incident wave on them.
    #[inline(always)]
    fn for_each_meeting(&self, groups: Range<usize>, mut visit: impl FnMut(usize, usize, usize, &[u16])) {
        let Self { half_offsets, depth, plane, slot, .. } = *self;
        let samples = &self.samples[..];
        vectorized(
            #[inline(always)]
            || {
                for column in GROUP * groups.start..GROUP * groups.end {
                    // The incident wave's column is `last - 2 h`, and must lie in the same plane.
                    let x = column % plane;
                    let last = column + half_offsets - 1;
                    let offsets = (x + half_offsets).saturating_sub(plane).div_ceil(2)
                        ..half_offsets.min((x + half_offsets).div_ceil(2));
                    for (frame, (_, footprint)) in self.held.iter().enumerate() {
                        let incident = &samples[frame * slot..];
                        let (own, own_start) = footprint.column(column);
                        for h in offsets.clone().take_while(|_| !own.is_empty()) {
                            let (other, other_start) = footprint.column(last - 2 * h);
                            let rows = own.within(other).cells();
                            if !rows.is_empty() {
                                let incident =
                                    &incident[other_start + rows.start - other.cells().start..][..rows.len()];
                                let in_local = (column * half_offsets + h) * depth + rows.start;
                                visit(frame, own_start + rows.start - own.cells().start, in_local, incident);
                            }
                        }
                    }
                }
            },
        );
    }
}
