//! Where a list of points came from, for messages.

use std::sync::Arc;

#[derive(Clone, Debug)]
pub(super) struct Origin {
    pub name: String,
    pub lines: Lines,
    pub has_y: bool,
    /// Whether the file or a key gives the unit. If not, metres were assumed.
    pub states_unit: bool,
}

impl Origin {
    pub fn unfiled(name: &str) -> Self {
        Self { name: name.into(), lines: Lines::default(), has_y: true, states_unit: true }
    }

    /// The file and line of a point.
    pub fn of(&self, index: usize) -> String {
        match self.lines.get(index) {
            Some(line) => format!("{}, line {line}", self.name),
            None => format!("{}, point {}", self.name, index + 1),
        }
    }
}

/// The line of each point; none if they came from no file. Lines that follow each other take no room.
#[derive(Clone, Debug, Default)]
pub(super) struct Lines {
    /// The first point of each run of lines, and its line.
    runs: Arc<Vec<(usize, usize)>>,
    count: usize,
}

impl Lines {
    pub fn get(&self, index: usize) -> Option<usize> {
        let run = self.runs.partition_point(|(first, _)| *first <= index).checked_sub(1)?;
        let (first, line) = self.runs[run];
        Some(line + index - first)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.runs[..])
    }
}

impl Extend<usize> for Lines {
    fn extend<T: IntoIterator<Item = usize>>(&mut self, lines: T) {
        let runs = Arc::make_mut(&mut self.runs);
        for line in lines {
            if runs.last().is_none_or(|(first, start)| start + self.count - first != line) {
                runs.push((self.count, line));
            }
            self.count += 1;
        }
    }
}

impl FromIterator<usize> for Lines {
    fn from_iter<T: IntoIterator<Item = usize>>(lines: T) -> Self {
        let mut all = Self::default();
        all.extend(lines);
        all
    }
}
