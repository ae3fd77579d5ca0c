//! What the samples' own bits say of their format and byte order, whatever the headers claim.

use super::framing::{Framing, Source};
use super::{Endian, Format};

/// So many samples of four bytes are looked at, or the start of each of so many traces if that is more.
const WORDS: usize = 4096;
const TRACES: usize = 8;

/// Samples of four bytes from all over a file.
pub(super) struct Specimen(Vec<[u8; 4]>);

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

    /// A value that repeats says no more than it did the first time.
    pub fn from_words(mut words: Vec<[u8; 4]>) -> Self {
        words.sort_unstable_by_key(|word| u32::from_ne_bytes(*word));
        words.dedup();
        words.retain(|word| *word != [0; 4]);
        Self(words)
    }

    /// How many would be too large or too small to be data, as IEEE floats in this order.
    pub fn wild(&self, endian: Endian) -> usize {
        let sizes = self.0.iter().map(|word| Format::F32.read(word, endian).abs());
        sizes.filter(|size| !(1e-20..1e15).contains(size)).count()
    }

    /// Madagascar writes SU with big-endian headers before samples in the computer's own order.
    pub fn order_in_su(&self, of_headers: Endian) -> Endian {
        let is_mixed = of_headers == Endian::Big && 4 * self.wild(Endian::Little) < self.wild(Endian::Big);
        if is_mixed { Endian::Little } else { of_headers }
    }

    /// The format that the samples seem to have, if that is not the one on their label.
    pub fn likelier_format(&self, label: Format, endian: Endian) -> Option<Format> {
        let words: Vec<u32> = self.0.iter().map(|word| Format::U32.read(word, endian) as u32).collect();
        let count = |holds: &dyn Fn(u32) -> bool| words.iter().filter(|word| holds(**word)).count();
        let nearly_all =
            |holds: &dyn Fn(u32) -> bool| words.len() >= 32 && 20 * count(holds) > 19 * words.len();
        // The first digit of an IBM fraction is seldom 0. In IEEE floats those bits are 0 about as often as 8.
        let leading = |digit: u32| count(&|word| word >> 20 & 0xf == digit && word & 0xff_ffff != 0);
        let exponents = words.iter().fold(0u128, |seen, word| seen | 1 << (word >> 24 & 0x7f)).count_ones();
        let are_small_integers = nearly_all(&|word| matches!(word >> 24, 0 | 0xff));
        match label {
            Format::Ibm | Format::F32 if are_small_integers => Some(Format::I32),
            Format::Ibm if 100 * leading(0) > words.len() => Some(Format::F32),
            Format::F32 if leading(0) == 0 && leading(8) >= 24 && exponents >= 3 => Some(Format::Ibm),
            Format::I32 if nearly_all(&|word| (0x28..0x50).contains(&(word >> 24 & 0x7f))) => {
                Some(if leading(0) == 0 { Format::Ibm } else { Format::F32 })
            }
            _ => None,
        }
    }
}

#[test]
fn samples_show_their_format_under_any_label() {
    let formats = [Format::Ibm, Format::F32, Format::I32];
    for truth in formats {
        let word = |index: i32| {
            let time = 0.002 * f64::from(index);
            let mut word = [0; 4];
            truth.write(3e4 * (53.0 * time).sin() * (-time).exp(), Endian::Big, &mut word);
            word
        };
        let specimen = Specimen::from_words((0..2000).map(word).collect());
        for label in formats {
            assert_eq!(specimen.likelier_format(label, Endian::Big), (label != truth).then_some(truth));
        }
    }
}
