//! Whether the sea floor of `seabed=` is the one that the nodes lie on.

use std::path::Path;

use itertools::Itertools;
use ordered_float::OrderedFloat;

use crate::cli::Console;
use crate::field::location::Located;
use crate::formats::digits::quantity;
use crate::survey::{Gather, Horizon, MapFrame, Point};
use crate::{Error, Result};

/// The floor is near a node within so many metres plus this share of its depth, and within half its depth.
const NEAR: (f64, f64) = (30.0, 0.03);
/// It must be near this share of the nodes. One depth may stand for a floor that slopes.
const LEAST_SHARE: f64 = 0.1;

/// A par file may name a floor that a later step makes.
pub(super) fn load(console: &Console, value: Option<&Path>, frame: &MapFrame) -> Result<Option<Horizon>> {
    let is_depth = |value: &Path| value.to_str().is_some_and(|text| text.trim().parse::<f64>().is_ok());
    let value = value.filter(|value| console.is_typed("seabed") || is_depth(value) || value.exists());
    value.map(|value| Horizon::load(value, frame)).transpose()
}

/// Refuses a floor that is far from the nodes, both as they are listed and as they were found.
pub(super) fn require_near(seabed: &Horizon, gathers: &[Gather], nodes: &[Option<Located>]) -> Result<()> {
    let floor = |node: Point| seabed.depth_at(node.x, node.y);
    let is_near = |node: Point| (floor(node) - node.z).abs() <= (NEAR.0 + NEAR.1 * node.z).min(0.5 * node.z);
    let found = |(gather, node): (&Gather, &Option<Located>)| {
        [gather.source, node.as_ref().map_or(gather.source, |node| node.fit.place.node)]
    };
    let positions = gathers
        .iter()
        .zip(nodes)
        .map(found)
        .sorted_by_cached_key(|&[_, found]| OrderedFloat(floor(found) - found.z))
        .collect_vec();
    let near = positions.iter().filter(|both| both.iter().any(|node| is_near(*node))).count();
    if near as f64 >= LEAST_SHARE * positions.len() as f64 {
        return Ok(());
    }
    let [_, typical] = positions[positions.len() / 2];
    let cause = format!("that floor is {} deep at the node at {typical}", quantity(floor(typical), "m"));
    let remedy = "give the floor that the nodes lie on, as a depth in metres, positive down";
    Err(Error::input(format!("seabed={}", seabed.name()), cause, remedy))
}
