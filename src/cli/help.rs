//! A tool's page, for the terminal.

use clap::builder::PossibleValue;

use super::keys::{COMMON, Key};
use super::{Entry, Task};

const WIDTH: usize = 100;
const KEY_WIDTH: usize = 22;

/// The heading of the keys that every run needs, alone or as one of several ways to say a thing.
pub(crate) const REQUIRED: &str = "Required keys";

/// What `--help` prints.
pub(crate) fn page(tool: &Entry) -> String {
    let mut page = format!("{}: {}\n\nUsage: {}\n", tool.name, summary(tool), usage(tool));
    for paragraph in description(tool) {
        page += &format!("\n{}\n", wrap(&paragraph, 0));
    }
    for (heading, keys) in sections(tool) {
        page += &format!("\n{heading}:\n");
        for key in &keys {
            let form = form(key);
            let gap =
                if form.len() < KEY_WIDTH { String::new() } else { format!("\n{:1$}", "", KEY_WIDTH + 2) };
            page += &format!("  {form:KEY_WIDTH$}{gap}{}\n", wrap(&meaning(key), KEY_WIDTH + 2));
        }
    }
    page + "\nExample:\n" + &tool.example.trim().lines().map(|line| format!("  {line}\n")).collect::<String>()
}

/// The tools under the headings of their tasks, each with its summary.
pub(crate) fn list(tools: &[Entry]) -> String {
    let width = tools.iter().map(|tool| tool.name.len() + 2).max().unwrap_or(0);
    let line = |tool: &Entry| format!("  {:width$}{}\n", tool.name, wrap(&summary(tool), width + 2));
    let group = |(task, tools): (Task, Vec<&Entry>)| {
        format!("\n{}:\n{}", task.heading(), tools.into_iter().map(line).collect::<String>())
    };
    let groups: String = by_task(tools).into_iter().map(group).collect();
    let version = env!("CARGO_PKG_VERSION");
    let purpose = env!("CARGO_PKG_DESCRIPTION");
    format!("seamirror {version}: {purpose}\n{groups}\nTOOL --help gives a tool's keys and an example.\n")
}

pub(super) fn by_task(tools: &[Entry]) -> [(Task, Vec<&Entry>); Task::ALL.len()] {
    Task::ALL.map(|task| (task, tools.iter().filter(|tool| tool.task == task).collect()))
}

/// What the tool does, in a line.
pub(super) fn summary(tool: &Entry) -> String {
    tool.help().swap_remove(0)
}

/// The paragraphs after the summary.
pub(super) fn description(tool: &Entry) -> Vec<String> {
    tool.help().split_off(1)
}

pub(super) fn usage(tool: &Entry) -> String {
    let mut usage = tool.name.to_string();
    for key in &tool.keys() {
        if key.is_required() {
            usage += &format!(" {}", form(key));
        } else if key.takes_operands() {
            usage += &format!(" [{}]", form(key));
        }
    }
    usage + " [key=value ...]"
}

/// The keys under their headings, which follow in the order of their first keys. Required keys come first.
pub(super) fn sections(tool: &Entry) -> Vec<(String, Vec<Key>)> {
    let keys = tool.keys();
    let is_required = |key: &Key| key.is_required() || key.heading() == Some(REQUIRED);
    let is_grouped = keys.iter().any(|key| key.heading().is_some_and(|it| it != COMMON));
    let (required, others): (Vec<Key>, _) = keys.into_iter().partition(is_required);
    let mut sections: Vec<(String, Vec<Key>)> = Vec::new();
    for key in [required, others].concat() {
        let heading =
            if is_grouped && is_required(&key) { REQUIRED } else { key.heading().unwrap_or("Keys") }
                .to_string();
        match sections.iter_mut().find(|(known, _)| *known == heading) {
            Some((_, keys)) => keys.push(key),
            None => sections.push((heading, vec![key])),
        }
    }
    sections
}

/// A key as it is typed, such as `vel=FILE`.
pub(super) fn form(key: &Key) -> String {
    match key.title() {
        Some(title) => format!("{title}={}", key.placeholder()),
        None => format!("{} ...", key.placeholder()),
    }
}

/// A key's help, with its choices and its default.
pub(super) fn meaning(key: &Key) -> String {
    let mut text = key.help();
    let explained = |choice: &PossibleValue| match choice.get_help() {
        Some(help) => format!("{} ({help})", choice.get_name()),
        None => choice.get_name().to_string(),
    };
    let choices: Vec<String> = key.choices().iter().map(explained).collect();
    if !choices.is_empty() {
        text += &format!(" [choices: {}]", choices.join(", "));
    }
    if key.is_required() {
        text += " [required]";
    } else if let Some(default) = key.default_text().filter(|default| !default.is_empty()) {
        text += &format!(" [default: {default}]");
    }
    text
}

/// Breaks text that begins at this column.
fn wrap(text: &str, indent: usize) -> String {
    let margin = format!("\n{:indent$}", "");
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if indent + line.chars().count() + word.chars().count() < WIDTH => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.into()),
        }
    }
    lines.join(&margin)
}
