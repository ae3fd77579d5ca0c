//! What a header tells later tools, besides its axes: legs, ghost, spreading and the place on the map.

use super::{Axis, Header};

/// The label of the axis along which data hold their legs.
pub(crate) const LEG: &str = "Leg";
/// The names of legs that were separated from records. Modelled legs have the names that `mode=` gives them.
pub(crate) const UP: &str = "up";
pub(crate) const DOWN: &str = "down";

/// Each is absent where nothing is known.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Facts {
    /// The name of the leg at each coordinate of the leg axis, from 1. So a window or a reversal by any
    /// program keeps them true. See [`Header::legs`].
    pub legs: Vec<String>,
    /// Of data that are no pressure: the `sensor=` that they were modelled with.
    pub sensors: Option<String>,
    /// Of an image: the `mode=` that it was migrated with.
    pub migrated: Option<String>,
    /// Of data: whether the shots carry their sea-surface ghost.
    pub ghost: Option<bool>,
    /// Of an estimated wavelet: whether the data's ghost was left out of it.
    pub lacks_ghost: Option<bool>,
    pub spreading: Option<Spreading>,
    /// Of legs that lack the sea floor's own reflection: its coefficient at normal incidence.
    pub floor_reflectivity: Option<f64>,
    pub place: Option<MapPlace>,
}

/// How the waves of data spread from their sources.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spreading {
    /// As in a 3D model.
    Point,
    /// As in a 2D model.
    Line,
    /// From points, and corrected to that of lines.
    PointToLine,
}

impl Spreading {
    /// That of waves in a model on this grid.
    pub fn in_model(grid: &Header) -> Self {
        if grid.axis(2).n > 1 { Self::Point } else { Self::Line }
    }

    pub fn dimensions(self) -> u8 {
        if self == Self::Point { 3 } else { 2 }
    }
}

/// Where a model's grid lies on the map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MapPlace {
    /// The easting and northing of x = y = 0, in metres.
    pub origin: [f64; 2],
    /// The direction of x, in degrees east of north.
    pub azimuth: f64,
}

impl MapPlace {
    /// The easting and northing of a point of the grid.
    pub fn on_map(self, [x, y]: [f64; 2]) -> [f64; 2] {
        let (east, north) = self.azimuth.to_radians().sin_cos();
        [self.origin[0] + x * east - y * north, self.origin[1] + x * north + y * east]
    }

    /// Whether both put a point 10 km from the origin within a metre of the same spot.
    pub fn coincides_with(self, other: Self) -> bool {
        [[0.0, 0.0], [1e4, 0.0]].into_iter().all(|point| {
            let [a, b] = [self, other].map(|place| place.on_map(point));
            (a[0] - b[0]).hypot(a[1] - b[1]) < 1.0
        })
    }
}

impl std::fmt::Display for MapPlace {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "origin={},{} azimuth={}", self.origin[0], self.origin[1], self.azimuth)
    }
}

impl Header {
    /// The index of the axis along which the legs lie.
    pub(crate) fn leg_axis(&self) -> Option<usize> {
        self.axes.iter().rposition(|axis| axis.label.eq_ignore_ascii_case(LEG))
    }

    /// The names of the legs that the cube holds, in its order, if they are known.
    pub(crate) fn legs(&self) -> Option<Vec<String>> {
        let names = &self.facts.legs;
        let Some(axis) = self.leg_axis().map(|index| self.axis(index)) else {
            return (names.len() == 1).then(|| names.clone());
        };
        let name =
            |number: f64| names.get((number as usize).checked_sub(1)?).filter(|_| number.fract() == 0.0);
        (axis.n <= names.len()).then(|| (0..axis.n).map(|index| name(axis.at(index)).cloned()).collect())?
    }

    /// Names the legs that the cube holds, or says that they are unknown. Their axis counts from 1 again.
    pub(crate) fn set_legs(&mut self, names: Option<Vec<String>>) {
        if let (Some(index), Some(_)) = (self.leg_axis(), &names) {
            self.axes[index] = Axis::counting(self.axes[index].n, LEG);
        }
        self.facts.legs = names.unwrap_or_default();
    }

    /// For a result that mixes this cube with another: forgets what the other contradicts.
    pub(crate) fn reconcile(&mut self, other: &Self) {
        fn keep_if_shared<T: PartialEq>(own: &mut Option<T>, other: &Option<T>) {
            own.take_if(|own| other.as_ref().is_some_and(|other| other != own));
        }
        if self.legs().zip(other.legs()).is_some_and(|(own, other)| own != other) {
            self.set_legs(None);
        }
        let (own, other) = (&mut self.facts, &other.facts);
        own.sensors.take_if(|own| other.sensors.as_ref() != Some(own));
        keep_if_shared(&mut own.ghost, &other.ghost);
        keep_if_shared(&mut own.lacks_ghost, &other.lacks_ghost);
        own.spreading.take_if(|own| other.spreading.is_some_and(|it| it.dimensions() != own.dimensions()));
        own.place = own.place.or(other.place);
        // A sum of images holds the events of the legs of both.
        if let (Some(own), Some(other)) = (&mut own.migrated, &other.migrated) {
            let more: Vec<&str> =
                other.split(',').filter(|leg| own.split(',').all(|it| it != *leg)).collect();
            *own = [&[own.as_str()], &more[..]].concat().join(",");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn legs_follow_the_coordinates_of_their_axis() {
        let time = Axis::new(9, 0.0, 0.004);
        let mut both = Header::new(vec![time.clone(), Axis::counting(2, LEG)]);
        both.set_legs(Some(vec![UP.into(), DOWN.into()]));
        let along = |n, o, d| both.with_axes(vec![time.clone(), Axis::new(n, o, d).labelled(LEG, "")]);
        assert_eq!(along(2, 2.0, -1.0).legs().unwrap(), [DOWN, UP]);
        assert_eq!(along(1, 2.0, 1.0).with_axes(vec![time.clone()]).legs().unwrap(), [DOWN]);
        for unknown in
            [along(2, 0.0, 1.0), along(2, 1.0, 0.5), along(3, 1.0, 1.0), both.with_axes(vec![time.clone()])]
        {
            assert_eq!(unknown.legs(), None);
        }
    }

    #[test]
    fn a_grid_that_heads_north_has_y_to_the_west() {
        let place = MapPlace { origin: [1000.0, 2000.0], azimuth: 0.0 };
        assert_eq!(place.on_map([500.0, 30.0]), [970.0, 2500.0]);
        assert!(place.coincides_with(MapPlace { azimuth: 360.0, ..place }));
    }
}
