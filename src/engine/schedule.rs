//! How a wave is played backward in little memory.
//!
//! The frames are cut into segments whose snapshots fit, and each is reached from a few saved states, placed by
//! Griewank's binomial rule.

use std::ops::Range;

use super::Pages;

/// The sizes of an incident wave's snapshots and of its state.
pub(crate) struct Schedule {
    /// Where each frame begins in a store of them all, and last its length.
    pub(super) starts: Vec<usize>,
    pub(super) state_bytes: f64,
    /// What keeping the wave takes besides its store.
    pub(super) overhead: f64,
}

impl Schedule {
    pub(super) fn frames(&self) -> Range<usize> {
        0..self.starts.len() - 1
    }

    /// The samples of the snapshots of these frames.
    pub(super) fn samples(&self, frames: Range<usize>) -> usize {
        self.starts[frames.end] - self.starts[frames.start]
    }

    /// What keeping every snapshot takes.
    pub fn bytes(&self) -> f64 {
        Pages::<u16>::bytes_for(self.samples(self.frames()) as f64) + self.overhead
    }

    /// The samples of snapshots that fit in an allowance, beside so many saved states.
    pub(super) fn room(&self, allowance: f64, states: usize) -> f64 {
        (allowance - states as f64 * self.state_bytes) / 2.0
    }

    /// Runs of frames that hold at most so many samples each, or else one frame. The last is the fullest,
    /// since it is the only one that is stepped just once.
    pub(super) fn segments(&self, samples: usize) -> Vec<Range<usize>> {
        let mut segments = Vec::new();
        let mut end = self.frames().end;
        while end > 0 {
            let start = self.starts.partition_point(|&start| start + samples < self.starts[end]).min(end - 1);
            segments.push(start..end);
            end = start;
        }
        segments.reverse();
        segments
    }

    /// The number of saved states, and the segments, that take the fewest steps within an allowance.
    pub(super) fn backward(&self, allowance: f64) -> (usize, Vec<Range<usize>>) {
        let largest = self.starts.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap_or(0);
        let room = |states: usize| self.room(allowance, states);
        let choices =
            (0..=self.frames().end).take_while(|&states| states == 0 || room(states) >= largest as f64);
        let cost = |(states, segments): &(usize, Vec<_>)| passes(segments.len(), *states);
        let choices = choices.take(64).map(|states| (states, self.segments(room(states) as usize)));
        choices.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or_default()
    }

    /// How many times over the wave is stepped to play it backward.
    pub fn passes(&self, allowance: f64) -> f64 {
        let (states, segments) = self.backward(allowance);
        passes(segments.len(), states)
    }
}

/// How many of these segments lie before the next state to be saved, if so many more may be.
pub(super) fn before_next_state(segments: usize, spare: usize) -> usize {
    segments.saturating_sub(served(spare, repeats(segments, spare)) as usize).max(1)
}

/// `(states + repeats) choose states`: the most segments that so many states serve, the state of rest included,
/// if none is stepped through unstored more than `repeats` times.
fn served(states: usize, repeats: usize) -> f64 {
    (1..=states).map(|state| (repeats + state) as f64 / state as f64).product::<f64>().round()
}

fn repeats(segments: usize, saved: usize) -> usize {
    (0..).find(|&repeats| served(saved + 1, repeats) >= segments as f64).unwrap_or(segments)
}

/// The mean number of times that a segment is stepped through.
fn passes(segments: usize, saved: usize) -> f64 {
    match repeats(segments, saved) {
        0 => 1.0,
        repeats => 1.0 + repeats as f64 - served(saved + 2, repeats - 1) / segments as f64,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passes_follow_the_binomial_rule() {
        assert_eq!(passes(1, 0), 1.0);
        // From rest alone, four segments take 4 + 3 + 2 + 1 crossings.
        assert_eq!(passes(4, 0), 2.5);
        // With a state for each, all but the last are crossed twice.
        assert_eq!(passes(5, 3), 1.8);
    }
}
