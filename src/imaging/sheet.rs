//! Scattering and its adjoint, side by side:
//!
//! ```text
//! force(x + h) += m(x, h) incident(x - h)          m(x, h) += incident(x - h) adjoint(x + h)
//! ```
//!
//! A sheet is the image laid out as the scattered wave is, by the column `x + h`, so that threads can share
//! both by the same columns. The plain image is the case of one h.

use std::ops::Range;

use rayon::prelude::*;

use super::film::{Snapshot, unpack};
use super::footprint::{Zone, pieces};
use crate::Result;
use crate::wave::{BAND, Field, GROUP, Medium, Pages, vectorized};

/// The cells of an image, `[h][y][x][z]`, that scatter.
pub(super) struct Scatterers {
    pub size: [usize; 3],
    /// For each column, the first row that does.
    pub first_rows: Vec<usize>,
}

impl Scatterers {
    /// The first row that scatters anywhere.
    pub fn highest(&self) -> usize {
        self.first_rows.iter().copied().min().unwrap_or(0)
    }
}

pub(super) struct Sheet<'a> {
    zone: &'a Zone,
    half_offsets: usize,
    /// `[column][h][row of the zone]`
    samples: Pages<f32>,
}

impl<'a> Sheet<'a> {
    pub fn zeros(zone: &'a Zone, half_offsets: usize) -> Result<Self> {
        Ok(Self { zone, half_offsets, samples: Pages::zeros(Self::length(zone, half_offsets))? })
    }

    pub fn length(zone: &Zone, half_offsets: usize) -> usize {
        zone.layout.group_count() * GROUP * half_offsets * zone.rows()
    }

    /// Takes in an image times `scale`, and with it what turns a force into a change of the wave.
    pub fn load(&mut self, scatterers: &Scatterers, image: &[f32], scale: f64, medium: &Medium) {
        let top = self.zone.top_in(&medium.domain);
        for Match { place: [x, y], rows, in_sheet, in_image } in
            matches(self.zone, self.half_offsets, scatterers)
        {
            let values = image[in_image..].iter().zip(&medium.yield_of(x, y)[top..][rows]);
            for (to, (value, factor)) in self.samples[in_sheet..].iter_mut().zip(values) {
                *to = (scale * f64::from(*value)) as f32 * factor;
            }
        }
    }

    /// Adds this sheet times `scale` to an image.
    pub fn add_to(&self, scatterers: &Scatterers, image: &mut [f32], scale: f64) {
        for Match { rows, in_sheet, in_image, .. } in matches(self.zone, self.half_offsets, scatterers) {
            let values = &self.samples[in_sheet..][..rows.len()];
            image[in_image..]
                .iter_mut()
                .zip(values)
                .for_each(|(to, value)| *to += (scale * f64::from(*value)) as f32);
        }
    }

    pub fn scatter(&self, incident: &Snapshot, scattered: &mut Field, threads: usize) {
        let (stride, top) = (self.zone.layout.strides[1], self.zone.top_in(&self.zone.domain));
        let (samples, shape) = (&self.samples[..], self.shape());
        let parts =
            pieces(incident.footprint.parts(threads), scattered.before(), |group| GROUP * group * stride);
        parts.into_par_iter().for_each(|(groups, before)| {
            let first = GROUP * groups.start;
            shape.for_each_meeting(
                incident,
                groups,
                #[inline(always)]
                |column, rows, in_sheet, incident| {
                    let before = &mut before[(column - first) * stride + top..][rows];
                    accumulate(before, &samples[in_sheet..], incident, |m, incident| -m * incident);
                },
            );
        });
    }

    pub fn correlate(&mut self, incident: &Snapshot, adjoint: &Field, threads: usize) {
        let (stride, top) = (self.zone.layout.strides[1], self.zone.top_in(&self.zone.domain));
        let wave = adjoint.now();
        self.add_each(
            incident,
            threads,
            #[inline(always)]
            |column, rows, image, incident| {
                accumulate(image, &wave[column * stride + top..][rows], incident, |adjoint, incident| {
                    adjoint * incident
                });
            },
        );
    }

    /// Adds the square of the incident wave.
    pub fn illuminate(&mut self, incident: &Snapshot, threads: usize) {
        self.add_each(
            incident,
            threads,
            #[inline(always)]
            |_, _, sums, incident| {
                for (sums, incident) in
                    sums.as_chunks_mut::<BAND>().0.iter_mut().zip(incident.as_chunks::<BAND>().0)
                {
                    *sums = std::array::from_fn(|row| sums[row] + unpack(incident[row]).powi(2));
                }
            },
        );
    }

