//! The image's axes, and a starting image on them.

use crate::imaging::Born;
use crate::{Axis, Cube, Error, Header, Result};

/// The axes of the image at one offset, and its axis of half-offsets.
fn grid_and_offsets(born: &Born) -> (Header, Axis) {
    let mut grid = born.image_header().clone();
    let offsets = grid.axes.pop_if(|_| born.settings().half_offsets > 1);
    (grid, offsets.unwrap_or(Axis::new(1, 0.0, 1.0)))
}

/// The samples of a starting image. One without offsets starts an extended image at h = 0.
pub(super) fn on_grid_of(born: &Born, image: Cube) -> Result<Vec<f32>> {
    let image = image.into_si()?;
    image.require_finite()?;
    let fits = |wanted: &Header| {
        let same = |(a, b): (&Axis, &Axis)| a.n == 1 && b.n == 1 || a.coincides_with(b);
        (0..wanted.rank().max(image.header.rank()))
            .map(|at| (wanted.axis(at), image.header.axis(at)))
            .all(same)
    };
    let wanted = born.image_header();
    let (grid, offsets) = grid_and_offsets(born);
    if fits(wanted) {
        return Ok(image.samples);
    }
    if fits(&grid) {
        let zeros = vec![0.0; image.samples.len() * (offsets.n / 2)];
        return Ok([&zeros[..], &image.samples, &zeros].concat());
    }
    let cause =
        format!("its {} samples do not lie on the image's grid of {}", image.header.shape(), wanted.shape());
    Err(Error::input(&image.header.name, cause, "give it the n, o and d of vel=, and check nh="))
}
