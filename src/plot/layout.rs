//! Where each panel lies. All are equally wide, and each row and column has the margins that it needs.

use super::canvas::{Area, Lettering};
use super::frame::{FOOT, Numbered, side_room};
use super::panel::{Content, Panel};
use super::ruler::Ruler;
use super::section::Aspect;
use super::sharing::Group;

/// In ems: the figure's border, the space between panels, and the room for a panel's title.
pub(super) const BORDER: f32 = 0.8;
const GUTTER: f32 = 1.1;
const HEADING: f32 = 1.6;
/// Height over width of curves that have no section beside them.
const CHART: f32 = 0.62;

pub(super) struct Grid<'a> {
    pub panels: &'a [Panel],
    pub columns: usize,
    pub groups: &'a [Group],
    pub lettering: &'a Lettering,
}

pub(super) struct PageLayout {
    /// For each place of the full grid.
    pub places: Vec<(Area, Numbered)>,
    pub width: f32,
    pub height: f32,
}

impl Grid<'_> {
    /// The layout, from `top` down, that is `size` wide, or narrower if it would be much taller than that.
    pub fn arrange(&self, size: f32, top: f32) -> PageLayout {
        let shapes: Vec<f32> = (0..self.rows()).map(|row| self.row_shape(row)).collect();
        let tallest = if self.rows() == 1 { 0.8 } else { 1.4 } * size;
        let widest = tallest / shapes.iter().sum::<f32>();
        // Margins depend on the numbers along an edge, and so on its length: a few rounds settle both.
        let mut width = (size / self.columns as f32).min(widest).floor();
        for _ in 0..3 {
            let spare = size - self.place(width, top).width;
            width = (width + spare / self.columns as f32).min(widest).max(self.lettering.em).floor();
        }
        let mut layout = self.place(width, top);
        if width < widest.floor() && layout.width < size {
            layout.width = size;
        }
        layout
    }

    fn rows(&self) -> usize {
        self.panels.len().div_ceil(self.columns)
    }

    fn row(&self, row: usize) -> std::ops::Range<usize> {
        row * self.columns..self.panels.len().min((row + 1) * self.columns)
    }

    fn own_shape(&self, place: usize) -> Option<f32> {
        let panel = self.panels.get(place)?;
        match (&panel.content, panel.style.aspect) {
            (Content::Section(section, _), aspect) => Some(section.shape(aspect)),
            (Content::Chart(_), Some(Aspect::Ratio(ratio))) => Some(ratio as f32),
            _ => None,
        }
    }

    /// Curves fill the height of their row, and are never squeezed flat.
    fn row_shape(&self, row: usize) -> f32 {
        let stretches = |place: usize| !self.panels[place].is_blank() && self.own_shape(place).is_none();
        let least = if self.row(row).any(stretches) { 0.3 } else { 0.0 };
        let tallest = self.row(row).filter_map(|place| self.own_shape(place)).reduce(f32::max);
        tallest
            .map_or(if self.rows() > 1 && self.columns == 1 { 0.4 } else { CHART }, |shape| shape.max(least))
    }

    fn shape(&self, place: usize) -> f32 {
        self.own_shape(place).unwrap_or_else(|| self.row_shape(place / self.columns))
    }

    /// The rulers along the left edge of a panel and along its bottom.
    fn rulers(&self, place: usize) -> [Vec<&Ruler>; 2] {
        match self.panels.get(place).map(|panel| &panel.content) {
            Some(Content::Section(section, _)) => [
                section.faces.iter().step_by(2).map(|face| &face.down).collect(),
                section.faces.iter().take(2).map(|face| &face.across).collect(),
            ],
            Some(Content::Chart(chart)) => [vec![&chart.down], vec![&chart.across]],
            _ => Default::default(),
        }
    }

    /// The room for the numbers to the left of a panel, unless those of its neighbour serve.
    fn left_room(&self, place: usize, width: f32) -> Option<f32> {
        let panel = self.panels.get(place)?;
        let [rulers, _] = self.rulers(place);
        let follows = !place.is_multiple_of(self.columns)
            && self.rulers(place - 1)[0] == rulers
            && self.shape(place - 1) == self.shape(place);
        let whole = Area::new(0.0, 0.0, width, width * self.shape(place));
        let areas = panel.section().map_or(vec![whole], |section| section.areas(whole, panel.style.aspect));
        let edges = rulers.iter().zip(areas.iter().step_by(2)).filter(|_| !follows);
        edges.map(|(ruler, area)| side_room(ruler, area.height, self.lettering)).reduce(f32::max)
    }

    fn is_numbered_below(&self, place: usize) -> bool {
        let [_, rulers] = self.rulers(place);
        !rulers.is_empty() && self.rulers(place + self.columns)[1] != rulers
    }

    fn place(&self, width: f32, top: f32) -> PageLayout {
        let em = self.lettering.em;
        let mut places = Vec::new();
        let mut y = top;
        for row in 0..self.rows() {
            let titled = self.row(row).any(|place| !self.panels[place].title.is_empty());
            y += if titled { HEADING } else { 0.4 } * em;
            places.extend((row * self.columns..(row + 1) * self.columns).map(|place| {
                let numbered =
                    Numbered { left: self.left_room(place, width), bottom: self.is_numbered_below(place) };
                (Area::new(0.0, y, width, width * self.shape(place)), numbered)
            }));
            let foot =
                |place: &(Area, Numbered)| place.0.bottom() + if place.1.bottom { FOOT } else { 0.3 } * em;
            y = places[row * self.columns..].iter().map(foot).fold(y, f32::max) + 0.5 * em;
        }
        let mut x = BORDER * em;
        for column in 0..self.columns {
            let members = (column..places.len()).step_by(self.columns);
            let room = members.clone().filter_map(|place| places[place].1.left).fold(0.0, f32::max);
            for place in members {
                places[place].0.x = (x + room).round();
                places[place].1.left = places[place].1.left.map(|_| room);
            }
            x += room + width + self.bar_room(column, &places) + GUTTER * em;
        }
        PageLayout { places, width: x.ceil(), height: y.ceil() }
    }

    /// The room for colour bars to the right of a column, or for a number that juts out.
    fn bar_room(&self, column: usize, places: &[(Area, Numbered)]) -> f32 {
        let bars = self.groups.iter().flat_map(|group| group.bars.iter().map(|&bar| (&group.scale, bar)));
        let rooms = bars.filter(|(_, (_, last))| last % self.columns == column).map(|(scale, bar)| {
            scale.bar_room(block(places, self.columns, self.panels, bar).height, self.lettering)
        });
        rooms.fold(self.lettering.em, f32::max)
    }
}

/// The area of the panels in a rectangle of the grid, given its first and last place.
pub(super) fn block(
    places: &[(Area, Numbered)],
    columns: usize,
    panels: &[Panel],
    (first, last): (usize, usize),
) -> Area {
    let bottom_row = last - (last - first) % columns..=last;
    let filled = bottom_row.filter(|&place| panels.get(place).is_some_and(|panel| !panel.is_blank()));
    let bottom = filled.map(|place| places[place].0.bottom()).fold(0.0, f32::max);
    let first = places[first].0;
    let last = places[last].0;
    Area::new(first.x, first.y, last.right() - first.x, bottom - first.y)
}
