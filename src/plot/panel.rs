//! What a figure shows: cubes and logs, sorted into panels.

use std::path::Path;

use clap::ValueEnum;

use super::chart::{Chart, Curve};
use super::logs::{self, Columns};
use super::map;
use super::plane::{Dimension, Direction};
use super::ruler::{Ruler, Spacing};
use super::scale::{ColorMap, Limits};
use super::section::{Aspect, Section};
use crate::formats::sep::CubeFile;
use crate::formats::table::Table;
use crate::survey::Point;
use crate::{Error, Header, Result};

const MOST_PANELS: usize = 64;
const MOST_CURVES: usize = 14;
/// A third axis longer than this is sliced, whatever it measures.
const LONG: usize = 24;

/// How many of a cube's axes one picture spans. Each sample of the others gets a picture of its own.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(crate) enum View {
    Curves = 1,
    Panels = 2,
    Slices = 3,
    // Of a table, and no cube.
    Map = 0,
}

/// What may be chosen for each panel. `None` leaves it to the data.
#[derive(Default)]
pub(crate) struct Style {
    /// Panels of one group share a scale.
    pub group: Option<String>,
    pub color: Option<ColorMap>,
    pub limits: Option<Limits>,
    pub label: Option<String>,
    pub unit: Option<String>,
    pub aspect: Option<Aspect>,
    pub logarithmic: Option<bool>,
    pub without_bar: bool,
    pub without_overlay: bool,
}

pub(super) enum Content {
    Blank,
    /// With the header of its cube.
    Section(Section, Box<Header>),
    Chart(Box<Chart>),
}

pub(crate) struct Panel {
    pub title: String,
    pub style: Style,
    pub(super) content: Content,
}

impl Panel {
    fn new(title: String, content: Content) -> Self {
        Self { title, style: Style::default(), content }
    }

    pub fn is_blank(&self) -> bool {
        matches!(self.content, Content::Blank)
    }

    /// The names of its curves, for the legend.
    pub fn curve_names(&mut self) -> impl Iterator<Item = &mut String> {
        let curves =
            if let Content::Chart(chart) = &mut self.content { &mut chart.curves[..] } else { &mut [] };
        curves.iter_mut().map(|curve| &mut curve.name)
    }

    pub(super) fn section(&self) -> Option<&Section> {
        if let Content::Section(section, _) = &self.content { Some(section) } else { None }
    }
}

/// How files become panels.
pub(crate) struct Choices {
    pub columns: Columns,
    /// Where slices cut the first three axes.
    pub at: [Option<f64>; 3],
    /// Captions for the first three axes, in place of the cubes' own labels.
    pub labels: [Option<String>; 3],
    /// Whether curves from files that follow one another share a panel.
    pub together: bool,
    /// Whether there are several files, whose names then tell their panels apart.
    pub several: bool,
}

/// Collects panels, file by file.
pub(crate) struct Gallery {
    choices: Choices,
    panels: Vec<Panel>,
    /// Logs that wait for others to join them.
    logs: Vec<(String, Table)>,
}

impl Gallery {
    pub fn new(choices: Choices) -> Self {
        Self { choices, panels: Vec::new(), logs: Vec::new() }
    }

    pub fn add_blank(&mut self) -> Result<()> {
        self.chart_logs()?;
        self.panels.push(Panel::new(String::new(), Content::Blank));
        Ok(())
    }

    pub fn add_log(&mut self, table: Table) -> Result<()> {
        if !self.choices.together {
            self.chart_logs()?;
        }
        self.logs.push((stem(table.name()), table));
        Ok(())
    }

    /// Points and their moves, over these shots.
    pub fn add_map(&mut self, table: &Table, shots: &[Point]) -> Result<()> {
        self.chart_logs()?;
        for view in map::views(table, shots)? {
            let mut panel = Panel::new(view.title.into(), Content::Chart(Box::new(view.chart)));
            panel.style.aspect = Some(Aspect::Ratio(view.shape));
            self.panels.push(panel);
        }
        Ok(())
    }

