//! Figures: cubes and logs become [`Panel`]s, and a [`Figure`] of panels becomes a PNG.
//! A [`Sheet`] gathers figures on a web page.

mod canvas;
mod chart;
mod face;
mod figure;
mod frame;
mod layout;
mod legend;
mod logs;
mod map;
mod overlay;
mod panel;
mod plane;
mod raster;
mod ruler;
mod scale;
mod section;
mod sharing;
mod sheet;
mod source;

pub(crate) use figure::Figure;
pub(crate) use logs::Columns;
pub(crate) use overlay::{Overlay, Points};
pub(crate) use panel::{Choices, Gallery, Panel, Style, View};
pub(crate) use scale::{ColorMap, Limits};
pub(crate) use section::Aspect;
pub(crate) use sheet::{Exhibit, Outline, PlotWord, Sheet};
pub(crate) use source::Source;
