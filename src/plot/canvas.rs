//! Lines, markers and text on white pixels. The font is built in.

use ab_glyph::{Font, FontRef, Glyph, ScaleFont};
use tiny_skia::{
    Color, FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, PremultipliedColorU8, Stroke, StrokeDash,
    Transform,
};

pub(super) type Rgb = [u8; 3];
pub(super) const BLACK: Rgb = [0; 3];
pub(super) const WHITE: Rgb = [255; 3];

/// A rectangle in pixels, with y down.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Area {
    pub x: f32,
    pub y: f32,
    pub width: f32,
    pub height: f32,
}

impl Area {
    /// On whole pixels, so that frames are sharp.
    pub fn new(x: f32, y: f32, width: f32, height: f32) -> Self {
        Self { x: x.round(), y: y.round(), width: width.round().max(1.0), height: height.round().max(1.0) }
    }

    pub fn right(&self) -> f32 {
        self.x + self.width
    }

    pub fn bottom(&self) -> f32 {
        self.y + self.height
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.x < other.right() && other.x < self.right() && self.y < other.bottom() && other.y < self.bottom()
    }

    pub fn contains(&self, (x, y): (f32, f32)) -> bool {
        (self.x - 1.0..=self.right() + 1.0).contains(&x) && (self.y - 1.0..=self.bottom() + 1.0).contains(&y)
    }
}

/// The font at one size. Its `em`, in pixels, is also the unit of every margin and line width.
#[derive(Clone)]
pub(super) struct Lettering {
    font: FontRef<'static>,
    pub em: f32,
}

impl Lettering {
    pub fn new(em: f32) -> Self {
        Self {
            font: FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is valid"),
            em,
        }
    }

    pub fn scaled(&self, factor: f32) -> Self {
        Self { font: self.font.clone(), em: self.em * factor }
    }

    pub fn width(&self, text: &str) -> f32 {
        self.typeset(text).1
    }

    /// The text within a width: a little smaller if that is enough, and otherwise also cut short.
    pub fn fit(&self, text: &str, room: f32) -> (Self, String) {
        let smaller = self.scaled((0.99 * room / self.width(text)).clamp(0.7, 1.0));
        if smaller.width(text) <= room {
            return (smaller, text.into());
        }
        let ellipsis = smaller.width("……");
        let fitting =
            smaller.typeset(text).0.iter().filter(|glyph| glyph.position.x + ellipsis < room).count();
        (smaller, text.chars().take(fitting).chain(['…']).collect())
    }

    /// A glyph per character, along a baseline from the origin, and their whole width.
    fn typeset(&self, text: &str) -> (Vec<Glyph>, f32) {
        let font = self.font.as_scaled(1.1 * self.em);
        let mut glyphs = Vec::<Glyph>::new();
        let mut x = 0.0;
        for character in text.chars() {
            let mut glyph = font.scaled_glyph(if character.is_control() { ' ' } else { character });
            x += glyphs.last().map_or(0.0, |before| font.kern(before.id, glyph.id));
            glyph.position.x = x;
            x += font.h_advance(glyph.id);
            glyphs.push(glyph);
        }
        (glyphs, x)
    }
}

/// Which point of a text is given. Across the line, it is always the middle of the digits.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Anchor {
    Left,
    Centre,
    Right,
    /// The centre of a text that reads from the bottom up.
    Upright,
}

