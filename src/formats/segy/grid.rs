//! The axes x and y of a model, from the line numbers and coordinates of all its traces.

use super::fit::Fit;
use super::lattice::{Lattice, Position};
use super::map::{MIDPOINT, RECEIVER, SOURCE};
use super::rearranged::Order;
use super::{Map, Name, Remarks, Trace};
use crate::cube::facts::MapPlace;
use crate::cube::memory;
use crate::formats::digits::shown;
use crate::{Axis, Error, Result};

/// The coordinates that may place a trace. The first pair that varies does.
const PAIRS: [[Name; 2]; 3] = [MIDPOINT, SOURCE, RECEIVER];
/// The standard's line numbers, and then those of older programs.
const LINES: [Name; 4] = [Name::Inline, Name::Crossline, Name::Record, Name::Cdp];
/// The most memory that a trace takes while its cell is found.
const BYTES: usize = 160;
/// The last line of a skewed grid starts no more than so many of its lengths from the first.
const MOST_SKEW: f64 = 4.0;

/// What the traces seen so far say of their places.
#[derive(Default)]
pub(super) struct Columns {
    lines: Vec<[i32; 4]>,
    positions: Vec<Position>,
    /// Each pair of coordinates in the first trace, and the pair in use, once one has varied.
    firsts: [Position; 3],
    pair: Option<usize>,
    /// The step in which coordinates are stored, in metres.
    precision: f64,
    /// Seismic Unix's own origin and spacing.
    of_su: [f64; 2],
}

pub(super) struct Grid {
    pub axes: Vec<Axis>,
    pub order: Option<Order>,
    pub place: Option<MapPlace>,
}

impl Columns {
    fn len(&self) -> usize {
        self.lines.len()
    }

    pub fn push(&mut self, trace: Trace, map: &Map) -> Result<()> {
        if self.len().is_power_of_two() {
            memory::check((2 * BYTES * self.len()) as f64, trace.file.name())?;
        }
        let or_zero = |metres: f64| if metres.is_finite() { metres } else { 0.0 };
        let pairs = PAIRS.map(|pair| map.position(trace, pair).map(or_zero));
        if self.lines.is_empty() {
            self.firsts = pairs;
            self.of_su = [trace.get(Name::F2), trace.get(Name::D2)];
        }
        if let Some(pair) = (0..self.pair.unwrap_or(PAIRS.len())).find(|it| pairs[*it] != self.firsts[*it]) {
            self.pair = Some(pair);
            self.precision = trace.precision(PAIRS[pair][0]);
            self.positions.fill(self.firsts[pair]);
        }
        let any = || pairs.into_iter().find(|position| *position != [0.0; 2]).unwrap_or_default();
        self.positions.push(self.pair.map_or_else(any, |pair| pairs[pair]));
        self.lines.push(LINES.map(|name| trace.get(name) as i32));
        Ok(())
    }

    fn numbered(&self, first: usize) -> Option<Lattice> {
        Lattice::numbered(self.lines.iter().map(|lines| [lines[first], lines[first + 1]]))
    }

    fn fit(&self, lattice: &Lattice, counts: fn(Position) -> bool) -> Fit {
        let places = lattice.cells.iter().copied().zip(self.positions.iter().copied());
        Fit::new(places.filter(move |(_, position)| counts(*position)), lattice.shape, self.precision)
    }

