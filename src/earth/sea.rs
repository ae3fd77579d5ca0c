//! The sea in a velocity model: how far down each column is water.

use std::ops::RangeInclusive;

use crate::earth::sound_speed::SoundSpeed;
use crate::signal::quantile::middle;
use crate::survey::{Horizon, Point, Survey};
use crate::{Axis, Cube, Header};

/// The speed of sound in any sea or lake, in m/s.
pub(crate) const WATER: RangeInclusive<f32> = 1400.0..=1600.0;
/// The speed in a sea rises and falls with depth by less than this, in m/s per metre. Pressure alone gives a rise of
/// 0.017, a thermocline a fall of a few tenths, and the compaction of sediment a rise of 0.3 or more.
const USUAL: Gradients = Gradients { rise: 0.1, fall: 1.0 };
/// A measured profile may be this rough besides, in m/s.
const ROUGHNESS: f32 = 2.0;
/// A rise or fall of this share from one row to the next, under level water, is a floor that was not smoothed.
const STEP: f32 = 0.012;

#[derive(Clone, Copy)]
struct Gradients {
    rise: f32,
    fall: f32,
}

/// The foot of the water that a survey lies in, or None if the velocity shows no sea with a floor.
pub(crate) fn foot(velocity: &Cube, survey: &Survey) -> Option<Horizon> {
    Some(Sea::of(velocity, survey)?.horizon(0.0))
}

/// The sea floor, which is that foot. But where the water passes gradually into sediment, as in a smoothed model, the
/// velocity gives only the floor's shape, and the nodes give its level.
pub(crate) fn floor(velocity: &Cube, survey: &Survey) -> Option<Horizon> {
    /// Receivers that lie higher above the foot than this share of its depth are not on the floor.
    const MOORED: f64 = 0.1;
    let sea = Sea::of(velocity, survey)?;
    let below_foot = |node: &Point| {
        let cell = column_number(velocity, *node);
        let foot = sea.depth(sea.rows[cell]);
        let row = velocity.header.axis(0).position(node.z);
        let is_on_floor =
            node.z > (1.0 - MOORED) * foot && is_gradual(column(velocity, cell), sea.rows[cell], row);
        if is_on_floor { node.z - foot } else { 0.0 }
    };
    // Nodes within a cell of the foot agree with it.
    let shift = middle(nodes(survey).iter().map(below_foot));
    Some(sea.horizon(shift.filter(|shift| shift.abs() >= velocity.header.axis(0).d).unwrap_or(0.0)))
}

/// The velocity just under the sea floor over that just above it, at a typical node.
pub(crate) fn floor_contrast(velocity: &Cube, survey: &Survey, floor: &Horizon) -> Option<f64> {
    let z = velocity.header.axis(0);
    let contrast = |node: Point| {
        let speeds = column(velocity, column_number(velocity, node));
        let first_rock = super::rows_down_to(z, floor.depth_at(node.x, node.y));
        Some(f64::from(speeds.get(first_rock)? / speeds.get(first_rock.checked_sub(1)?)?))
    };
    middle(nodes(survey).into_iter().filter_map(contrast))
}

struct Sea<'a> {
    grid: &'a Header,
    /// How many of each column are water.
    rows: Vec<usize>,
}

impl<'a> Sea<'a> {
    fn of(velocity: &'a Cube, survey: &Survey) -> Option<Self> {
        let z = velocity.header.axis(0);
        let widen = |most: Gradients, node: &Point| {
            most.widened_by(column(velocity, column_number(velocity, *node)), z, node.z)
        };
        let gradients = nodes(survey).iter().fold(USUAL, widen);
        let rows =
            velocity.samples.chunks(z.n).map(|column| gradients.water_rows(column, z.d as f32)).collect();
        let sea = Self { grid: &velocity.header, rows };

        let is_wet = |point: &Point| point.z < sea.depth(sea.rows[column_number(velocity, *point)]) + z.d;
        let mut ends =
            survey.gathers().iter().flat_map(|it| [&it.source].into_iter().chain(it.receivers.first()));
        let has_floor = sea.rows.iter().any(|rows| ![0, z.n].contains(rows));
        (has_floor && ends.any(is_wet)).then_some(sea)
    }

