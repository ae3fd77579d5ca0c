//! Where the grid lies on the map.
//!
//! The grid's x axis points `azimuth` degrees east of north, and its y axis a quarter turn
//! anticlockwise from that. With an azimuth of 90, x is east and y is north.

use super::Point;

/// Turns the coordinates of tables into the grid's. The default changes nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MapFrame {
    /// The easting and northing of x = y = 0.
    pub origin: [f64; 2],
    /// The direction of x, in degrees east of north.
    pub azimuth: f64,
    /// The elevation of z = 0.
    pub datum: f64,
    /// Metres in the unit of tables that state none.
    pub unit: Option<f64>,
    /// The depth of shots whose file gives none.
    pub shot_depth: Option<f64>,
}

impl Default for MapFrame {
    fn default() -> Self {
        Self { origin: [0.0; 2], azimuth: 90.0, datum: 0.0, unit: None, shot_depth: None }
    }
}

impl MapFrame {
    /// Whether the grid is moved or turned on the map.
    pub(super) fn is_placed(&self) -> bool {
        self.origin != [0.0; 2] || self.azimuth != 90.0
    }

    /// A point in the grid's coordinates.
    ///
    /// With no northing, the easting fixes a point only on a line along the map's own x axis. On any
    /// other line, it is taken to be the grid's x already.
    pub(super) fn locate(&self, easting: f64, northing: Option<f64>, z: f64) -> Point {
        let (sin, cos) = (90.0 - self.azimuth).to_radians().sin_cos();
        let east = easting - self.origin[0];
        match northing.map(|northing| northing - self.origin[1]) {
            Some(north) => Point::new(east * cos + north * sin, north * cos - east * sin, z),
            None if self.origin[1] == 0.0 && sin.abs() < 1e-12 => Point::new(east * cos, 0.0, z),
            None => Point::new(easting, 0.0, z),
        }
    }

    /// What a table without northings gives for this x of the grid.
    pub(super) fn along_line(&self, x: f64) -> f64 {
        let [at_zero, at_one] = [0.0, 1.0].map(|easting| self.locate(easting, None, 0.0).x);
        (x - at_zero) * (at_one - at_zero).signum()
    }

    /// The easting and northing of a point in the grid's coordinates.
    pub fn on_map(&self, point: Point) -> [f64; 2] {
        let (sin, cos) = (90.0 - self.azimuth).to_radians().sin_cos();
        [self.origin[0] + point.x * cos - point.y * sin, self.origin[1] + point.x * sin + point.y * cos]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_frame_changes_nothing() {
        assert_eq!(MapFrame::default().locate(0.1, Some(0.7), 3.0), Point::new(0.1, 0.7, 3.0));
    }

    #[test]
    fn a_line_heading_north_has_y_to_the_west() {
        let frame = MapFrame { origin: [620_000.0, 6_074_000.0], azimuth: 0.0, ..MapFrame::default() };
        let point = frame.locate(619_970.0, Some(6_074_500.0), 5.0);
        assert!(point.distance(Point::new(500.0, 30.0, 5.0)) < 1e-9);
        assert_eq!(frame.on_map(point).map(f64::round), [619_970.0, 6_074_500.0]);
        assert_eq!(frame.locate(500.0, None, 5.0).x, 500.0);
        assert_eq!(
            MapFrame { origin: [100.0, 0.0], ..MapFrame::default() }.locate(500.0, None, 5.0).x,
            400.0
        );
    }
}