    /// The first way to number the cells that the coordinates bear out, or failing all, the plainest.
    fn lattice(&self) -> (Lattice, Fit) {
        let line = || Lattice::in_rows(self.len(), self.len());
        let fitted = |lattice: Lattice| {
            let fit = self.fit(&lattice, |_| true);
            (lattice, fit)
        };
        if self.pair.is_none() {
            let is_full = |lattice: &Lattice| lattice.missing() == 0 && lattice.shape[1] > 1;
            return fitted(
                self.numbered(0).or_else(|| self.numbered(2).filter(is_full)).unwrap_or_else(line),
            );
        }
        let ways: [&dyn Fn() -> Option<Lattice>; 5] = [
            &|| self.numbered(0),
            &|| Some(line()),
            &|| self.numbered(2),
            &|| Lattice::turning(&self.positions),
            &|| Lattice::measured(&self.positions, self.precision),
        ];
        if let Some(found) = ways.iter().find_map(|way| way().map(fitted).filter(|(_, fit)| fit.is_even())) {
            return found;
        }
        // Some traces may only have been left without coordinates.
        let (lattice, fit) = fitted(self.numbered(0).unwrap_or_else(line));
        let is_placed = |position: Position| position != [0.0; 2];
        let placed = self.positions.iter().filter(|position| is_placed(**position)).count();
        let of_placed =
            Some(self.fit(&lattice, is_placed)).filter(|fit| fit.is_even() && 2 * placed > self.len());
        (lattice, of_placed.map_or(fit, Fit::snapped))
    }

    /// The axes x and perhaps y. `spacings` overrule the coordinates. Each position has `fold` traces.
    pub fn grid(&self, spacings: [Option<f64>; 2], fold: usize, remarks: &mut Remarks) -> Result<Grid> {
        let name = &remarks.name.clone();
        let (lattice, fit) = self.lattice();
        let [nx, ny] = lattice.shape;
        let mut slip = fit.slip();
        let (mut origin, [mut dx, mut dy], mut place) = fit.on_map();
        if self.of_su[1] > 1e-6 {
            origin = [self.of_su[0], 0.0];
            dx = self.of_su[1];
            place = None;
        } else if !fit.is_even() {
            let cause = format!("its traces lie up to {} m from an evenly spaced grid", shown(fit.misfit, 3));
            if spacings[0].is_none() && !fit.is_even_along_path(&self.positions) {
                let remedy = "select= one trace for each place, move the coordinates or line numbers with bytes=, \
                              or give dx= to take the traces as they come";
                return Err(Error::input(name, cause, remedy));
            }
            remarks.warn(format!("{cause}, and are put on one"));
        }
        if spacings[0].is_some_and(|given| (given - dx.abs()).abs() > 0.01 * given) {
            // Coordinates that are wrong in their spacing say nothing of the origin.
            origin = [0.0; 2];
            [dx, dy, slip] = [0.0; 3];
            place = None;
        }
        if let Some(place) = place {
            remarks.note(format!("its grid is turned on the map, as the cube's header records; where no model is read, give other tools {place}"));
        }
        if let missing @ 1.. = lattice.missing() {
            remarks.warn(format!(
                "its traces leave {missing} of a rectangle's {nx} by {ny} places empty; \
                 those between traces are interpolated, and the others take the nearest"
            ));
        }
        if slip.abs() * (ny - 1) as f64 > MOST_SKEW * nx as f64 {
            let remedy = "move the coordinates or line numbers with bytes=, or select= one line";
            return Err(Error::input(name, "its lines lie end to end, and not side by side", remedy));
        }
        if slip != 0.0 {
            remarks.note("its grid is skewed, and is interpolated onto a rectangle that holds it");
        }
        let order = Order::of(&lattice, slip, fold);
        let [before, after] = order.as_ref().map_or([0; 2], Order::margins);
        let axis = |n: usize, origin: f64, found: f64, given: Option<f64>, label: &str| {
            let d = given.map_or(found, |given| given.copysign(found + 0.0));
            if n > 1 && !(1e-9..1e9).contains(&d.abs()) {
                let cause = format!("its coordinates give no spacing along {label}");
                return Err(Error::input(name, cause, format!("give d{label}= in m")));
            }
            Ok(Axis::new(n, origin, if n > 1 { d } else { 1.0 }).labelled(label, "m"))
        };
        let mut axes =
            vec![axis(nx, origin[0], dx, spacings[0], "x")?, axis(ny, origin[1], dy, spacings[1], "y")?];
        axes[0].o -= before as f64 * axes[0].d;
        axes[0].n += before + after;
        if axes[1].d < 0.0 {
            remarks.warn("y runs backwards; turn it with cube-transpose reverse=3");
        }
        axes.truncate(if ny > 1 || origin[1] != 0.0 { 2 } else { 1 });
        Ok(Grid { axes, order, place })
    }
}
