//! Which panels share a scale, and where its colour bars go.

use super::panel::{Content, Panel, Style};
use super::scale::{Distribution, Scale};
use super::section::Section;
use crate::Header;

pub(super) struct Group {
    /// Places in the grid, counted along its rows.
    pub places: Vec<usize>,
    pub scale: Scale,
    /// The first and the last place of each block of panels that has a bar to its right.
    pub bars: Vec<(usize, usize)>,
    /// The places whose values are too small to show on the scale.
    pub faint: Vec<usize>,
}

struct Member<'a> {
    place: usize,
    style: &'a Style,
    section: &'a Section,
    header: &'a Header,
    spread: Distribution,
}

impl Member<'_> {
    /// Unless groups are named, panels share a scale if they hold the same kind of values in the same style.
    fn belongs_with(&self, other: &Self) -> bool {
        let mine = self.style;
        let theirs = other.style;
        if mine.group.is_some() || theirs.group.is_some() {
            return mine.group == theirs.group;
        }
        let alike =
            self.header.unit == other.header.unit && self.spread.is_signed() == other.spread.is_signed();
        (alike || self.header.name == other.header.name)
            && (mine.color, mine.limits, &mine.label, &mine.unit)
                == (theirs.color, theirs.limits, &theirs.label, &theirs.unit)
    }
}

pub(super) fn groups(panels: &[Panel], columns: usize) -> Vec<Group> {
    let mut groups: Vec<Vec<Member>> = Vec::new();
    for (place, panel) in panels.iter().enumerate() {
        let Content::Section(section, header) = &panel.content else { continue };
        let member = Member {
            place,
            style: &panel.style,
            section,
            header,
            spread: Distribution::of(section.samples()),
        };
        match groups.iter_mut().find(|group| group[0].belongs_with(&member)) {
            Some(group) => group.push(member),
            None => groups.push(vec![member]),
        }
    }
    groups.iter().map(|members| Group::new(members, panels, columns)).collect()
}

impl Group {
    /// Each choice comes from the first member that makes it.
    fn new(members: &[Member], panels: &[Panel], columns: usize) -> Self {
        let styles = || members.iter().map(|member| member.style);
        let scale = Scale::new(
            &Distribution::of(members.iter().flat_map(|member| member.section.samples())),
            styles().find_map(|style| style.limits),
            styles().find_map(|style| style.color),
            styles().find_map(|style| style.label.as_ref()).unwrap_or(&members[0].header.label),
            styles().find_map(|style| style.unit.as_ref()).unwrap_or(&members[0].header.unit),
        );
        let places: Vec<usize> = members.iter().map(|member| member.place).collect();
        let bars =
            if styles().all(|style| style.without_bar) { vec![] } else { blocks(&places, panels, columns) };
        let faint = members.iter().filter(|member| members.len() > 1 && member.spread.is_lost_on(&scale));
        Self { faint: faint.map(|member| member.place).collect(), places, scale, bars }
    }
}

/// The rectangle around some places if it holds no other panel, and otherwise their runs along each row.
fn blocks(places: &[usize], panels: &[Panel], columns: usize) -> Vec<(usize, usize)> {
    let left = places.iter().map(|place| place % columns).min().unwrap_or(0);
    let right = places.iter().map(|place| place % columns).max().unwrap_or(0);
    let top = places[0] / columns;
    let bottom = places[places.len() - 1] / columns;
    let mut inside = (top..=bottom).flat_map(|row| row * columns + left..=row * columns + right);
    if inside.all(|place| places.contains(&place) || panels.get(place).is_none_or(Panel::is_blank)) {
        return vec![(top * columns + left, bottom * columns + right)];
    }
    let runs = places.chunk_by(|&before, &after| before + 1 == after && after % columns != 0);
    runs.map(|run| (run[0], run[run.len() - 1])).collect()
}
