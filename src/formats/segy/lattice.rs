//! Traces as the cells of a rectangle, and the ways in which their headers may number those.

use ndarray::Array2;

pub(super) type Position = [f64; 2];

pub(super) fn difference(to: Position, from: Position) -> Position {
    [to[0] - from[0], to[1] - from[1]]
}

pub(super) fn dot(a: Position, b: Position) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub(super) fn length(vector: Position) -> f64 {
    vector[0].hypot(vector[1])
}

/// Each trace's column and row, from 0. No two traces share a cell.
pub(super) struct Lattice {
    pub cells: Vec<[u32; 2]>,
    pub shape: [usize; 2],
}

impl Lattice {
    /// None if traces share a cell, or fill less than a quarter of their rectangle.
    fn new(cells: Vec<[u32; 2]>) -> Option<Self> {
        let shape = [0, 1].map(|axis| cells.iter().map(|cell| cell[axis] as usize + 1).max().unwrap_or(1));
        if shape[0].checked_mul(shape[1])? > 4 * cells.len() {
            return None;
        }
        let mut taken = Array2::from_elem(shape, false);
        let is_own = |cell: &[u32; 2]| !std::mem::replace(&mut taken[cell.map(|it| it as usize)], true);
        cells.iter().all(is_own).then_some(Self { cells, shape })
    }

    /// So many traces in their own order, in rows of this length.
    pub fn in_rows(count: usize, row: usize) -> Self {
        let cells = (0..count).map(|index| [(index % row) as u32, (index / row) as u32]).collect();
        Self { cells, shape: [row, count.div_ceil(row)] }
    }

    /// By two line numbers, of which the one that changes more often counts along x. Each axis starts at
    /// the end nearer the first trace.
    pub fn numbered(lines: impl Iterator<Item = [i32; 2]> + Clone) -> Option<Self> {
        let first = lines.clone().next()?;
        let pairs = lines.clone().zip(lines.clone().skip(1));
        let changes = [0, 1].map(|line| pairs.clone().filter(|(a, b)| a[line] != b[line]).count());
        let counters = if changes[0] > changes[1] { [0, 1] } else { [1, 0] }.map(|line| {
            let numbers = lines.clone().map(move |numbers| numbers[line]);
            let ends = [numbers.clone().min(), numbers.clone().max()].map(|end| end.unwrap_or(0));
            let start = ends[usize::from(first[line].abs_diff(ends[1]) < first[line].abs_diff(ends[0]))];
            let step = numbers.fold(0, |step, number| common_divisor(step, number.abs_diff(start))).max(1);
            move |numbers: [i32; 2]| numbers[line].abs_diff(start) / step
        });
        Self::new(lines.map(|numbers| [counters[0](numbers), counters[1](numbers)]).collect())
    }

    /// In rows that end where the traces first turn back.
    pub fn turning(positions: &[Position]) -> Option<Self> {
        let along = difference(*positions.get(1)?, positions[0]);
        let turn = positions.windows(2).position(|pair| dot(difference(pair[1], pair[0]), along) < 0.0)?;
        positions.len().is_multiple_of(turn + 1).then(|| Self::in_rows(positions.len(), turn + 1))
    }

    /// By the positions alone, with x along the usual step from one trace to the next.
    pub fn measured(positions: &[Position], precision: f64) -> Option<Self> {
        let along = usual_direction(positions)?;
        let [columns, rows] = [along, [-along[1], along[0]]].map(|direction| -> Vec<f64> {
            positions.iter().map(|it| dot(difference(*it, positions[0]), direction)).collect()
        });
        let steps = columns.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        let near = (0.2 * steps.filter(|step| *step > 2.0 * precision).reduce(f64::min)?).max(precision);
        let [columns, rows] = [columns, rows].map(|distances| counted(&distances, near));
        Self::new(columns.into_iter().zip(rows).map(<[u32; 2]>::from).collect())
    }

    pub fn missing(&self) -> usize {
        self.shape[0] * self.shape[1] - self.cells.len()
    }

    /// Whether the traces fill the grid as they come, with x fastest.
    pub fn is_in_order(&self) -> bool {
        let is_in_turn =
            |(index, [x, y]): (usize, &[u32; 2])| index == *y as usize * self.shape[0] + *x as usize;
        self.missing() == 0 && self.cells.iter().enumerate().all(is_in_turn)
    }
}

fn common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

/// The mean direction of the steps that run the way of the shortest tenth, or against it.
fn usual_direction(positions: &[Position]) -> Option<Position> {
    let mut steps: Vec<_> = positions.windows(2).map(|pair| difference(pair[1], pair[0])).collect();
    steps.retain(|step| length(*step) > 0.0);
    let first_step = *steps.first()?;
    let tenth = steps.len() / 10;
    let short = *steps.select_nth_unstable_by(tenth, |a, b| length(*a).total_cmp(&length(*b))).1;
    let cosine = |step: &Position| dot(*step, short) / length(*step) / length(short);
    let parallel =
        steps.iter().filter(|step| cosine(step).abs() > 0.98 && length(**step) < 1.5 * length(short));
    let sum = parallel
        .fold([0.0; 2], |sum, step| [0, 1].map(|axis| sum[axis] + step[axis] * cosine(step).signum()));
    Some(sum.map(|part| part / length(sum) * dot(sum, first_step).signum()))
}

/// How many usual gaps each distance lies from the least. Those no more than `near` apart count as one.
fn counted(distances: &[f64], near: f64) -> Vec<u32> {
    let mut sorted = distances.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let clusters: Vec<&[f64]> = sorted.chunk_by(|a, b| b - a <= near).collect();
    let mut gaps: Vec<f64> = clusters.windows(2).map(|pair| pair[1][0] - pair[0][0]).collect();
    let mut counts = vec![0u32];
    if let Some(least) = gaps.iter().copied().reduce(f64::min) {
        let singles = gaps.iter().filter(|gap| **gap < 1.5 * least);
        let usual = singles.clone().sum::<f64>() / singles.count() as f64;
        gaps.iter_mut().for_each(|gap| *gap = (*gap / usual).round());
        counts.extend(gaps.iter().scan(0.0, |sum, gap| {
            *sum += gap;
            Some(*sum as u32)
        }));
    }
    let cluster = |distance: &f64| clusters.partition_point(|cluster| cluster[0] <= *distance).max(1) - 1;
    distances.iter().map(|distance| counts[cluster(distance)]).collect()
}
