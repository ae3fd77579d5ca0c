//! The headings and paragraphs of a sheet, and the places of its files.

use std::path::{Path, PathBuf};

use super::exhibit::same_name;
use super::plot::Plot;

pub(crate) struct Outline {
    pub(super) sections: Vec<Section>,
}

/// What stands above the first heading is a section without one.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Section {
    pub heading: String,
    pub blocks: Vec<Block>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Block {
    Paragraph(String),
    /// Files side by side.
    Row(Vec<PathBuf>),
    Plot(Plot),
}

impl Outline {
    pub fn parse(text: &str) -> Self {
        let mut sections = Vec::new();
        let mut section = Section::default();
        let mut follows_gap = true;
        for (line, number) in text.lines().map(str::trim).zip(1..) {
            if line.starts_with('#') {
                let heading = line.trim_start_matches('#').trim().into();
                sections.push(std::mem::replace(&mut section, Section { heading, blocks: Vec::new() }));
            } else if let Some(words) = line.strip_prefix("[plot ").and_then(|line| line.strip_suffix(']')) {
                section.blocks.push(Block::Plot(Plot::parse(words, number)));
            } else if let Some(files) = line.strip_prefix('[').and_then(|line| line.strip_suffix(']')) {
                section.blocks.push(Block::Row(row(files)));
            } else if !line.is_empty() {
                section.add_prose(line, follows_gap);
            }
            follows_gap = line.is_empty();
        }
        sections.push(section);
        sections.retain(|section| *section != Section::default());
        Self { sections }
    }

    /// The plots that need no other files than these.
    pub fn plots_of(&mut self, files: &[PathBuf]) -> impl Iterator<Item = &mut Plot> {
        let blocks = self.sections.iter_mut().flat_map(|section| &mut section.blocks);
        let plots = blocks.filter_map(|block| if let Block::Plot(plot) = block { Some(plot) } else { None });
        plots.filter(|plot| plot.files().all(|path| files.iter().any(|file| same_name(file, path))))
    }
}

/// The names in `a.png] [b.png`.
fn row(files: &str) -> Vec<PathBuf> {
    let mut names: Vec<String> = Vec::new();
    for piece in files.split(']') {
        match (piece.trim_start().strip_prefix('['), names.last_mut()) {
            (Some(name), Some(_)) => names.push(name.into()),
            (None, Some(name)) => *name += &format!("]{piece}"),
            (_, None) => names.push(piece.into()),
        }
    }
    names.iter().map(|name| name.trim().into()).collect()
}

impl Section {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let rows =
            self.blocks.iter().filter_map(|it| if let Block::Row(row) = it { Some(row) } else { None });
        rows.flatten().map(PathBuf::as_path)
    }

    pub fn plots(&self) -> impl Iterator<Item = &Plot> {
        self.blocks.iter().filter_map(|block| if let Block::Plot(plot) = block { Some(plot) } else { None })
    }

    fn add_prose(&mut self, line: &str, starts_paragraph: bool) {
        match self.blocks.last_mut() {
            Some(Block::Paragraph(text)) if !starts_paragraph => *text += &format!(" {line}"),
            _ => self.blocks.push(Block::Paragraph(line.into())),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn lines_join_into_paragraphs_and_names_keep_their_brackets() {
        let outline = Outline::parse("## Fit\nOne\nline.\n\nTwo.\n[a b.png][ c[1].png ]  [d.csv]");
        let row = Block::Row(["a b.png", "c[1].png", "d.csv"].map(PathBuf::from).into());
        let blocks = vec![Block::Paragraph("One line.".into()), Block::Paragraph("Two.".into()), row];
        assert_eq!(outline.sections, [Section { heading: "Fit".into(), blocks }]);
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn no_letter_is_lost(text in "[aé#\\[\\] \n]{0,24}") {
            let parsed = format!("{:?}", Outline::parse(&text).sections);
            prop_assert_eq!(parsed.matches('é').count(), text.matches('é').count());
        }
    }
}