impl Anchor {
    /// Where a text of this width starts, from the given point.
    fn start(self, width: f32) -> f32 {
        match self {
            Self::Left => 0.0,
            Self::Centre | Self::Upright => -width / 2.0,
            Self::Right => -width,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub color: Rgb,
    pub width: f32,
    pub dashed: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Marker {
    Dot,
    Triangle,
    Diamond,
}

pub(super) struct Canvas {
    pub pixmap: Pixmap,
    /// What the numbers of ticks cover.
    numbers: Vec<Area>,
}

impl Canvas {
    pub fn new(width: u32, height: u32) -> Option<Self> {
        let mut pixmap = Pixmap::new(width, height)?;
        pixmap.fill(Color::WHITE);
        Some(Self { pixmap, numbers: Vec::new() })
    }

    /// Sets each pixel of an area, given its column and row there.
    pub fn shade(&mut self, area: Area, color: impl Fn(usize, usize) -> Rgb) {
        for row in 0..area.height as usize {
            for column in 0..area.width as usize {
                self.blend(
                    area.x as i32 + column as i32,
                    area.y as i32 + row as i32,
                    color(column, row),
                    1.0,
                );
            }
        }
    }

    pub fn fill(&mut self, area: Area, color: Rgb) {
        self.shade(area, |_, _| color);
    }

    /// A border just outside an area.
    pub fn outline(&mut self, area: Area, thickness: f32, color: Rgb) {
        for y in [area.y - thickness, area.bottom()] {
            self.fill(Area::new(area.x - thickness, y, area.width + 2.0 * thickness, thickness), color);
        }
        for x in [area.x - thickness, area.right()] {
            self.fill(Area::new(x, area.y, thickness, area.height), color);
        }
    }

    /// Joins points, with a break at each that is not finite. Nothing is drawn outside the area.
    pub fn line(&mut self, points: &[(f32, f32)], pen: Pen, within: Area) {
        let mut builder = PathBuilder::new();
        let near = |offset: f32| offset.clamp(-1e5, 1e5);
        for run in points.split(|(x, y)| !(x.is_finite() && y.is_finite())) {
            for (index, (x, y)) in run.iter().enumerate() {
                let add = if index == 0 { PathBuilder::move_to } else { PathBuilder::line_to };
                add(&mut builder, near(x - within.x), near(y - within.y));
            }
        }
        let Some(path) = builder.finish() else { return };
        let Some(mut layer) = Pixmap::new(within.width as u32, within.height as u32) else { return };
        let dash = StrokeDash::new(vec![4.0 * pen.width, 3.0 * pen.width], 0.0).filter(|_| pen.dashed);
        let stroke = Stroke { width: pen.width, line_join: LineJoin::Round, dash, ..Stroke::default() };
        layer.stroke_path(&path, &paint(pen.color), &stroke, Transform::identity(), None);
        let x = within.x as i32;
        let y = within.y as i32;
        self.pixmap.draw_pixmap(x, y, layer.as_ref(), &Default::default(), Transform::identity(), None);
    }

    /// Triangles and diamonds have a black edge, to stand out from any colour map.
    pub fn marker(&mut self, marker: Marker, (x, y): (f32, f32), radius: f32, color: Rgb) {
        let path = match marker {
            Marker::Dot => PathBuilder::from_circle(0.0, 0.0, 1.0),
            Marker::Triangle => polygon(&[(0.0, -1.1), (1.0, 0.7), (-1.0, 0.7)]),
            Marker::Diamond => polygon(&[(0.0, -1.0), (1.0, 0.0), (0.0, 1.0), (-1.0, 0.0)]),
        };
        let Some(path) = path else { return };
        let placed = Transform::from_row(radius, 0.0, 0.0, radius, x, y);
        self.pixmap.fill_path(&path, &paint(color), FillRule::Winding, placed, None);
        if marker != Marker::Dot {
            let edge = Stroke { width: 0.17, ..Stroke::default() };
            self.pixmap.stroke_path(&path, &paint(BLACK), &edge, placed, None);
        }
    }

    /// The number of a tick, unless it would run into one that is there, as where two plots nearly touch.
    pub fn number(&mut self, lettering: &Lettering, text: &str, (x, y): (f32, f32), anchor: Anchor) {
        let width = lettering.width(text);
        let em = lettering.em;
        let area = Area::new(x + anchor.start(width) - 0.2 * em, y - 0.45 * em, width + 0.4 * em, 0.9 * em);
        if !text.is_empty() && !self.numbers.iter().any(|number| number.overlaps(&area)) {
            self.numbers.push(area);
            self.text(lettering, text, (x, y), anchor);
        }
    }

    pub fn text(&mut self, lettering: &Lettering, text: &str, (x, y): (f32, f32), anchor: Anchor) {
        let (glyphs, width) = lettering.typeset(text);
        let start = anchor.start(width).round() as i32;
        let x = x.round() as i32;
        let y = y.round() as i32;
        let baseline = (0.35 * lettering.em).round() as i32;
        for outline in glyphs.into_iter().filter_map(|glyph| lettering.font.outline_glyph(glyph)) {
            let corner = outline.px_bounds().min;
            outline.draw(|column, row, cover| {
                let along = start + corner.x as i32 + column as i32;
                let across = baseline + corner.y as i32 + row as i32;
                match anchor {
                    Anchor::Upright => self.blend(x + across, y - along, BLACK, cover),
                    _ => self.blend(x + along, y + across, BLACK, cover),
                }
            });
        }
    }

    fn blend(&mut self, x: i32, y: i32, color: Rgb, cover: f32) {
        let width = self.pixmap.width() as i32;
        let height = self.pixmap.height() as i32;
        if !(0..width).contains(&x) || !(0..height).contains(&y) {
            return;
        }
        let pixel = &mut self.pixmap.pixels_mut()[y as usize * width as usize + x as usize];
        let mix = |old: u8, new: u8| (old as f32 + cover.min(1.0) * (new as f32 - old as f32) + 0.5) as u8;
        let red = mix(pixel.red(), color[0]);
        let green = mix(pixel.green(), color[1]);
        let blue = mix(pixel.blue(), color[2]);
        *pixel = PremultipliedColorU8::from_rgba(red, green, blue, 255).unwrap_or(*pixel);
    }
}

fn paint([red, green, blue]: Rgb) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 255);
    paint
}

fn polygon(corners: &[(f32, f32)]) -> Option<Path> {
    let mut builder = PathBuilder::new();
    builder.move_to(corners[0].0, corners[0].1);
    corners[1..].iter().for_each(|&(x, y)| builder.line_to(x, y));
    builder.close();
    builder.finish()
}
