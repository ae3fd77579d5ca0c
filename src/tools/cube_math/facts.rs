//! What stays true of the cubes' legs, ghost, spreading and place in the result of a calculation.

use crate::Header;
use crate::cube::facts::MapPlace;

/// The facts are those of the first cube that fills the grid and is no weight, unless another contradicts them.
pub(super) fn inherit(grid: &mut Header, cubes: &[&Header]) {
    let is_main = |cube: &&&Header| cube.shape() == grid.shape() && cube.label != "Weight";
    let Some(main) = cubes.iter().find(is_main).or(cubes.first()) else { return };
    grid.facts = main.facts.clone();
    if grid.legs() != main.legs() {
        name_legs(grid, main.legs());
    }
    cubes.iter().for_each(|cube| grid.reconcile(cube));
}

/// After new coordinates or labels, each leg keeps its name, and each sample its place on the map.
pub(super) fn follow_relabelling(grid: &mut Header, before: &Header) {
    if grid.legs() != before.legs() {
        name_legs(grid, before.legs());
    }
    grid.facts.place = grid.facts.place.and_then(|place| moved(place, before, grid));
}

fn name_legs(grid: &mut Header, names: Option<Vec<String>>) {
    let fits = |index: usize, count: usize| {
        let axis = grid.axis(index);
        (axis.n, axis.o, axis.d) == (count, 1.0, 1.0)
    };
    let names =
        names.filter(|names| grid.leg_axis().map_or(names.len() == 1, |index| fits(index, names.len())));
    grid.set_legs(names);
}

/// None if x or y has a new spacing.
fn moved(place: MapPlace, before: &Header, after: &Header) -> Option<MapPlace> {
    let [before, after] = [before.in_si().ok()?, after.in_si().ok()?];
    let shift = |label: &str, usual: usize| {
        let labelled = before.axes.iter().position(|axis| axis.is_labelled(&[label]));
        let Some(index) = labelled.or(Some(usual).filter(|it| before.axis(*it).label.is_empty())) else {
            return Some(0.0);
        };
        let [old, new] = [&before, &after].map(|header| header.axis(index));
        (old.d == new.d || old.n == 1).then_some(old.o - new.o)
    };
    Some(MapPlace { origin: place.on_map([shift("x", 1)?, shift("y", 2)?]), ..place })
}
