//! A web page that holds its own figures, tables and messages.

mod exhibit;
mod outline;
mod plot;

use std::path::Path;

pub(crate) use exhibit::Exhibit;
use itertools::Itertools;
use maud::{DOCTYPE, Markup, PreEscaped, html};
pub(crate) use outline::Outline;
use outline::{Block, Section};
pub(crate) use plot::PlotWord;

/// The page may load nothing and run nothing.
const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
const STYLE: &str = include_str!("style.css");
/// What follows a tool's name in a warning.
const WARNING: &str = ": warning: ";

pub(crate) struct Sheet {
    pub title: String,
    pub outline: Outline,
    pub exhibits: Vec<Exhibit>,
}

/// A heading, and what stands under it.
struct Part {
    heading: String,
    body: Markup,
}

impl Sheet {
    pub fn html(&self) -> String {
        let outlined = self.outline.sections.iter().filter_map(|section| self.outlined(section));
        let parts: Vec<Part> = outlined.chain(self.unplaced()).chain(self.messages()).collect();
        let headed = parts.iter().enumerate().filter(|(_, part)| !part.heading.is_empty());
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                title { (self.title) }
                style { (PreEscaped(STYLE)) }
                body {
                    h1 { (self.title) }
                    nav { @for (at, part) in headed { a href={ "#part" (at) } { (part.heading) } "\n" } }
                    (self.warnings())
                    @for (at, part) in parts.iter().enumerate() {
                        section id={ "part" (at) } {
                            @if !part.heading.is_empty() { h2 { (part.heading) } }
                            (part.body)
                        }
                        "\n"
                    }
                }
            }
        };
        page.into_string().replace(|c: char| c.is_control() && !c.is_whitespace(), "\u{fffd}")
    }

    /// None for a section that has lost all its files.
    fn outlined(&self, section: &Section) -> Option<Part> {
        let find = |path| self.exhibits.iter().find(|exhibit| exhibit.is_at(path));
        let files = section.files().map(|path| find(path).is_some());
        let are_shown: Vec<bool> = files.chain(section.plots().map(|plot| plot.png.is_some())).collect();
        if !are_shown.is_empty() && !are_shown.contains(&true) {
            return None;
        }
        let body = html! {
            @for block in &section.blocks {
                @match block {
                    Block::Paragraph(text) => p { (text) },
                    Block::Row(files) => div { @for exhibit in files.iter().filter_map(|path| find(path)) { (exhibit) } },
                    Block::Plot(plot) => @if let Some(png) = &plot.png {
                        div { figure { (exhibit::image(png, &plot.files().map(Path::display).join(", "))) } }
                    },
                }
            }
        };
        Some(Part { heading: section.heading.clone(), body })
    }

    fn unplaced(&self) -> impl Iterator<Item = Part> {
        let is_placed = |exhibit: &Exhibit| {
            let sections = &self.outline.sections;
            let drawn = sections.iter().flat_map(Section::plots).filter(|plot| plot.png.is_some());
            let mut placed =
                sections.iter().flat_map(Section::files).chain(drawn.flat_map(|plot| plot.files()));
            placed.any(|it| exhibit.is_at(it))
        };
        let rest = self.exhibits.iter().filter(move |exhibit| exhibit.log().is_none() && !is_placed(exhibit));
        rest.map(|exhibit| Part { heading: exhibit.name(), body: html! { div { (exhibit) } } })
    }

    fn messages(&self) -> Option<Part> {
        let logs = self.exhibits.iter().filter(|it| it.log().is_some_and(|log| !log.trim().is_empty()));
        let body = html! { @for log in logs { h3 { (log.name()) } (log) } };
        (!body.0.is_empty()).then(|| Part { heading: "Messages".into(), body })
    }

    /// Each warning once, with the logs that hold it. Without a log, nothing is known of warnings.
    fn warnings(&self) -> Markup {
        let mut warnings: Vec<(&str, Vec<String>)> = Vec::new();
        for exhibit in &self.exhibits {
            for line in exhibit.log().unwrap_or_default().lines().filter(|line| line.contains(WARNING)) {
                match warnings.iter_mut().find(|(known, _)| *known == line) {
                    Some((_, logs)) => logs.push(exhibit.name()),
                    None => warnings.push((line, vec![exhibit.name()])),
                }
            }
        }
        let verdict = match warnings.len() {
            0 if self.exhibits.iter().all(|exhibit| exhibit.log().is_none()) => return Markup::default(),
            0 => return html! { aside { "The run gave no warning." } },
            1 => "The run gave a warning:".into(),
            count => format!("The run gave {count} warnings:"),
        };
        html! {
            aside.alarm {
                (verdict)
                ul {
                    @for (line, logs) in warnings {
                        li { (line.replacen(WARNING, ": ", 1)) small { (logs.iter().dedup().join(", ")) } }
                    }
                }
            }
        }
    }
}
