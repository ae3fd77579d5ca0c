//! A model's place on the map, which its header gives where `origin=` and `azimuth=` do not.

use std::path::Path;

use super::survey::{MapKeys, SurveyKeys};
use crate::Header;
use crate::cli::Console;
use crate::cube::facts::MapPlace;
use crate::formats::sep::header_of;
use crate::survey::{MapFrame, Point, Role, TraceRows, read_points_in};

impl MapKeys {
    /// Where these keys put the grid, unless that is the map's own origin and direction.
    pub fn place(&self) -> Option<MapPlace> {
        let place = |frame: MapFrame| MapPlace { origin: frame.origin, azimuth: frame.azimuth };
        Some(place(self.frame())).filter(|own| *own != place(MapFrame::default()))
    }

    /// Takes the model's place, unless the keys give one, or this table of points is in the grid's own coordinates.
    pub fn follow(&mut self, console: &Console, model: &Header, table: &Path) {
        self.follow_by(console, model, table, &|frame| {
            read_points_in(frame, table, Role::Receiver).ok()?.pop()
        });
    }

    /// The same for a table of traces.
    pub fn follow_traces(&mut self, console: &Console, model: &Header, table: &Path) {
        self.follow_by(console, model, table, &|frame| {
            TraceRows::read(table, frame).ok()?.live_positions()[1].pop()
        });
    }

    fn follow_by(
        &mut self,
        console: &Console,
        model: &Header,
        table: &Path,
        read: &dyn Fn(&MapFrame) -> Option<Point>,
    ) {
        let Some(stated) = model.facts.place else { return };
        if let Some(given) = self.place() {
            if !given.coincides_with(stated) {
                console
                    .warn(format_args!("{given} overrules the header of {}, which has {stated}", model.name));
            }
            return;
        }
        // A pipe can be read only once. A table that cannot be read at all is refused when it is needed.
        let point = table.is_file().then(|| read(&self.frame())).flatten();
        if point.is_none_or(|point| is_on_map(point, model, stated)) {
            console.note(format_args!("the header of {} gives {stated}", model.name));
            self.set_place(stated);
        }
    }
}

impl SurveyKeys {
    /// Takes the model's place, unless the keys give one, or the survey is in the grid's own coordinates.
    pub fn follow(&mut self, console: &Console, model: &Header) {
        match self.trace_file().map(Path::to_owned) {
            Some(table) => self.map.follow_traces(console, model, &table),
            None if self.given() => {
                let table = self.gather_table();
                self.map.follow(console, model, Path::new(&table));
            }
            None => {}
        }
    }

    /// The same for a model that is named by a key, and is read later.
    pub fn follow_file(&mut self, console: &Console, model: Option<&Path>) {
        if let Some(model) = model.and_then(header_of) {
            self.follow(console, &model);
        }
    }
}

/// Whether a table's point is nearer to the model's middle on the map than to that in the grid's coordinates.
fn is_on_map(point: Point, model: &Header, place: MapPlace) -> bool {
    let Ok(model) = model.in_si() else { return true };
    let middle = [1, 2].map(|index| 0.5 * (model.axis(index).o + model.axis(index).last()));
    let distance = |[x, y]: [f64; 2]| (point.x - x).hypot(point.y - y);
    let extent = [1, 2].map(|index| model.axis(index).last() - model.axis(index).o);
    // Where both readings put it within the model, the header decides.
    distance(place.on_map(middle)) <= distance(middle).max(0.5 * extent[0].hypot(extent[1]))
}
