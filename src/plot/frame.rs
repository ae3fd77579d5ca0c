//! The box around a plot, with its ticks, numbers and captions.

use std::ops::Range;

use super::canvas::{Anchor, Area, BLACK, Canvas, Lettering};
use super::ruler::{Ruler, Tick, widest};

/// In ems: the room under a frame for its numbers and caption.
pub(super) const FOOT: f32 = 3.1;
/// In ems: the length of a tick, the space from the frame to its number, and the room for a caption.
const TICK: f32 = 0.35;
const CLEARANCE: f32 = 0.6;
const CAPTION: f32 = 1.5;

/// Which edges of a panel carry numbers. A neighbour on the same axis may speak for the others.
#[derive(Clone, Copy)]
pub(super) struct Numbered {
    /// The room to the left of the frame, in pixels, so that the captions of a column line up.
    pub left: Option<f32>,
    pub bottom: bool,
}

pub(super) struct Frame<'a> {
    pub area: Area,
    pub across: &'a Ruler,
    pub down: &'a Ruler,
}

impl Frame<'_> {
    pub fn pixel(&self, across: f64, down: f64) -> (f32, f32) {
        let Area { x, y, width, height } = self.area;
        (x + width * self.across.fraction(across), y + height * self.down.fraction(down))
    }

    pub fn draw(&self, canvas: &mut Canvas, lettering: &Lettering, numbered: Numbered) {
        self.draw_within(canvas, lettering, numbered, f32::MIN..f32::MAX);
    }

    /// Leaves out the numbers along the bottom that would reach beyond these pixels.
    pub fn draw_within(
        &self,
        canvas: &mut Canvas,
        lettering: &Lettering,
        numbered: Numbered,
        room: Range<f32>,
    ) {
        let area = self.area;
        let em = lettering.em;
        let thickness = thickness(lettering);
        canvas.outline(area, thickness, BLACK);
        for tick in self.across.ticks_across(area.width, lettering) {
            let x = area.x + tick.fraction * area.width;
            let mark = Area::new(x - thickness / 2.0, area.bottom(), thickness, length(&tick, em));
            canvas.fill(mark, BLACK);
            let reach = lettering.width(&tick.text) / 2.0;
            if numbered.bottom && room.contains(&(x - reach)) && room.contains(&(x + reach)) {
                canvas.number(lettering, &tick.text, (x, area.bottom() + 1.1 * em), Anchor::Centre);
            }
        }
        if numbered.bottom {
            let (lettering, caption) = lettering.fit(&self.across.caption(), area.width + 2.0 * em);
            let centre = (area.x + area.width / 2.0, area.bottom() + 2.45 * em);
            canvas.text(&lettering, &caption, centre, Anchor::Centre);
        }
        draw_side(canvas, lettering, self.down, area, Side::Left, numbered.left);
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Left,
    Right,
}

/// The room, in pixels, that the numbers and caption take beside an upright edge.
pub(super) fn side_room(ruler: &Ruler, height: f32, lettering: &Lettering) -> f32 {
    let caption = if ruler.caption().is_empty() { 0.0 } else { CAPTION };
    widest(&ruler.ticks_down(height, lettering), lettering) + (CLEARANCE + caption) * lettering.em
}

/// The ticks of an upright edge and, given room, its numbers and caption.
pub(super) fn draw_side(
    canvas: &mut Canvas,
    lettering: &Lettering,
    ruler: &Ruler,
    area: Area,
    side: Side,
    room: Option<f32>,
) {
    let em = lettering.em;
    let thickness = thickness(lettering);
    let (edge, outward, anchor) = match side {
        Side::Left => (area.x, -1.0, Anchor::Right),
        Side::Right => (area.right(), 1.0, Anchor::Left),
    };
    for tick in ruler.ticks_down(area.height, lettering) {
        let y = area.y + tick.fraction * area.height;
        let length = length(&tick, em);
        canvas.fill(
            Area::new(edge.min(edge + outward * length), y - thickness / 2.0, length, thickness),
            BLACK,
        );
        if room.is_some() {
            canvas.number(lettering, &tick.text, (edge + outward * CLEARANCE * em, y), anchor);
        }
    }
    if let Some(room) = room {
        let (lettering, caption) = lettering.fit(&ruler.caption(), area.height + 2.0 * em);
        let centre = (edge + outward * (room - 0.55 * em), area.y + area.height / 2.0);
        canvas.text(&lettering, &caption, centre, Anchor::Upright);
    }
}

/// Of frames and ticks, in whole pixels.
pub(super) fn thickness(lettering: &Lettering) -> f32 {
    (lettering.em / 18.0).round().max(1.0)
}

fn length(tick: &Tick, em: f32) -> f32 {
    (em * TICK * if tick.text.is_empty() { 0.6 } else { 1.0 }).round()
}
