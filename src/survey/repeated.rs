//! Two surveys of one place, as one list of gathers.

use super::{Gather, Places, Point, Survey};

impl Survey {
    /// Its gathers and then the later survey's, whose traces follow its own.
    pub(crate) fn followed_by(&self, later: &Self) -> Self {
        let moved = |gather: &Gather| {
            let rows = gather.traces().map(|trace| (self.trace_count + trace) as u32);
            Gather { places: Places::of(rows.collect()), ..gather.clone() }
        };
        let gathers: Vec<Gather> =
            self.gathers.iter().cloned().chain(later.gathers.iter().map(moved)).collect();
        Self {
            is_live: vec![true; gathers.len()].into(),
            gathers,
            trace_count: self.trace_count + later.trace_count,
            is_listed: true,
            peak_bytes: self.peak_bytes + later.peak_bytes,
            ..self.clone()
        }
    }

    /// For each gather of the later survey, the nearest of this one's.
    pub(crate) fn twins_of(&self, later: &Self) -> Vec<usize> {
        let nearest = |point: Point| {
            let distance = |gather: &usize| self.gathers[*gather].source.distance(point);
            (0..self.gathers.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
        };
        later.gathers.iter().map(|gather| nearest(gather.source)).collect()
    }

    /// Whether the boxes on the map that hold the midpoints of each survey's traces meet.
    pub(crate) fn overlaps(&self, other: &Self, margin: f64) -> bool {
        let coordinates: [fn(Point) -> f64; 2] = [|point| point.x, |point| point.y];
        coordinates.into_iter().all(|of| {
            let [own, other] = [self, other].map(|survey| {
                let midpoints = survey.gathers.iter().flat_map(|gather| {
                    gather.receivers.iter().map(move |point| 0.5 * (of(gather.source) + of(*point)))
                });
                midpoints
                    .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], it| [low.min(it), high.max(it)])
            });
            own[0] <= other[1] + margin && other[0] <= own[1] + margin
        })
    }
}
