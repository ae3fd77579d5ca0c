//! A tool's page, for the terminal.

use clap::{Arg, Command};

use super::{Entry, Task, keys};

const WIDTH: usize = 100;
const KEY_WIDTH: usize = 22;

/// The heading of the keys that every run needs, alone or as one of several ways to say a thing.
pub(crate) const REQUIRED: &str = "Required keys";

/// What `--help` prints.
pub(crate) fn page(tool: &Entry) -> String {
    let command = tool.command();
    let mut page = format!("{}: {}\n\nUsage: {}\n", tool.name, summary(&command), usage(&command));
    for paragraph in description(&command) {
        page += &format!("\n{}\n", wrap(&paragraph, 0));
    }
    for (heading, keys) in sections(&command) {
        page += &format!("\n{heading}:\n");
        for key in keys {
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
    let line =
        |tool: &Entry| format!("  {:width$}{}\n", tool.name, wrap(&summary(&tool.command()), width + 2));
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
pub(crate) fn summary(command: &Command) -> String {
    command.get_about().map(ToString::to_string).unwrap_or_default()
}

pub(super) fn usage(command: &Command) -> String {
    let needed = command.get_arguments().filter(|key| key.is_positional() || key.is_required_set());
    let shown = |key: &Arg| {
        if key.is_required_set() { format!(" {}", form(key)) } else { format!(" [{}]", form(key)) }
    };
    format!("{}{} [key=value ...]", command.get_name(), needed.map(shown).collect::<String>())
}

/// The paragraphs after the summary.
pub(super) fn description(command: &Command) -> Vec<String> {
    let texts = [command.get_long_about(), command.get_after_long_help().or(command.get_after_help())];
    let [about, after] = texts.map(|text| text.map(ToString::to_string).unwrap_or_default());
    let paragraphs = about.split("\n\n").skip(1).chain(after.split("\n\n"));
    paragraphs.filter(|paragraph| !paragraph.is_empty()).map(String::from).collect()
}

/// The keys under their headings, which follow in the order of their first keys. Required keys come first.
pub(super) fn sections(command: &Command) -> Vec<(&str, Vec<&Arg>)> {
    let shown = || command.get_arguments().filter(|key| !key.is_hide_set());
    let is_required = |key: &Arg| key.is_required_set() || key.get_help_heading() == Some(REQUIRED);
    let is_grouped = shown().any(|key| key.get_help_heading().is_some_and(|it| it != keys::COMMON));
    let mut sections: Vec<(&str, Vec<&Arg>)> = Vec::new();
    for key in shown().filter(|key| is_required(key)).chain(shown().filter(|key| !is_required(key))) {
        let heading =
            if is_grouped && is_required(key) { REQUIRED } else { key.get_help_heading().unwrap_or("Keys") };
        match sections.iter_mut().find(|(known, _)| *known == heading) {
            Some((_, keys)) => keys.push(key),
            None => sections.push((heading, vec![key])),
        }
    }
    sections
}

/// A key as it is typed, such as `vel=FILE`.
pub(super) fn form(key: &Arg) -> String {
    let named = key.get_value_names().and_then(|names| names.first()).map_or("VALUE", |name| name.as_str());
    let unnamed = named.eq_ignore_ascii_case(key.get_id().as_str());
    let value = if unnamed && keys::is_path(key) { "FILE" } else { named };
    match key.get_long() {
        Some(name) => format!("{name}={value}"),
        None if matches!(key.get_action(), clap::ArgAction::Append) => format!("{value} ..."),
        None => value.into(),
    }
}

/// A key's help, with its choices and its default.
pub(super) fn meaning(key: &Arg) -> String {
    let help = key.get_long_help().or(key.get_help()).map(ToString::to_string).unwrap_or_default();
    let mut text = help.replace("\n\n", " ");
    let choices =
        key.get_possible_values().into_iter().filter(|choice| !choice.is_hide_set()).map(|choice| {
            choice
                .get_help()
                .map_or(choice.get_name().into(), |help| format!("{} ({help})", choice.get_name()))
        });
    let choices: Vec<String> = choices.collect();
    if !choices.is_empty() && !key.is_hide_possible_values_set() {
        text += &format!(" [choices: {}]", choices.join(", "));
    }
    let defaults: Vec<_> = key.get_default_values().iter().map(|value| value.to_string_lossy()).collect();
    if key.is_required_set() {
        text += " [required]";
    } else if !defaults.concat().is_empty() && !key.is_hide_default_value_set() {
        text += &format!(" [default: {}]", defaults.join(","));
    }
    text
}

/// Breaks text that begins at this column. Text of several lines was laid out by its author.
fn wrap(text: &str, indent: usize) -> String {
    let margin = format!("\n{:indent$}", "");
    if text.contains('\n') {
        return text.replace('\n', &margin);
    }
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
