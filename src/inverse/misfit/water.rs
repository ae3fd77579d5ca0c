//! When waves that travel through the water alone arrive. They are the strongest of all, and no image under
//! the sea floor makes them.

use crate::imaging::{Leg, Settings};
use crate::{Born, Header, Point, Survey};

/// The mute of each trace until some time after its arrival through the water.
pub(crate) struct WaterMute<'a> {
    pub survey: &'a Survey,
    pub settings: &'a Settings,
    /// The axes of `velocity`, which are z, x and perhaps y, in metres.
    pub grid: &'a Header,
    pub velocity: &'a [f32],
    pub delay_in_seconds: f64,
}

impl<'a> WaterMute<'a> {
    pub fn after(paths: &WaterPaths<'a>, delay_in_seconds: f64) -> Self {
        let &WaterPaths { survey, settings, grid, velocity } = paths;
        Self { survey, settings, grid, velocity, delay_in_seconds }
    }

    /// The time at which it ends, for each trace of each leg of a gather.
    pub(super) fn ends(&self, gather: usize) -> Vec<f64> {
        let Self { survey, settings, grid, velocity, .. } = *self;
        let paths = WaterPaths { survey, settings, grid, velocity };
        let of_leg = |leg: &Leg| -> Vec<f64> {
            match leg.is_down_going() {
                true => paths.first_bounce(gather).collect(),
                false => paths.times(gather, |shot, node| shot.distance(node)).collect(),
            }
        };
        settings.legs.iter().flat_map(of_leg).map(|time| time + self.delay_in_seconds).collect()
    }
}

/// The straight paths between a survey's shots and nodes.
pub(crate) struct WaterPaths<'a> {
    pub survey: &'a Survey,
    pub settings: &'a Settings,
    pub grid: &'a Header,
    pub velocity: &'a [f32],
}

impl<'a> WaterPaths<'a> {
    pub fn of(born: &'a Born) -> Self {
        Self {
            survey: born.survey(),
            settings: born.settings(),
            grid: born.grid(),
            velocity: born.velocity(),
        }
    }

    /// For each trace of a gather, when a leg's direct wave arrives. With a ghost it seems to start at the surface.
    pub fn direct(&self, gather: usize, leg: &Leg) -> impl Iterator<Item = f64> + use<'_, 'a> {
        let has_ghost = self.settings.ghost;
        let is_mirrored = leg.is_down_going();
        self.times(gather, move |shot, node| {
            let shot = if has_ghost { Point { z: 0.0, ..shot } } else { shot };
            shot.distance(if is_mirrored { node.mirrored() } else { node })
        })
    }

    /// For each trace of a gather, when the bounce off the sea floor and the sea surface arrives.
    pub fn first_bounce(&self, gather: usize) -> impl Iterator<Item = f64> + use<'_, 'a> {
        self.times(gather, |shot, node| self.bounce_path(shot, node))
    }

    /// How long after such an arrival its main pulse has passed, with its ghost, in seconds. A bubble may go on.
    pub fn pulse_end(&self) -> f64 {
        let wavelet = &self.settings.wavelet;
        let [_, middle, end] = wavelet.energy_times(0);
        let period = wavelet.peak_frequency().recip();
        end.min(middle + period) + 0.5 * period
    }

    fn times<F: Fn(Point, Point) -> f64>(
        &self,
        gather: usize,
        path: F,
    ) -> impl Iterator<Item = f64> + use<'_, 'a, F> {
        let gather = &self.survey.gathers()[gather];
        gather.receivers.iter().map(move |&other| {
            let [node, shot] =
                if self.survey.is_reciprocal() { [gather.source, other] } else { [other, gather.source] };
            path(shot, node) / self.speed_at(Point { z: 0.5 * (shot.z + node.z), ..node })
        })
    }

    /// The length of the path down to the sea floor, up to the surface and down to the node. It is stationary,
    /// so the place at which it would meet a flat floor serves a sloping one too.
    fn bounce_path(&self, shot: Point, node: Point) -> f64 {
        let floor_at = |x, y| self.settings.seabed.as_ref().map_or(node.z, |seabed| seabed.depth_at(x, y));
        let floor = floor_at(node.x, node.y);
        let down = (floor - shot.z).max(0.0);
        let along = down / (down + floor + node.z).max(f64::MIN_POSITIVE);
        let x = shot.x + along * (node.x - shot.x);
        let y = shot.y + along * (node.y - shot.y);
        let bounce = Point::new(x, y, floor_at(x, y));
        shot.distance(bounce) + bounce.distance(node.mirrored())
    }

    /// The velocity of the nearest cell.
    pub(super) fn speed_at(&self, Point { x, y, z }: Point) -> f64 {
        let cell = [(2, y), (1, x), (0, z)].into_iter().fold(0, |cell, (axis, coordinate)| {
            let axis = self.grid.axis(axis);
            cell * axis.n + (axis.position(coordinate).round() as usize).min(axis.n - 1)
        });
        f64::from(self.velocity[cell])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Axis, Horizon, Wavelet};

    #[test]
    fn arrivals_are_those_of_the_image_points_from_either_end() {
        let node = vec![Point::new(100.0, 0.0, 290.0)];
        let shot = vec![Point::new(700.0, 0.0, 10.0)];
        let mut settings = Settings::new(Wavelet::ricker(10.0), Axis::new(9, 0.0, 0.1));
        settings.legs = "primary,mirror+double".parse().unwrap();
        settings.seabed = Some(Horizon::flat(300.0));
        let grid = Header::new(vec![Axis::new(3, 0.0, 200.0), Axis::new(2, 0.0, 800.0)]);
        let velocity = [1500.0, 1500.0, 3000.0].repeat(2);
        for survey in [Survey::ocean_bottom(node.clone(), shot.clone()), Survey::fixed_spread(shot, node)] {
            let mute = WaterMute {
                survey: &survey,
                settings: &settings,
                grid: &grid,
                velocity: &velocity,
                delay_in_seconds: 0.1,
            };
            let ends = mute.ends(0);
            let wanted = [280.0, 880.0].map(|depth| 600f64.hypot(depth) / 1500.0 + 0.1);
            approx::assert_abs_diff_eq!(ends[..], wanted[..], epsilon = 1e-9);
        }
    }
}
