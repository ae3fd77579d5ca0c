//! An image laid out as the scattered wave is: by the column `x + h` into which `m(x, h)` scatters.

use std::ops::Range;

use super::footprint::Target;
use crate::Result;
use crate::wave::{GROUP, Medium, Pages};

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

pub(super) struct LocalImage<'a> {
    pub target: &'a Target,
    pub half_offsets: usize,
    /// `[column][h][row of the target]`
    pub samples: Pages<f32>,
}

impl<'a> LocalImage<'a> {
    pub fn zeros(target: &'a Target, half_offsets: usize) -> Result<Self> {
        Ok(Self { target, half_offsets, samples: Pages::zeros(Self::length(target, half_offsets))? })
    }

    pub fn length(target: &Target, half_offsets: usize) -> usize {
        target.layout.group_count() * GROUP * half_offsets * target.rows()
    }

    /// Takes in an image times `scale`, and with it what turns a force into a change of the wave.
    pub fn load(&mut self, scatterers: &Scatterers, image: &[f32], scale: f64, medium: &Medium) {
        let top = self.target.top_in(&medium.domain);
        for Match { place: [x, y], rows, in_local, in_image } in
            matches(self.target, self.half_offsets, scatterers)
        {
            let values = image[in_image..].iter().zip(&medium.yield_of(x, y)[top..][rows]);
            for (to, (value, factor)) in self.samples[in_local..].iter_mut().zip(values) {
                *to = (scale * f64::from(*value)) as f32 * factor;
            }
        }
    }

    /// Adds this local_image times `scale` to an image.
    pub fn add_to(&self, scatterers: &Scatterers, image: &mut [f32], scale: f64) {
        for Match { rows, in_local, in_image, .. } in matches(self.target, self.half_offsets, scatterers) {
            let values = &self.samples[in_local..][..rows.len()];
            image[in_image..]
                .iter_mut()
                .zip(values)
                .for_each(|(to, value)| *to += (scale * f64::from(*value)) as f32);
        }
    }
}

/// A run of scatterers down one column of an image.
struct Match {
    /// The x and y, in the domain, of the column into which they scatter.
    place: [usize; 2],
    /// In the target.
    rows: Range<usize>,
    in_local: usize,
    in_image: usize,
}

/// All scatterers whose two ends lie in the target's window.
fn matches<'a>(
    target: &'a Target,
    half_offsets: usize,
    scatterers: &'a Scatterers,
) -> impl Iterator<Item = Match> + 'a {
    let ([depth, width, planes], [_, xs, ys]) = (scatterers.size, target.domain.window.clone());
    let places = ys.flat_map(move |y| xs.clone().map(move |x| (x, y)));
    places.flat_map(move |(x, y)| (0..half_offsets).map(move |h| (x, y, h))).filter_map(move |(x, y, h)| {
        let shift = h as isize - (half_offsets / 2) as isize;
        x.checked_add_signed(-2 * shift).filter(|start| target.domain.window[1].contains(start))?;
        let column = x.checked_add_signed(-shift)? + width * y;
        let first = scatterers.first_rows[column];
        let place =
            [(x, 1), (y, 2)].map(|(cell, axis)| (cell as isize - target.domain.corner[axis]) as usize);
        let rows = (first as isize - target.top) as usize..(depth as isize - target.top) as usize;
        let own = GROUP * target.layout.group_of(place[0], place[1]) + place[0] % GROUP;
        (first < depth).then(|| Match {
            place,
            in_local: (own * half_offsets + h) * target.rows() + rows.start,
            in_image: first + depth * (column + width * planes * h),
            rows,
        })
    })
}
