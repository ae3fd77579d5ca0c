//! A web page that holds its own figures, tables and messages.

mod exhibit;
mod html;
mod outline;
mod plot;

pub(crate) use exhibit::Exhibit;
use html::{Html, element};
pub(crate) use outline::Outline;
use outline::{Block, Section};
pub(crate) use plot::PlotWord;

/// The page may load nothing and run nothing.
const HEAD: &str = "<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
    <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n";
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
    body: Html,
}

impl Sheet {
    pub fn html(&self) -> String {
        let outlined = self.outline.sections.iter().filter_map(|section| self.outlined(section));
        let parts: Vec<Part> = outlined.chain(self.unplaced()).chain(self.messages()).collect();
        let headed = parts.iter().enumerate().filter(|(_, part)| !part.heading.is_empty());
        let links = headed.map(|(at, part)| html::link(&format!("part{at}"), Html::text(&part.heading)));
        let top = [element("h1", Html::text(&self.title)), element("nav", links.collect()), self.warnings()];
        let sections = parts.into_iter().enumerate().map(|(at, Part { heading, body })| {
            let heading = (!heading.is_empty()).then(|| element("h2", Html::text(&heading)));
            html::section(&format!("part{at}"), heading.into_iter().chain([body]).collect())
        });
        let body = element("body", top.into_iter().chain(sections).collect());
        let title = element("title", Html::text(&self.title));
        format!("<!DOCTYPE html>\n<html lang=\"en\">\n{HEAD}{title}<style>\n{STYLE}</style>\n{body}</html>\n")
    }

    /// None for a section that has lost all its files.
    fn outlined(&self, section: &Section) -> Option<Part> {
        let find = |path| self.exhibits.iter().find(|exhibit| exhibit.is_at(path));
        let files = section.files().map(|path| find(path).is_some());
        let are_shown: Vec<bool> = files.chain(section.plots().map(|plot| plot.png.is_some())).collect();
        if !are_shown.is_empty() && !are_shown.contains(&true) {
            return None;
        }
        let blocks = section.blocks.iter().map(|block| match block {
            Block::Paragraph(text) => element("p", Html::text(text)),
            Block::Row(files) => {
                element("div", files.iter().filter_map(|path| find(path)).map(Exhibit::html).collect())
            }
            Block::Plot(plot) => {
                let names =
                    plot.files().map(|path| path.display().to_string()).collect::<Vec<_>>().join(", ");
                let figure = |png: &Vec<u8>| element("div", element("figure", html::image(png, &names)));
                plot.png.as_ref().map(figure).unwrap_or_default()
            }
        });
        Some(Part { heading: section.heading.clone(), body: blocks.collect() })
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
        rest.map(|exhibit| Part { heading: exhibit.name(), body: element("div", exhibit.html()) })
    }

    fn messages(&self) -> Option<Part> {
        let logs = self.exhibits.iter().filter(|it| it.log().is_some_and(|log| !log.trim().is_empty()));
        let body: Html = logs.flat_map(|log| [element("h3", Html::text(&log.name())), log.html()]).collect();
        (!body.is_empty()).then(|| Part { heading: "Messages".into(), body })
    }

    /// Each warning once, with the logs that hold it. Without a log, nothing is known of warnings.
    fn warnings(&self) -> Html {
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
            0 if self.exhibits.iter().all(|exhibit| exhibit.log().is_none()) => return Html::default(),
            0 => return element("aside", Html::text("The run gave no warning.")),
            1 => "The run gave a warning:".into(),
            count => format!("The run gave {count} warnings:"),
        };
        let items = warnings.into_iter().map(|(line, mut logs)| {
            logs.dedup();
            let source = element("small", Html::text(&logs.join(", ")));
            element("li", [Html::text(&line.replacen(WARNING, ": ", 1)), source].into_iter().collect())
        });
        html::alarm([Html::text(&verdict), element("ul", items.collect())].into_iter().collect())
    }
}
