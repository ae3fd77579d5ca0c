//! A panel of shaded samples: one plane, or three slices through a volume folded out flat.

use super::canvas::{Anchor, Area, Canvas, Lettering, Pen};
use super::face::Face;
use super::frame::{Frame, Numbered};
use super::overlay::Overlay;
use super::plane::{Dimension, Direction, Plane};
use super::raster;
use super::ruler::number;
use super::scale::Scale;
use crate::formats::sep::CubeFile;
use crate::{Error, Result};

/// The space between slices, as a share of the panel's width.
const SEAM: f64 = 0.02;
/// The faces of a volume.
const FRONT: usize = 0;
const SIDE: usize = 1;
const TOP: usize = 2;
const CROSS_HAIR: [u8; 3] = [255, 140, 0];

#[derive(Clone, Copy, Debug)]
pub(crate) enum Aspect {
    /// A metre is as long down as across.
    True,
    /// Height over width.
    Ratio(f64),
}

pub(super) struct Section {
    /// A plane; or the front, the side and the top of a volume.
    pub faces: Vec<Face>,
    /// Where the slices cut each axis, in words.
    positions: Vec<String>,
}

impl Section {
    /// The first axis points down, but a map has x to the right and y up.
    pub fn plane(file: &CubeFile, first: usize, axes: &[Dimension], most: usize) -> Result<Self> {
        let is_map = (axes[0].direction, axes[1].direction) == (Some(Direction::X), Some(Direction::Y));
        let order = if is_map { [&axes[1], &axes[0]] } else { [&axes[0], &axes[1]] };
        let face = Face::new(Plane::read(file, first, order, most)?, is_map, None);
        Ok(Self { faces: vec![face], positions: Vec::new() })
    }

    /// The slices through the sample nearest to `at`, which by default is the middle.
    pub fn slices(
        file: &CubeFile,
        first: usize,
        axes: &[Dimension],
        at: [Option<f64>; 3],
        most: usize,
    ) -> Result<Self> {
        let name = &file.header().name;
        let indices = (0..3).map(|i| nearest(&axes[i], at[i], name)).collect::<Result<Vec<_>>>()?;
        let face = |down: usize, across: usize, cut: usize| {
            let first = first + indices[cut] * axes[cut].stride;
            let plane = Plane::read(file, first, [&axes[down], &axes[across]], most)?;
            Ok(Face::new(plane, cut == 0, Some((axes[cut].clone(), axes[cut].axis.at(indices[cut])))))
        };
        let faces = [face(0, 1, 2), face(0, 2, 1), face(2, 1, 0)].into_iter().collect::<Result<_>>()?;
        Ok(Self { faces, positions: (0..3).map(|i| axes[i].caption_at(indices[i])).collect() })
    }

    pub fn samples(&self) -> impl Iterator<Item = &[f32]> + Clone {
        self.faces.iter().map(|face| face.plane.samples.as_slice().unwrap_or_default())
    }

    /// Height over width.
    pub fn shape(&self, aspect: Option<Aspect>) -> f32 {
        let [_, _, front, top] = self.proportions(aspect);
        (front + top + if top > 0.0 { SEAM } else { 0.0 }) as f32
    }

    /// As shares of the panel's width: the widths of the front and side, and the heights of the front and top.
    fn proportions(&self, aspect: Option<Aspect>) -> [f64; 4] {
        let ratio = |a: &Dimension, b: &Dimension| Some(a.length()? / b.length()?);
        let Plane { down, across, .. } = &self.faces[0].plane;
        let height = match (aspect, ratio(down, across)) {
            (Some(Aspect::Ratio(ratio)), _) => ratio,
            (Some(Aspect::True), Some(ratio)) => ratio.clamp(0.01, 20.0),
            (None, Some(ratio)) => ratio.clamp(0.15, 2.0),
            (_, None) => 0.75,
        };
        let Some(side) = self.faces.get(1) else { return [1.0, 0.0, height, 0.0] };
        let breadth = ratio(&side.plane.across, across).map_or(0.5, |ratio| ratio.clamp(0.3, 2.5));
        let front = (1.0 - SEAM) / (1.0 + breadth);
        [front, front * breadth, front * height, front * breadth]
    }

