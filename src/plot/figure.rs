//! A grid of panels under one title, drawn and encoded.

use super::canvas::{Anchor, Canvas, Lettering};
use super::layout::{self, BORDER, Grid, PageLayout};
use super::overlay::Overlay;
use super::panel::{Content, Panel};
use super::scale::Limits;
use super::{legend, sharing};
use crate::cube::memory;
use crate::{Error, Result};

/// In ems: the room for the figure's title, and for the legend of its survey.
const TITLE: f32 = 1.7;
const FOOTER: f32 = 1.5;

pub(crate) struct Figure {
    pub title: String,
    pub panels: Vec<Panel>,
    pub columns: usize,
    /// The width in pixels.
    pub size: Option<u32>,
    /// Whether titles start with (a), (b) and so on.
    pub lettered: bool,
    pub overlay: Overlay,
}

pub(crate) struct Picture {
    pub png: Vec<u8>,
    pub warnings: Vec<String>,
}

impl Figure {
    /// The number of columns that brings a grid of these panels nearest to the shape of a slide.
    pub fn usual_columns(panels: &[Panel]) -> usize {
        let shape = |panel: &Panel| panel.section().map_or(0.6, |section| section.shape(panel.style.aspect));
        let count = panels.len();
        let mean = panels.iter().map(shape).sum::<f32>() / count as f32;
        let flaw = |columns: &usize| {
            let rows = count.div_ceil(*columns);
            let gaps = (rows * columns - count) as f32 / count as f32;
            (mean * rows as f32 / *columns as f32 / 0.55).ln().abs() + 2.0 * gaps
        };
        (1..=count).min_by(|a, b| flaw(a).total_cmp(&flaw(b))).unwrap_or(1)
    }

    pub fn render(mut self) -> Result<Picture> {
        self.prepare();
        // Letters are as large as a journal's captions when the figure fills its page.
        let (usual, ems) = match self.columns {
            1 => (1400, 64.0),
            2 => (1800, 78.0),
            columns => (2100, (20.0 * columns as f32).max(92.0)),
        };
        let size = self.size.unwrap_or(usual) as f32;
        let lettering = Lettering::new(size / ems);
        let groups = sharing::groups(&self.panels, self.columns);
        let grid =
            Grid { panels: &self.panels, columns: self.columns, groups: &groups, lettering: &lettering };
        let layout = grid.arrange(size, if self.title.is_empty() { 0.5 } else { 0.5 + TITLE } * lettering.em);
        let canvas = self.draw(&grid, &layout)?;
        let png = canvas.pixmap.encode_png().map_err(|error| Error::io("the picture", error.into()))?;
        Ok(Picture { png, warnings: self.warnings(&groups) })
    }

    fn prepare(&mut self) {
        let letters = ('a'..='z').map(String::from).chain((27..).map(|number: usize| number.to_string()));
        for (panel, letter) in self.panels.iter_mut().filter(|panel| !panel.is_blank()).zip(letters) {
            if self.lettered {
                panel.title = format!("({letter}) {}", panel.title);
            }
            let Content::Chart(chart) = &mut panel.content else { continue };
            let style = &panel.style;
            let range =
                if let Some(Limits::Between(low, high)) = style.limits { Some((low, high)) } else { None };
            chart.fit(style.logarithmic, range);
            chart.down.label = style.label.clone().unwrap_or(chart.down.label.clone());
            chart.down.unit = style.unit.clone().unwrap_or(chart.down.unit.clone());
        }
    }

    fn draw(&self, grid: &Grid, layout: &PageLayout) -> Result<Canvas> {
        let lettering = grid.lettering;
        let em = grid.lettering.em;
        let overlaid = self.panels.iter().filter(|panel| !panel.style.without_overlay);
        let faces: Vec<_> = overlaid.filter_map(Panel::section).flat_map(|section| &section.faces).collect();
        let entries = self.overlay.legend(&faces);
        let height = layout.height + if entries.is_empty() { 0.0 } else { FOOTER * em };
        memory::check(16.0 * layout.width as f64 * height as f64, "size")?;
        let mut canvas = Canvas::new(layout.width as u32, height as u32).ok_or_else(|| {
            Error::input("size", "no picture can have this shape", "check columns= and aspect=")
        })?;
        (0..self.panels.len()).for_each(|place| self.draw_panel(&mut canvas, grid, layout, place));
        for group in grid.groups {
            for &bar in &group.bars {
                let beside = layout::block(&layout.places, self.columns, &self.panels, bar);
                group.scale.draw_bar(&mut canvas, lettering, beside);
            }
        }
        let centre = (layout.places[0].0.x + layout.places[self.columns - 1].0.right()) / 2.0;
        let room = 2.0 * (centre.min(layout.width - centre) - BORDER * em);
        let (large, title) = lettering.scaled(1.2).fit(&self.title, room);
        canvas.text(&large, &title, (centre, 1.3 * em), Anchor::Centre);
        legend::draw_row(&mut canvas, lettering, &entries, (centre, layout.height + 0.4 * em));
        Ok(canvas)
    }

    fn draw_panel(&self, canvas: &mut Canvas, grid: &Grid, layout: &PageLayout, place: usize) {
        let panel = &self.panels[place];
        let (area, numbered) = layout.places[place];
        let lettering = grid.lettering;
        let group = grid.groups.iter().find(|group| group.places.contains(&place));
        match (&panel.content, group) {
            (Content::Section(section, _), Some(group)) => {
                let overlay = Some(&self.overlay).filter(|_| !panel.style.without_overlay);
                let areas = section.areas(area, panel.style.aspect);
                section.draw(canvas, lettering, &areas, numbered, &group.scale, overlay);
            }
            (Content::Chart(chart), _) => chart.draw(canvas, lettering, area, numbered),
            _ => {}
        }
        let (fitted, title) = lettering.scaled(1.05).fit(&panel.title, area.width);
        let (x, anchor) =
            if self.lettered { (0.0, Anchor::Left) } else { (area.width / 2.0, Anchor::Centre) };
        canvas.text(&fitted, &title, (area.x + x, area.y - 0.9 * lettering.em), anchor);
    }

    fn warnings(&self, groups: &[sharing::Group]) -> Vec<String> {
        let mut warnings = Vec::new();
        for (place, panel) in self.panels.iter().enumerate() {
            let Content::Section(section, header) = &panel.content else { continue };
            if section.samples().flatten().any(|value| !value.is_finite()) {
                warnings.push(format!("{} holds NaN or infinity, which is drawn in magenta", header.name));
            }
            if groups.iter().any(|group| group.faint.contains(&place)) {
                warnings.push(format!("{} barely shows on the shared scale; try scale=each", header.name));
            }
        }
        warnings.dedup();
        warnings
    }
}