    /// That of the last of so many rows.
    fn depth(&self, rows: usize) -> f64 {
        let z = self.grid.axis(0);
        z.o + (rows as f64 - 1.0) * z.d
    }

    /// The foot, so much deeper wherever there is water.
    fn horizon(&self, shift: f64) -> Horizon {
        let depth = |rows: &usize| self.depth(*rows) + if *rows > 0 { shift } else { 0.0 };
        Horizon::of_columns("the sea floor", self.grid, self.rows.iter().map(depth).collect())
    }
}

/// The physical receivers, or those of the first gathers if there are very many.
fn nodes(survey: &Survey) -> Vec<Point> {
    const MOST: usize = 10_000;
    let gathers = survey.gathers().iter();
    match survey.is_reciprocal() {
        true => gathers.map(|gather| gather.source).take(MOST).collect(),
        false => gathers.flat_map(|gather| &*gather.receivers).copied().take(MOST).collect(),
    }
}

/// The water in one column of a velocity, where a node lies at this depth, unless it has none.
pub(crate) fn sound_speed(column: &Cube, node_depth: f64) -> Option<SoundSpeed> {
    let z = column.header.axis(0);
    let air = (z.position(0.0).ceil() as usize).min(z.n);
    let speeds = Some(&column.samples[air..]).filter(|speeds| !speeds.is_empty() && z.d > 0.0)?;
    let z = Axis::new(speeds.len(), z.at(air), z.d);
    let rows = USUAL.widened_by(speeds, &z, node_depth).water_rows(speeds, z.d as f32);
    (rows > 0).then(|| SoundSpeed::sampled(&z, &speeds[..rows]))
}

/// The speeds down the column whose water is deepest, as far as it is water. `floor_rows` bounds each column.
pub(crate) fn water_profile(
    velocity: &[f32],
    rows: usize,
    floor_rows: impl Iterator<Item = usize>,
) -> &[f32] {
    // The speed of sound in a sea changes by less than these shares, in all and from row to row.
    const RANGE: f32 = 0.06;
    const ROW_TO_ROW: f32 = 0.02;
    let water = velocity.chunks(rows).zip(floor_rows).map(|(column, floor)| {
        let is_water = |pair: &&[f32]| {
            (pair[1] / column[0] - 1.0).abs() < RANGE && (pair[1] / pair[0] - 1.0).abs() < ROW_TO_ROW
        };
        &column[..1 + column[..floor].windows(2).take_while(is_water).count()]
    });
    water.max_by_key(|water| water.len()).unwrap_or_default()
}

impl Gradients {
    /// The upper half of what lies above a node is water, whatever its profile, if it has water's speeds.
    fn widened_by(self, column: &[f32], z: &Axis, node_depth: f64) -> Self {
        let upper = &column[..(z.position(0.5 * node_depth) as usize + 1).min(column.len())];
        if !upper.iter().all(|speed| WATER.contains(speed)) {
            return self;
        }
        // A smoothed floor may reach up there, but gives no fall, and does not move the middle slope.
        let slopes = || upper.windows(2).map(|pair| 1.25 * f64::from(pair[1] - pair[0]) / z.d);
        let fall = -slopes().fold(0.0, f64::min);
        Self { rise: self.rise.max(middle(slopes()).unwrap_or(0.0) as f32), fall: self.fall.max(fall as f32) }
    }

    /// How many rows from the top keep to water's speeds and to these gradients.
    fn water_rows(self, column: &[f32], spacing: f32) -> usize {
        let mut allowed = [f32::MIN, f32::MAX];
        let is_water = |speed: &&f32| {
            let [least, most] = allowed;
            allowed = [least.max(**speed) - self.fall * spacing, most.min(**speed) + self.rise * spacing];
            WATER.contains(speed) && (least - ROUGHNESS..=most + ROUGHNESS).contains(speed)
        };
        column.iter().take_while(is_water).count()
    }
}