    fn add_each(
        &mut self,
        incident: &Snapshot,
        threads: usize,
        add: impl Fn(usize, Range<usize>, &mut [f32], &[u16]) + Sync,
    ) {
        let (shape, per_group) = (self.shape(), GROUP * self.half_offsets * self.zone.rows());
        let parts = pieces(incident.footprint.parts(threads), &mut self.samples, |group| group * per_group);
        parts.into_par_iter().for_each(|(groups, samples)| {
            let first = groups.start * per_group;
            shape.for_each_meeting(
                incident,
                groups,
                #[inline(always)]
                |column, rows, in_sheet, incident| {
                    add(column, rows, &mut samples[in_sheet - first..], incident);
                },
            );
        });
    }

    fn shape(&self) -> Shape {
        Shape {
            half_offsets: self.half_offsets,
            rows: self.zone.rows(),
            plane: GROUP * self.zone.layout.groups_per_plane(),
        }
    }
}

/// `sums += term(values, incident)`, for as many bands as `incident` holds.
#[inline(always)]
fn accumulate(sums: &mut [f32], values: &[f32], incident: &[u16], term: impl Fn(f32, f32) -> f32) {
    let factors = values.as_chunks::<BAND>().0.iter().zip(incident.as_chunks::<BAND>().0);
    for (sums, (values, incident)) in sums.as_chunks_mut::<BAND>().0.iter_mut().zip(factors) {
        *sums = std::array::from_fn(|row| sums[row] + term(values[row], unpack(incident[row])));
    }
}

#[derive(Clone, Copy)]
struct Shape {
    half_offsets: usize,
    rows: usize,
    /// The columns in a plane.
    plane: usize,
}

impl Shape {
    /// For each column of these groups and each h, gives `visit` that column, the zone's rows in which both it
    /// and the incident wave's column matter, where they begin in the sheet, and the incident wave on them.
    #[inline(always)]
    fn for_each_meeting(
        self,
        incident: &Snapshot,
        groups: Range<usize>,
        mut visit: impl FnMut(usize, Range<usize>, usize, &[u16]),
    ) {
        let footprint = &incident.footprint;
        vectorized(
            #[inline(always)]
            || {
                for column in footprint.columns(groups) {
                    let own = footprint.column(column).0;
                    if self.half_offsets == 1 {
                        let (rows, start) = (own.cells(), footprint.column(column).1);
                        visit(
                            column,
                            rows.clone(),
                            column * self.rows + rows.start,
                            &incident.samples[start..][..rows.len()],
                        );
                        continue;
                    }
                    let x = column % self.plane;
                    for h in 0..self.half_offsets {
                        let other = (x + self.half_offsets - 1).wrapping_sub(2 * h);
                        if other >= self.plane {
                            continue;
                        }
                        let (span, start) = footprint.column(column - x + other);
                        let rows = own.within(span).cells();
                        if !rows.is_empty() {
                            let samples =
                                &incident.samples[start + rows.start - span.cells().start..][..rows.len()];
                            visit(
                                column,
                                rows.clone(),
                                (column * self.half_offsets + h) * self.rows + rows.start,
                                samples,
                            );
                        }
                    }
                }
            },
        );
    }
}

/// A run of scatterers down one column of an image.
struct Match {
    /// The x and y, in the domain, of the column into which they scatter.
    place: [usize; 2],
    /// In the zone.
    rows: Range<usize>,
    in_sheet: usize,
    in_image: usize,
}

/// All scatterers whose two ends lie in the zone's window.
fn matches<'a>(
    zone: &'a Zone,
    half_offsets: usize,
    scatterers: &'a Scatterers,
) -> impl Iterator<Item = Match> + 'a {
    let ([depth, width, planes], [_, xs, ys]) = (scatterers.size, zone.domain.window.clone());
    let places = ys.flat_map(move |y| xs.clone().map(move |x| (x, y)));
    places.flat_map(move |(x, y)| (0..half_offsets).map(move |h| (x, y, h))).filter_map(move |(x, y, h)| {
        let shift = h as isize - (half_offsets / 2) as isize;
        x.checked_add_signed(-2 * shift).filter(|start| zone.domain.window[1].contains(start))?;
        let column = x.checked_add_signed(-shift)? + width * y;
        let first = scatterers.first_rows[column];
        let place = [(x, 1), (y, 2)].map(|(cell, axis)| (cell as isize - zone.domain.corner[axis]) as usize);
        let rows = (first as isize - zone.top) as usize..(depth as isize - zone.top) as usize;
        let own = GROUP * zone.layout.group_of(place[0], place[1]) + place[0] % GROUP;
        (first < depth).then(|| Match {
            place,
            in_sheet: (own * half_offsets + h) * zone.rows() + rows.start,
            in_image: first + depth * (column + width * planes * h),
            rows,
        })
    })
}