    pub fn add_cube(&mut self, file: &CubeFile, view: Option<View>) -> Result<()> {
        self.chart_logs()?;
        let header = file.header();
        if view == Some(View::Map) {
            return Err(Error::usage(
                &header.name,
                "view=map draws a table, and no cube",
                "choose another view=",
            ));
        }
        let mut axes = Dimension::all(header);
        for (axis, label) in axes.iter_mut().zip(&self.choices.labels) {
            axis.axis.label = label.clone().unwrap_or(axis.axis.label.clone());
        }
        let view = view.unwrap_or_else(|| self.usual_view(&axes));
        let (shown, others) = axes.split_at((view as usize).min(axes.len()));
        let (most, what) = match shown.len() {
            1 => (MOST_CURVES, "curves"),
            _ => (MOST_PANELS.saturating_sub(self.panels.len()), "panels"),
        };
        let count: usize = others.iter().map(|other| other.axis.n).product();
        if count > most {
            let cause = format!("its {} samples would make {count} {what}, where {most} fit", header.shape());
            return Err(Error::input(&header.name, cause, "choose some with cube-window, or another view="));
        }
        let pictures = (0..count).map(|index| self.locate(header, others, index)).collect::<Vec<_>>();
        // No panel of so many is wider than this, in pixels, so finer samples need not be kept.
        let finest = (8192 / count.isqrt()).min(4096);
        if let [along] = shown {
            return self.add_traces(file, along, pictures);
        }
        for (first, title) in pictures {
            let section = match shown.len() {
                2 => Section::plane(file, first, shown, finest)?,
                _ => Section::slices(file, first, shown, self.choices.at, finest)?,
            };
            self.panels.push(Panel::new(title, Content::Section(section, Box::new(header.clone()))));
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Vec<Panel>> {
        self.chart_logs()?;
        Ok(self.panels)
    }

    fn usual_view(&self, axes: &[Dimension]) -> View {
        let is_volume = |third: &Dimension| {
            let named_y = third.direction == Some(Direction::Y) && third.axis.label != "axis 3";
            named_y || !third.axis.unit.is_empty() && third.metres.is_some() || third.axis.n > LONG
        };
        match axes.get(2) {
            Some(third) if is_volume(third) || self.choices.at.iter().any(Option::is_some) => View::Slices,
            _ => View::Panels,
        }
    }

    /// The first sample and the name of one of the pictures that the other axes count.
    fn locate(&self, header: &Header, others: &[Dimension], mut index: usize) -> (usize, String) {
        let mut first = 0;
        let mut words = Vec::from_iter(self.choices.several.then(|| stem(&header.name)));
        for other in others {
            first += index % other.axis.n * other.stride;
            words.push(other.caption_at(index % other.axis.n));
            index /= other.axis.n;
        }
        (first, words.join(", "))
    }

    fn add_traces(&mut self, file: &CubeFile, along: &Dimension, traces: Vec<(usize, String)>) -> Result<()> {
        let curves = traces.into_iter().map(|(first, name)| Curve::of_trace(file, first, along, name));
        let curves = curves.collect::<Result<Vec<_>>>()?;
        let across = along.ruler();
        let header = file.header();
        match self.panels.last_mut().map(|panel| &mut panel.content) {
            Some(Content::Chart(chart))
                if self.choices.together
                    && (&chart.across.label, &chart.across.unit) == (&across.label, &across.unit) =>
            {
                chart.curves.extend(curves);
            }
            _ => {
                let down = Ruler::new((1.0, 0.0), &header.label, &header.unit, Spacing::Amplitude);
                let title = if self.choices.several && !self.choices.together {
                    stem(&header.name)
                } else {
                    String::new()
                };
                self.panels.push(Panel::new(title, Content::Chart(Box::new(Chart { curves, across, down }))));
            }
        }
        Ok(())
    }

    fn chart_logs(&mut self) -> Result<()> {
        let logs = std::mem::take(&mut self.logs);
        let Some((name, _)) = logs.first() else { return Ok(()) };
        let title = if self.choices.several && !self.choices.together { name.clone() } else { String::new() };
        self.panels
            .push(Panel::new(title, Content::Chart(Box::new(logs::chart(&logs, &self.choices.columns)?))));
        Ok(())
    }
}

fn stem(file: &str) -> String {
    Path::new(file).file_stem().unwrap_or_default().to_string_lossy().into()
}
