//! A line of an outline that asks for a figure: `[plot a.H gather(b.H) title='A and B']`.

use std::path::{Path, PathBuf};

#[derive(Debug, PartialEq)]
pub(crate) struct Plot {
    /// Its line in the outline, counted from 1.
    pub line: usize,
    pub words: Vec<PlotWord>,
    /// The figure, once it is drawn.
    pub png: Option<Vec<u8>>,
}

#[derive(Debug, PartialEq)]
pub(crate) enum PlotWord {
    /// A `key=value`, or `blank`.
    Plain(String),
    File(PathBuf),
    /// A function's name, and its files.
    Derived(String, Vec<PathBuf>),
}

impl Plot {
    /// From the words after `plot`.
    pub(super) fn parse(text: &str, line: usize) -> Self {
        Self { line, words: split(text).into_iter().map(PlotWord::parse).collect(), png: None }
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &Path> {
        let files = self.words.iter().flat_map(|word| match word {
            PlotWord::Plain(_) => &[],
            PlotWord::File(path) => std::slice::from_ref(path),
            PlotWord::Derived(_, files) => files.as_slice(),
        });
        files.map(PathBuf::as_path)
    }
}

impl PlotWord {
    /// As on a command line, a word whose `=` follows a slash or a dot is no key.
    fn parse(word: String) -> Self {
        let is_setting = word.split_once('=').is_some_and(|(key, _)| !key.contains(['/', '.', '(']));
        if is_setting || word == "blank" {
            return Self::Plain(word);
        }
        match word.strip_suffix(')').and_then(|call| call.split_once('(')) {
            Some((name, files)) => Self::Derived(name.into(), files.split(',').map(PathBuf::from).collect()),
            None => Self::File(word.into()),
        }
    }
}

/// Words lie between spaces, except within quotes. A quote that is not closed ends with the text.
fn split(text: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut quote = None;
    for letter in text.chars() {
        match (quote, letter) {
            (None, '\'' | '"') => quote = Some(letter),
            (Some(open), _) if open == letter => quote = None,
            (None, _) if letter.is_whitespace() => words.push(String::new()),
            _ => words.last_mut().into_iter().for_each(|word| word.push(letter)),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}
