//! Figures that sum up samples, gathered block by block in f64: for a whole cube, along an axis, or for a pair.

use clap::ValueEnum;

use super::memory;
use crate::Result;

/// A trace of zeros is dead.
pub(crate) fn is_live(trace: &[f32]) -> bool {
    trace.iter().any(|sample| *sample != 0.0)
}

/// One number for many samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Statistic {
    Min,
    Max,
    #[value(name = "maxabs")]
    MaxAbs,
    Sum,
    Mean,
    Rms,
}

impl Statistic {
    pub(crate) const ALL: [Self; 6] = [Self::Min, Self::Max, Self::MaxAbs, Self::Sum, Self::Mean, Self::Rms];

    pub(crate) fn name(self) -> &'static str {
        ["min", "max", "maxabs", "sum", "mean", "rms"][self as usize]
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|statistic| statistic.name() == name)
    }

    /// The running total before any sample.
    fn start(self) -> f64 {
        match self {
            Self::Min => f64::INFINITY,
            Self::Max => f64::NEG_INFINITY,
            _ => 0.0,
        }
    }

    fn include(self, total: f64, sample: f32) -> f64 {
        let sample = f64::from(sample);
        match self {
            Self::Min => total.min(sample),
            Self::Max => total.max(sample),
            Self::MaxAbs => total.max(sample.abs()),
            Self::Sum | Self::Mean => total + sample,
            Self::Rms => total + sample * sample,
        }
    }

    fn finish(self, total: f64, count: usize) -> f64 {
        match self {
            _ if count == 0 => f64::NAN,
            Self::Mean => total / count as f64,
            Self::Rms => (total / count as f64).sqrt(),
            _ => total,
        }
    }
}

/// Every statistic of the finite samples seen so far.
pub(crate) struct Summary {
    totals: [f64; 6],
    finite: usize,
    /// How many samples were NaN or infinite.
    pub non_finite: usize,
}

impl Summary {
    pub(crate) fn new() -> Self {
        Self { totals: Statistic::ALL.map(Statistic::start), finite: 0, non_finite: 0 }
    }

    pub(crate) fn include(&mut self, samples: &[f32]) {
        let mut totals = self.totals;
        let mut finite = 0;
        for &sample in samples.iter().filter(|sample| sample.is_finite()) {
            totals = std::array::from_fn(|index| Statistic::ALL[index].include(totals[index], sample));
            finite += 1;
        }
        self.totals = totals;
        self.finite += finite;
        self.non_finite += samples.len() - finite;
    }

    /// NaN if there was no finite sample.
    pub(crate) fn get(&self, statistic: Statistic) -> f64 {
        statistic.finish(self.totals[statistic as usize], self.finite)
    }
}

/// Collapses one axis of a stream of samples: every `rows` rows become one.
pub(crate) struct Reduction {
    statistic: Statistic,
    totals: Vec<f64>,
    rows: usize,
    /// The samples seen since the last finished row.
    seen: usize,
}

impl Reduction {
    pub(crate) fn new(statistic: Statistic, row_length: usize, rows: usize) -> Result<Self> {
        let mut totals = memory::zeros(row_length, "reduce")?;
        totals.fill(statistic.start());
        Ok(Self { statistic, totals, rows, seen: 0 })
    }

    /// Takes the next samples, and gives the part of the result that they complete.
    pub(crate) fn include(&mut self, mut samples: &[f32]) -> Vec<f32> {
        let statistic = self.statistic;
        let length = self.totals.len();
        let mut finished = Vec::new();
        while !samples.is_empty() {
            let row = self.seen / length;
            let column = self.seen % length;
            let (part, rest) = samples.split_at(samples.len().min(length - column));
            let totals = &mut self.totals[column..column + part.len()];
            totals
                .iter_mut()
                .zip(part)
                .for_each(|(total, sample)| *total = statistic.include(*total, *sample));
            if row + 1 == self.rows {
                finished.extend(totals.iter().map(|total| statistic.finish(*total, self.rows) as f32));
                totals.fill(statistic.start());
            }
            self.seen = (self.seen + part.len()) % (length * self.rows);
            samples = rest;
        }
        finished
    }
}

/// How like a reference some samples are.
#[derive(Default)]
pub(crate) struct Likeness {
    product: f64,
    energy: f64,
    reference_energy: f64,
    difference_energy: f64,
}

impl Likeness {
    pub(crate) fn include(&mut self, samples: &[f32], reference: &[f32]) {
        for (&sample, &reference) in samples.iter().zip(reference) {
            let a = f64::from(sample);
            let b = f64::from(reference);
            self.product += a * b;
            self.energy += a * a;
            self.reference_energy += b * b;
            self.difference_energy += (a - b) * (a - b);
        }
    }

    /// `a·b / (|a| |b|)`, and 0 if either is all zeros.
    pub(crate) fn correlation(&self) -> f64 {
        if self.product == 0.0 { 0.0 } else { self.product / (self.energy * self.reference_energy).sqrt() }
    }

    /// `|a - b| / |b|`, and 0 if both are all zeros.
    pub(crate) fn difference(&self) -> f64 {
        if self.difference_energy == 0.0 {
            0.0
        } else {
            (self.difference_energy / self.reference_energy).sqrt()
        }
    }
}

/// The greatest size among some samples.
pub(crate) fn peak(samples: &[f32]) -> f32 {
    // The bits of sizes are ordered as the sizes are, and integers vectorise.
    f32::from_bits(samples.iter().fold(0, |most, sample| sample.abs().to_bits().max(most)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_summary_leaves_out_what_is_not_finite() {
        let mut summary = Summary::new();
        assert!(summary.get(Statistic::Max).is_nan());
        summary.include(&[1.0, f32::NAN]);
        summary.include(&[f32::INFINITY, -7.0]);
        assert_eq!(Statistic::ALL.map(|statistic| summary.get(statistic)), [-7.0, 1.0, 7.0, -6.0, -3.0, 5.0]);
        assert_eq!(summary.non_finite, 2);
    }

    #[test]
    fn a_reduction_does_not_depend_on_how_the_stream_is_cut() {
        let samples: Vec<f32> = (0..12u8).map(f32::from).collect();
        for block in 1..=12 {
            let mut mean = Reduction::new(Statistic::Mean, 2, 3).unwrap();
            let result: Vec<f32> = samples.chunks(block).flat_map(|block| mean.include(block)).collect();
            assert_eq!(result, [2.0, 3.0, 8.0, 9.0]);
        }
    }
}
