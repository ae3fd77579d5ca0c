//! A tool's page, for `man`.

use roff::{Roff, bold, italic, roman};

use super::{Entry, Task, help};

/// The page in roff. That of `seamirror` itself also lists the tools.
pub(crate) fn page(tool: &Entry, tools: &[Entry]) -> String {
    let mut page = Roff::new();
    let source = concat!("seamirror ", env!("CARGO_PKG_VERSION"));
    page.control("TH", [tool.name.to_uppercase().as_str(), "1", "\"\"", source]);
    page.control("SH", ["NAME"]).text([roman(format!("{} - {}", tool.name, help::summary(tool)))]);
    page.control("SH", ["SYNOPSIS"]).text([bold(help::usage(tool))]);
    for (index, paragraph) in help::description(tool).iter().enumerate() {
        if index == 0 {
            page.control("SH", ["DESCRIPTION"]);
        } else {
            page.control("PP", []);
        }
        page.text([roman(paragraph)]);
    }
    for (heading, keys) in help::sections(tool) {
        page.control("SH", [heading.to_uppercase().as_str()]);
        for key in &keys {
            page.control("TP", []).text([bold(help::form(key))]);
            page.text([roman(help::meaning(key))]);
        }
    }
    page.control("SH", ["EXAMPLE"]).control("nf", []).text([roman(tool.example.trim())]).control("fi", []);
    page.control("SH", ["EXIT STATUS"]).text([roman("0 done, 1 bad input or failed I/O, 2 bad usage.")]);
    page.control("SH", ["SEE ALSO"]);
    if tool.task != Task::Help {
        return page.text([bold("seamirror"), roman("(1)")]).render();
    }
    for (task, group) in help::by_task(tools).into_iter().filter(|(task, _)| *task != Task::Help) {
        page.control("SS", [task.heading()]);
        for other in group {
            page.control("TP", []).text([italic(other.name), roman("(1)")]);
            page.text([roman(help::summary(other))]);
        }
    }
    page.render()
}
