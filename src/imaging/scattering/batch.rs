//! Scattering with subsurface offsets, several frames at a time.
//!
//! An extended local_image is far larger than any cache. So frames are collected, and each of its columns is then
//! fetched once for them all.

use std::ops::Range;

use rayon::prelude::*;

use super::accumulate;
use crate::Result;
use crate::imaging::footprint::{Footprint, Target, pieces};
use crate::imaging::local_image::LocalImage;
use crate::imaging::snapshots::{Snapshot, copy_out};
use crate::wave::{Field, GROUP, Pages, vectorized};

const MOST_FRAMES: usize = 12;

/// Arrays hold a slot for each frame, and in it the samples of its footprint.
pub(super) struct Batch {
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

fn frames_for(half_offsets: usize) -> usize {
    (half_offsets - 1).min(MOST_FRAMES)
}

pub(crate) fn bytes_for(target: &Target, half_offsets: usize) -> f64 {
    match (frames_for(half_offsets) * target.samples()) as f64 {
        0.0 => 0.0,
        samples => Pages::<u16>::bytes_for(samples) + Pages::<f32>::bytes_for(samples),
    }
}

impl Batch {
    pub fn new(local_image: &LocalImage) -> Result<Self> {
        let (target, half_offsets) = (local_image.target, local_image.half_offsets);
        let (slot, depth, plane) =
            (target.samples(), target.rows(), GROUP * target.layout.groups_per_plane());
        let samples = Pages::zeros(frames_for(half_offsets) * slot)?;
        let waves = Pages::zeros(samples.len())?;
        Ok(Self { incident: Frames { held: Vec::new(), samples, slot, half_offsets, depth, plane }, waves })
    }

    pub fn push(&mut self, snapshot: &Snapshot) -> &mut Self {
        let Frames { held, samples, slot, .. } = &mut self.incident;
        samples[held.len() * *slot..][..snapshot.samples.len()].copy_from_slice(snapshot.samples);
        held.push((snapshot.frame, snapshot.footprint.clone()));
        self
    }

    /// Keeps the adjoint wave of the frame that was pushed last.
    pub fn hold(&mut self, adjoint: (&Field, usize), threads: usize) {
        let (Frames { held, slot, .. }, last) = (&self.incident, self.incident.held.len() - 1);
        copy_out(adjoint, &held[last].1, &mut self.waves[last * slot..], threads, |sample| sample);
    }

    pub fn is_full(&self) -> bool {
        self.incident.held.len() == frames_for(self.incident.half_offsets)
    }

    pub fn clear(&mut self) {
        self.incident.held.clear();
    }

    /// Each frame's number, footprint and forces.
    pub fn scatter(
        &mut self,
        local_image: &LocalImage,
        threads: usize,
    ) -> impl Iterator<Item = (usize, &Footprint, &[f32])> {
        let (incident, image) = (&self.incident, &local_image.samples[..]);
        let mut parts: Vec<_> =
            incident.parts(threads).into_iter().map(|groups| (groups, Vec::new())).collect();
        for ((_, footprint), forces) in incident.held.iter().zip(self.waves.chunks_mut(incident.slot)) {
            forces[..footprint.samples()].fill(0.0);
            let cut = pieces(incident.parts(threads), forces, |group| footprint.start(group));
            for ((_, own), (groups, piece)) in parts.iter_mut().zip(cut) {
                own.push((footprint.start(groups.start), piece));
            }
        }
        parts.into_par_iter().for_each(|(groups, mut forces)| {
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
        let slots = incident.held.iter().zip(self.waves.chunks(incident.slot));
        slots.map(|((frame, footprint), forces)| (*frame, footprint, forces))
    }

    pub fn correlate(&self, local_image: &mut LocalImage, threads: usize) {
        let (frames, waves) = (&self.incident, &self.waves[..]);
        let per_group = GROUP * frames.half_offsets * frames.depth;
        let parts = pieces(frames.parts(threads), &mut local_image.samples, |group| group * per_group);
        parts.into_par_iter().for_each(|(groups, image)| {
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
    /// `visit` the frame, where they begin in its footprint and in the local_image, and the incident wave on them.
    #[inline(always)]
    fn for_each_meeting(&self, groups: Range<usize>, mut visit: impl FnMut(usize, usize, usize, &[u16])) {
        let Self { half_offsets, depth, plane, slot, .. } = *self;
        let samples = &self.samples[..];
        vectorized(
            #[inline(always)]
            || {
                for column in GROUP * groups.start..GROUP * groups.end {
                    // The incident wave's column is `last - 2 h`, and must lie in the same plane.
                    let (x, last) = (column % plane, column + half_offsets - 1);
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