    /// Where each face lies within the panel's area.
    pub fn areas(&self, area: Area, aspect: Option<Aspect>) -> Vec<Area> {
        if self.faces.len() == 1 {
            return vec![area];
        }
        let [front, side, height, top] =
            self.proportions(aspect).map(|share| (share as f32 * area.width).round());
        vec![
            Area::new(area.x, area.bottom() - height, front, height),
            Area::new(area.right() - side, area.bottom() - height, side, height),
            Area::new(area.x, area.y, front, top),
        ]
    }

    pub fn draw(
        &self,
        canvas: &mut Canvas,
        lettering: &Lettering,
        areas: &[Area],
        numbered: Numbered,
        scale: &Scale,
        overlay: Option<&Overlay>,
    ) {
        for (index, (face, &area)) in self.faces.iter().zip(areas).enumerate() {
            let frame = Frame { area, across: &face.across, down: &face.down };
            raster::draw(canvas, &frame, &face.plane, scale);
            let left = numbered.left.filter(|_| index != SIDE);
            let bottom = numbered.bottom && index != TOP;
            // A number that lay across the seam would seem to belong to both faces.
            let room = match (index, areas) {
                (FRONT, [front, side, _]) => f32::MIN..(front.right() + side.x) / 2.0,
                (SIDE, [front, ..]) => front.right()..f32::MAX,
                _ => f32::MIN..f32::MAX,
            };
            frame.draw_within(canvas, lettering, Numbered { left, bottom }, room);
            self.draw_cross_hairs(canvas, lettering, &frame, face);
            if let Some(overlay) = overlay {
                overlay.draw(canvas, lettering, &frame, face);
            }
        }
        if let [_, side, top] = areas {
            for (line, position) in self.positions.iter().enumerate() {
                let (lettering, text) = lettering.fit(position, side.width);
                let y = top.y + top.height / 2.0 + (line as f32 - 1.0) * 1.4 * lettering.em;
                canvas.text(&lettering, &text, (side.x + side.width / 2.0, y), Anchor::Centre);
            }
        }
    }

    /// The lines along which the other two slices meet this one.
    fn draw_cross_hairs(&self, canvas: &mut Canvas, lettering: &Lettering, frame: &Frame, face: &Face) {
        let cut_of = |axis: &Dimension| {
            let mut cuts = self.faces.iter().filter_map(|face| face.cut.as_ref());
            cuts.find(|cut| cut.0.stride == axis.stride).map(|cut| cut.1)
        };
        let (Some(across), Some(down)) = (cut_of(&face.plane.across), cut_of(&face.plane.down)) else {
            return;
        };
        let (x, y) = frame.pixel(across, down);
        let area = frame.area;
        let pen = Pen { color: CROSS_HAIR, width: 0.07 * lettering.em, dashed: true };
        canvas.line(&[(x, area.y), (x, area.bottom())], pen, area);
        canvas.line(&[(area.x, y), (area.right(), y)], pen, area);
    }
}

fn nearest(dimension: &Dimension, coordinate: Option<f64>, cube: &str) -> Result<usize> {
    let axis = &dimension.axis;
    let Some(coordinate) = coordinate else { return Ok(axis.n / 2) };
    let index = axis.position(coordinate).round();
    if (0.0..axis.n as f64).contains(&index) {
        return Ok(index as usize);
    }
    let cause = format!("{} = {} is outside {cube}", axis.label, number(coordinate));
    let remedy = format!("give a value from {} to {} {}", number(axis.o), number(axis.last()), axis.unit);
    Err(Error::input("at", cause, remedy.trim_end()))
}
