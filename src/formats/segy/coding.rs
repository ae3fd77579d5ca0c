//! What the samples' own bits say of their format and byte order, whatever the headers claim.

use super::framing::{Framing, Source};
use super::{Endian, Format};

/// So many samples of four bytes are looked at, or the start of each of so many traces if that is more.
const WORDS: usize = 4096;
const TRACES: usize = 8;
/// Fewer distinct samples say nothing of their format.
const FEWEST: usize = 32;

/// Samples of four bytes from all over a file.
pub(super) struct Specimen {
    in_order: Vec<[u8; 4]>,
    /// Without zeros. A value that repeats says no more than it did the first time.
    distinct: Vec<[u8; 4]>,
}

impl Specimen {
    pub fn of(source: &Source, framing: &Framing) -> Self {
        let mut words = Vec::new();
        let count = (WORDS / framing.samples).clamp(TRACES, 8 * TRACES);
        for (offset, length) in framing.bodies(source, count) {
            let mut body = vec![[0; 4]; (length / 4).min(WORDS)];
            if source.read(offset, body.as_flattened_mut()).is_ok() {
                words.extend(body);
            }
        }
        Self::from_words(words)
    }

    pub fn from_words(in_order: Vec<[u8; 4]>) -> Self {
        let mut distinct = in_order.clone();
        distinct.sort_unstable_by_key(|word| u32::from_ne_bytes(*word));
        distinct.dedup();
        distinct.retain(|word| *word != [0; 4]);
        Self { in_order, distinct }
    }

    /// How many would be too large or too small to be data, as IEEE floats in this order.
    pub fn wild(&self, endian: Endian) -> usize {
        let sizes = self.distinct.iter().map(|word| Format::F32.read(word, endian).abs());
        sizes.filter(|size| !(1e-20..1e15).contains(size)).count()
    }

    /// Madagascar writes SU with big-endian headers before samples in the computer's own order.
    pub fn order_in_su(&self, of_headers: Endian) -> Endian {
        let is_mixed = of_headers == Endian::Big && 4 * self.wild(Endian::Little) < self.wild(Endian::Big);
        if is_mixed { Endian::Little } else { of_headers }
    }

    /// The format on the label, unless the samples show another.
    ///
    /// Bits 20 to 23 are the first digit of an IBM fraction. It is most often low, and never 0 if the
    /// fraction is normalised. In IEEE floats those bits take all their values about equally often.
    pub fn format(&self, label: Format, endian: Endian) -> Format {
        let words: Vec<u32> =
            self.distinct.iter().map(|word| Format::U32.read(word, endian) as u32).collect();
        if words.len() < FEWEST {
            return label;
        }
        let count = |holds: &dyn Fn(u32) -> bool| words.iter().filter(|word| holds(**word)).count();
        let nearly_all = |holds: &dyn Fn(u32) -> bool| 20 * count(holds) > 19 * words.len();
        let leading = |digit: u32| count(&|word| word >> 20 & 0xf == digit && word & 0xff_ffff != 0);
        let exponents = words.iter().fold(0u128, |seen, word| seen | 1 << (word >> 24 & 0x7f)).count_ones();
        let swings = 4 * count(&|word| word >> 31 == 1) > words.len();
        let is_normalised = leading(0) == 0;
        match label {
            Format::Ibm | Format::F32 if nearly_all(&|word| matches!(word >> 24, 0 | 0xff)) => Format::I32,
            Format::Ibm if 100 * leading(0) > words.len() => {
                // IEEE floats have the digit 0 in up to an eighth of their words, and 1 to 3 in up to a third.
                let total = words.len() as f64;
                let low_digits = (1..=3).map(leading).sum::<usize>() as f64;
                let is_even = 4 * leading(0) <= words.len() && low_digits < total / 3.0 + total.sqrt();
                self.smoother_float(endian).unwrap_or(if is_even { Format::F32 } else { Format::Ibm })
            }
            Format::F32 if is_normalised && exponents >= 3 => {
                let is_ample = leading(8) >= 24 || swings && words.len() >= 4 * FEWEST;
                if is_ample && self.smoother_float(endian) != Some(Format::F32) { Format::Ibm } else { label }
            }
            Format::I32
                if nearly_all(&|word| (0x28..0x50).contains(&(word >> 24 & 0x7f))) && exponents > 1 =>
            {
                self.smoother_float(endian).unwrap_or(if is_normalised { Format::Ibm } else { Format::F32 })
            }
            _ => label,
        }
    }

    /// The float in which the samples are clearly smoother. The wrong one bends them, which adds high frequencies.
    fn smoother_float(&self, endian: Endian) -> Option<Format> {
        let [ibm, ieee] = [Format::Ibm, Format::F32].map(|format| {
            let values: Vec<f64> = self.in_order.iter().map(|word| format.read(word, endian)).collect();
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            let bends = values.windows(3).map(|it| (it[0] - 2.0 * it[1] + it[2]).powi(2));
            bends.sum::<f64>() / values.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
        });
        (2.0 * ibm < ieee).then_some(Format::Ibm).or((2.0 * ieee < ibm).then_some(Format::F32))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A wave and white noise, each at several scales.
    fn signals() -> Vec<Vec<f64>> {
        let mut random = fastrand::Rng::with_seed(1);
        let mut signals = Vec::new();
        for scale in [3e4, 7e4, 2e5, 5e5] {
            let wave = |time: f64| scale * (53.0 * time).sin() * (-time).exp();
            signals.push((0..2000).map(|index| wave(0.002 * f64::from(index))).collect());
            let mut noise = || scale * (0..6).map(|_| random.f64() - 0.5).sum::<f64>();
            signals.push((0..300).map(|_| noise()).collect());
        }
        signals
    }

    fn stored(signal: &[f64], format: Format) -> Vec<[u8; 4]> {
        let word = |value: &f64| {
            let mut word = [0; 4];
            format.write(*value, Endian::Big, &mut word);
            word
        };
        signal.iter().map(word).collect()
    }

    #[test]
    fn samples_show_their_format_under_any_label() {
        let formats = [Format::Ibm, Format::F32, Format::I32];
        for (index, signal) in signals().iter().enumerate() {
            for (truth, label) in formats.into_iter().flat_map(|truth| formats.map(|label| (truth, label))) {
                let found = Specimen::from_words(stored(signal, truth)).format(label, Endian::Big);
                assert_eq!(found, truth, "signal {index} under the label {label:?}");
            }
        }
    }

    #[test]
    fn ibm_floats_that_are_not_normalised_stay_so() {
        let shifted = |word: u32| (word & 0xff00_0000) + (1 << 24) + ((word & 0xff_ffff) >> 4);
        for (index, signal) in signals().iter().enumerate() {
            for every in [1, 2, 3] {
                let mut words = stored(signal, Format::Ibm);
                let some = words.iter_mut().step_by(every);
                some.for_each(|word| *word = shifted(u32::from_be_bytes(*word)).to_be_bytes());
                let found = Specimen::from_words(words).format(Format::Ibm, Endian::Big);
                assert_eq!(found, Format::Ibm, "signal {index}, one in {every}");
            }
        }
    }

    #[test]
    fn a_velocity_keeps_its_true_label_and_loses_a_false_one() {
        let velocity: Vec<f64> = (0..500).map(|index| 1500.0 + 3.1 * f64::from(index)).collect();
        for (truth, label) in
            [(Format::F32, Format::F32), (Format::Ibm, Format::Ibm), (Format::F32, Format::Ibm)]
        {
            assert_eq!(Specimen::from_words(stored(&velocity, truth)).format(label, Endian::Big), truth);
        }
    }
}
