//! The mute of wide angles.
//!
//! Refractions, guided waves and post-critical reflections are strong, and no Born operator makes them. An elastic earth
//! also reflects otherwise than an acoustic one, the more so the wider the angle. So each trace counts only from the
//! time at which its reflections meet their beds steeply enough. Rays through the level layers of the gather's own
//! velocity give that time.

use super::mutes::Mute;
use super::water::WaterPaths;
use crate::Point;
use crate::cube::curves::rise;
use crate::imaging::Leg;

/// The weight falls from 1 to 0 between this share of the widest angle and all of it.
const FULL: f64 = 0.65;
/// The layers between the survey and twice the model's depth.
const LAYERS: usize = 300;
/// No ray comes closer to the horizontal in a faster layer above than this sine.
const GRAZING: f64 = 0.97;

/// The widest angle of incidence that is fitted.
#[derive(Clone, Copy)]
pub(crate) struct WidestAngle {
    pub degrees: f64,
    /// Traces keep all their angles up to the first of these offsets, and none from the second, in wavelengths at the
    /// shot.
    pub spared_offsets: Option<[f64; 2]>,
}

/// For each trace of each leg of a gather, the mute of what reflects more widely.
pub(super) fn wide_angle_mutes(paths: &WaterPaths, gather: usize, widest: WidestAngle) -> Vec<Mute> {
    let WidestAngle { degrees, spared_offsets } = widest;
    let own = &paths.survey.gathers()[gather];
    let depth = own.receivers.iter().map(|point| point.z).sum::<f64>() / own.receivers.len().max(1) as f64;
    let [node, shot] =
        if paths.survey.is_reciprocal() { [own.source.z, depth] } else { [depth, own.source.z] };
    let layers = Layers::under(paths, own.source, shot, node);
    let [_, delay, _] = paths.settings.wavelet.energy_times(gather);
    let of_leg = |leg: &Leg| {
        let rays = [degrees, FULL * degrees].map(|degrees| layers.rays(leg, degrees));
        let offsets = own.receivers.iter().map(|point| own.source.offset(*point));
        offsets.map(move |offset| (offset, rays.each_ref().map(|rays| time_at(rays, offset))))
    };
    let wavelength =
        paths.speed_at(Point { z: shot, ..own.source }) / paths.settings.wavelet.peak_frequency();
    let kept = |offset: f64| {
        spared_offsets.map_or(0.0, |[near, far]| rise((far - offset / wavelength) / (far - near)) as f32)
    };
    let mute = |((offset, [opens, is_open]), trace): ((f64, [f64; 2]), u32)| Mute {
        ramp: (is_open - opens) as f32,
        kept: kept(offset),
        ..Mute::between(trace, f64::NEG_INFINITY, opens + delay)
    };
    paths.settings.legs.iter().flat_map(of_leg).zip(0..).map(mute).collect()
}

/// Level layers of one thickness, and the depths of a gather's two ends.
struct Layers {
    top: f64,
    thickness: f64,
    speeds: Vec<f64>,
    shot: f64,
    node: f64,
}

impl Layers {
    /// Of the mean slowness within a quarter of the model's depth of a point.
    fn under(paths: &WaterPaths, centre: Point, shot: f64, node: f64) -> Self {
        let z = paths.grid.axis(0);
        let top = shot.min(node).min(0.0);
        let thickness = 2.0 * (z.last().max(node).max(shot) + z.d - top) / LAYERS as f64;
        let sideways = [-0.25, -0.125, 0.0, 0.125, 0.25].map(|share| share * (z.last() - z.o));
        let speed = |layer: usize| {
            let z = top + (layer as f64 + 0.5) * thickness;
            let around =
                sideways.iter().flat_map(|x| sideways.map(|y| Point::new(centre.x + x, centre.y + y, z)));
            sideways.len().pow(2) as f64 / around.map(|point| paths.speed_at(point).recip()).sum::<f64>()
        };
        Self { top, thickness, speeds: (0..LAYERS).map(speed).collect(), shot, node }
    }

    /// The offset and the time of the ray that meets each layer at this angle, as far as both grow with depth.
    fn rays(&self, leg: &Leg, degrees: f64) -> Vec<[f64; 2]> {
        let depth = |layer: usize| self.top + (layer as f64 + 0.5) * self.thickness;
        let crossings = |layer: usize| {
            let [is_under_shot, is_under_node] = [self.shot, self.node].map(|end| depth(layer) > end);
            let way_back =
                if leg.is_down_going() { 1 + u8::from(!is_under_node) } else { is_under_node.into() };
            f64::from(u8::from(is_under_shot) + way_back)
        };
        let mut rays: Vec<[f64; 2]> = Vec::new();
        for bed in (1..LAYERS).filter(|layer| depth(*layer) > self.shot.max(self.node)) {
            let above = &self.speeds[..bed];
            let fastest = above.iter().copied().fold(0.0, f64::max);
            let slowness = (degrees.to_radians().sin() / self.speeds[bed]).min(GRAZING / fastest);
            let mut ray = [0.0; 2];
            for (layer, speed) in above.iter().enumerate() {
                let sine = slowness * speed;
                let path = crossings(layer) * self.thickness / (1.0 - sine * sine).sqrt();
                ray = [ray[0] + path * sine, ray[1] + path / speed];
            }
            if rays.last().is_none_or(|last| ray[0] > last[0] && ray[1] > last[1]) {
                rays.push(ray);
            }
        }
        rays
    }
}

/// When the ray of this offset arrives. Beyond the deepest ray, time goes on in proportion. Nearer than the shallowest
/// there is no wide angle, and the time falls quickly to 0.
fn time_at(rays: &[[f64; 2]], offset: f64) -> f64 {
    let next = rays.partition_point(|ray| ray[0] < offset);
    match (next.checked_sub(1).map(|last| rays[last]), rays.get(next)) {
        (Some([near, early]), Some([far, late])) => early + (late - early) * (offset - near) / (far - near),
        (Some([near, early]), None) => early * offset / near,
        (None, Some([far, late])) => late * (2.0 * offset / far - 1.0).max(0.0),
        (None, None) => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::imaging::Legs;

    #[test]
    fn in_one_speed_a_ray_of_either_leg_is_straight() {
        let layers =
            Layers { top: 0.0, thickness: 10.0, speeds: vec![2000.0; LAYERS], shot: 0.0, node: 300.0 };
        for leg in "primary,mirror".parse::<Legs>().unwrap().iter() {
            let time = time_at(&layers.rays(leg, 30.0), 1000.0);
            approx::assert_relative_eq!(time, 1000.0 / 0.5 / 2000.0, max_relative = 1e-9);
        }
    }
}
