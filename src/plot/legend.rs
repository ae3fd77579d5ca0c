//! What each line and marker stands for.

use super::canvas::{Anchor, Area, Canvas, Lettering, Marker, Pen, Rgb, WHITE};

/// In ems: the height of an entry, the room for its symbol, and the margin of the box.
const LINE: f32 = 1.3;
const SYMBOL: f32 = 2.3;
const MARGIN: f32 = 0.4;

pub(super) enum Symbol {
    Line(Pen),
    Marker(Marker, Rgb),
}

pub(super) struct Entry {
    pub symbol: Symbol,
    pub text: String,
}

impl Entry {
    fn width(&self, lettering: &Lettering) -> f32 {
        SYMBOL * lettering.em + lettering.width(&self.text)
    }

    fn draw(&self, canvas: &mut Canvas, lettering: &Lettering, (x, y): (f32, f32), room: f32) {
        let em = lettering.em;
        match self.symbol {
            Symbol::Line(pen) => {
                canvas.line(&[(x, y), (x + 1.8 * em, y)], pen, Area::new(x, y - em, 2.0 * em, 2.0 * em));
            }
            Symbol::Marker(marker, color) => {
                let radius = if marker == Marker::Dot { 0.22 } else { 0.4 } * em;
                canvas.marker(marker, (x + 1.4 * em, y), radius, color);
            }
        }
        let (lettering, text) = lettering.fit(&self.text, room - SYMBOL * em);
        canvas.text(&lettering, &text, (x + SYMBOL * em, y), Anchor::Left);
    }
}

/// Entries side by side, about a centre.
pub(super) fn draw_row(canvas: &mut Canvas, lettering: &Lettering, entries: &[Entry], (x, y): (f32, f32)) {
    let mut x = x - entries.iter().map(|entry| entry.width(lettering)).sum::<f32>() / 2.0;
    for entry in entries {
        entry.draw(canvas, lettering, (x, y), f32::INFINITY);
        x += entry.width(lettering);
    }
}

/// Entries in a box, in one column or two, and in that corner of a plot where it hides the fewest of these pixels.
pub(super) fn draw_box(
    canvas: &mut Canvas,
    lettering: &Lettering,
    entries: &[Entry],
    plot: Area,
    inked: &[(f32, f32)],
) {
    let height = |rows: usize| LINE * rows as f32 + 2.0 * MARGIN;
    let lettering = lettering.scaled((0.85 * plot.height / (height(entries.len()) * lettering.em)).min(0.9));
    let em = lettering.em;
    let margin = MARGIN * lettering.em;
    let widest = entries.iter().map(|entry| entry.width(&lettering) + 1.0).fold(0.0, f32::max);
    let room = widest.min(0.6 * plot.width);
    let boxes = [1, 2].into_iter().flat_map(|columns| {
        let rows = entries.len().div_ceil(columns);
        let width = columns as f32 * (room + margin) + margin;
        let height = height(rows) * em;
        let left = plot.x + margin;
        let right = plot.right() - margin - width;
        let top = plot.y + margin;
        let bottom = plot.bottom() - margin - height;
        let corners = [(right, top), (left, top), (left, bottom), (right, bottom)];
        corners.map(|(x, y)| (Area::new(x, y, width, height), rows))
    });
    let hidden = |(area, _): &(Area, usize)| inked.iter().filter(|&&pixel| area.contains(pixel)).count();
    let Some((area, rows)) = boxes.filter(|(area, _)| area.width < plot.width).min_by_key(hidden) else {
        return;
    };
    canvas.fill(area, WHITE);
    canvas.outline(area, 1.0, [200; 3]);
    for (index, entry) in entries.iter().enumerate() {
        let x = area.x + margin + (index / rows) as f32 * (room + margin);
        let y = area.y + margin + ((index % rows) as f32 + 0.5) * LINE * em;
        entry.draw(canvas, &lettering, (x, y), room);
    }
}
