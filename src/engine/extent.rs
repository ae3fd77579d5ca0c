//! How large a domain must be to hold a model and its points.

use super::pml::THICKNESS;
use super::{BAND, Domain, GROUP, Model, Transducer, X, Y, Z};

/// Plain cells between the model and the PML. They hold the taps of points on the model's edge, so that the
/// PML lies in the same place for every gather, and they let a sloping free surface level out before it.
const MARGIN: isize = 4;

impl Domain {
    pub(super) fn whole(model: &Model, margin: usize) -> Self {
        Self::around(model, &[], None, margin)
    }

    /// The cells on each side of a model, for an equation that asks for this margin.
    pub(super) fn border(margin: usize) -> usize {
        THICKNESS + MARGIN as usize + margin
    }

    /// Holds these transducers, and the model within `aperture` metres of them. Those above the sea may need
    /// more room: see [`Self::raised_for`]. The equation may ask for more margin.
    pub fn around(model: &Model, transducers: &[&Transducer], aperture: Option<f64>, margin: usize) -> Self {
        let margin = MARGIN + margin as isize;
        let reach = |axis: usize| {
            let cells = || transducers.iter().map(move |transducer| transducer.extent(axis));
            Some(cells().map(|it| it.start).min()?..cells().map(|it| it.end).max()?)
        };
        let window = [Z, X, Y].map(|axis| match aperture.zip(reach(axis)).filter(|_| axis != Z) {
            Some((aperture, cells)) => {
                let extra = (aperture / model.spacing[axis]).min(1e9) as isize;
                let [start, end] = [
                    cells.start.min(cells.start + MARGIN - extra),
                    cells.end.max(cells.end - MARGIN + extra),
                ];
                start.max(0) as usize..model.size[axis].min(end as usize)
            }
            None => 0..model.size[axis],
        });
        let mut corner = [0; 3];
        let mut size = [1; 3];
        for axis in 0..model.dimensions() {
            let cells = window[axis].start as isize - margin..window[axis].end as isize + margin;
            let transducers = reach(axis).unwrap_or(cells.clone());
            corner[axis] = match (axis, &model.free_surface) {
                // The velocities of a staggered scheme lie under their cells, and the first of them under the surface's.
                (Z, Some(free_surface)) => free_surface.top_row() - isize::from(model.shear.is_some()),
                (Z, None) => -margin - THICKNESS as isize,
                _ => cells.start.min(transducers.start) - THICKNESS as isize,
            };
            let cells = (cells.end.max(transducers.end) - corner[axis]) as usize + THICKNESS;
            size[axis] = cells.next_multiple_of([BAND, GROUP, 1][axis]);
        }
        // The PML takes the whole of the first band and of the last.
        size[Z] = size[Z].max(2 * BAND);
        Self { corner, size, window }
    }

    /// The same domain with whole bands added on top, as many as these transducers need.
    #[must_use]
    pub fn raised_for(&self, model: &Model, transducers: &[&Transducer]) -> Self {
        let highest = transducers.iter().min_by_key(|transducer| transducer.extent(Z).start);
        let Some(highest) = highest.filter(|_| model.free_surface.is_none()) else { return self.clone() };
        let missing = self.corner[Z] + THICKNESS as isize - highest.extent(Z).start;
        let mut raised = self.clone();
        if missing > 0 {
            let rows = (missing as usize).next_multiple_of(BAND);
            raised.corner[Z] -= rows as isize;
            raised.size[Z] += rows;
        }
        raised
    }
}