/// Whether the foot of the water is no step, and a node at this row could lie on the floor that was smoothed there.
fn is_gradual(column: &[f32], water_rows: usize, node_row: f64) -> bool {
    /// Half way down a smoothed floor of hard rock, the speed is under this many times the water's.
    const HALF_WAY: f32 = 1.4;
    let Some(&[last, next]) = water_rows.checked_sub(1).and_then(|row| column.get(row..row + 2)) else {
        return false;
    };
    (next / last - 1.0).abs() < STEP && column[(node_row as usize).min(column.len() - 1)] < HALF_WAY * last
}

fn column_number(velocity: &Cube, point: Point) -> usize {
    let [x, y] = [1, 2].map(|axis| velocity.header.axis(axis));
    let nearest = |axis: &Axis, at: f64| (axis.position(at).round() as usize).min(axis.n - 1);
    nearest(x, point.x) + x.n * nearest(y, point.y)
}

fn column(velocity: &Cube, number: usize) -> &[f32] {
    let rows = velocity.header.axis(0).n;
    &velocity.samples[number * rows..][..rows]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The floor at x = 100 and x = 300, for nodes there.
    fn found(speed: impl Fn(f64, f64) -> f64, node_depths: [f64; 2]) -> Option<[f64; 2]> {
        let header = Header::new(vec![Axis::new(81, 0.0, 10.0), Axis::new(41, 0.0, 10.0)]);
        let samples =
            (0..81 * 41).map(|cell| speed(f64::from(cell / 81 * 10), f64::from(cell % 81 * 10)) as f32);
        let nodes = [100.0, 300.0].into_iter().zip(node_depths).map(|(x, z)| Point::new(x, 0.0, z));
        let survey = Survey::ocean_bottom(nodes.collect(), vec![Point::new(0.0, 0.0, 8.0)]);
        let floor = floor(&Cube::new(header, samples.collect()).unwrap(), &survey)?;
        Some([100.0, 300.0].map(|x| floor.depth_at(x, 0.0)))
    }

    #[test]
    fn a_step_is_the_floor_wherever_the_nodes_lie() {
        for (gradient, sediment) in [(0.0, 1800.0), (-0.15, 1520.0), (0.2, 1700.0), (0.0, 1470.0)] {
            let speed = |x: f64, z: f64| if z <= 200.0 + 0.5 * x { 1500.0 + gradient * z } else { sediment };
            assert_eq!(found(speed, [245.0, 345.0]), Some([250.0, 350.0]), "{gradient}");
            assert_eq!(found(speed, [150.0, 150.0]), Some([250.0, 350.0]), "moored nodes");
        }
    }

    #[test]
    fn a_smoothed_floor_lies_at_the_nodes() {
        let smoothed = |x: f64, z: f64| 1750.0 + 250.0 * ((z - 300.0 - 0.5 * x) / 40.0).tanh();
        assert_eq!(found(smoothed, [350.0, 450.0]), Some([350.0, 450.0]));
        let kinked = |_, z: f64| 1500.0 + 0.4 * (z - 200.0).max(0.0);
        assert_eq!(found(kinked, [200.0; 2]), Some([200.0; 2]));
        assert_eq!(found(kinked, [10.0; 2]), Some([200.0; 2]), "a streamer");
    }

    #[test]
    fn land_and_bottomless_water_have_no_floor() {
        assert_eq!(found(|_, _| 1500.0, [200.0; 2]), None);
        assert_eq!(found(|_, z| 1900.0 + z, [200.0; 2]), None);
    }

    #[test]
    fn soft_sediment_is_no_part_of_the_water() {
        let column = [1500.0, 1495.0, 1490.0, 1500.0, 1510.0, 1800.0];
        assert_eq!(water_profile(&column, 6, [3].into_iter()), &column[..3]);
        assert_eq!(water_profile(&column, 6, [6].into_iter()), &column[..5]);
    }
}
