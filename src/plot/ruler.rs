//! What runs along one edge of a plot: its range, its round ticks and its caption.

use super::canvas::Lettering;
use crate::formats::digits;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Ruler {
    /// The values at the left and right, or at the top and bottom.
    pub ends: (f64, f64),
    pub label: String,
    pub unit: String,
    pub spacing: Spacing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Spacing {
    /// Values of samples, whose power of ten goes into the caption from 10⁵ on.
    Amplitude,
    /// Positions, which are written in full up to the size of map coordinates.
    Position,
    /// Things that are counted, with no tick between two of them.
    Count,
    Logarithmic,
}

pub(super) struct Tick {
    /// From 0 at the left or top to 1.
    pub fraction: f32,
    /// Empty for a minor tick.
    pub text: String,
}

impl Ruler {
    pub fn new(ends: (f64, f64), label: &str, unit: &str, spacing: Spacing) -> Self {
        Self { ends, label: label.into(), unit: unit.into(), spacing }
    }

    pub fn fraction(&self, value: f64) -> f32 {
        let warp = |value: f64| if self.spacing == Spacing::Logarithmic { value.ln() } else { value };
        ((warp(value) - warp(self.ends.0)) / (warp(self.ends.1) - warp(self.ends.0))) as f32
    }

    pub fn value(&self, fraction: f64) -> f64 {
        self.ends.0 + fraction * (self.ends.1 - self.ends.0)
    }

    /// As in `image (10⁻⁸ s²/m²)`.
    pub fn caption(&self) -> String {
        let unit = raise_exponents(&self.unit);
        let measure = match (self.power(), unit.is_empty()) {
            (0, _) => unit,
            (power, true) => format!("×{}", power_of_ten(power)),
            (power, false) => format!("{} {unit}", power_of_ten(power)),
        };
        match (self.label.is_empty(), measure.is_empty()) {
            (false, false) => format!("{} ({measure})", self.label),
            _ => format!("{}{measure}", self.label),
        }
    }

    /// Ticks for an upright edge so many pixels long.
    pub fn ticks_down(&self, pixels: f32, lettering: &Lettering) -> Vec<Tick> {
        self.ticks((pixels / (2.2 * lettering.em)).clamp(2.0, 8.0) as f64)
    }

    /// As many ticks as leave their numbers apart, side by side.
    pub fn ticks_across(&self, pixels: f32, lettering: &Lettering) -> Vec<Tick> {
        let apart = |ticks: &Vec<Tick>| {
            let numbered: Vec<_> = ticks.iter().filter(|tick| !tick.text.is_empty()).collect();
            let needed = widest(ticks, lettering) + 1.2 * lettering.em;
            numbered.windows(2).all(|pair| (pair[1].fraction - pair[0].fraction).abs() * pixels >= needed)
        };
        (2..=10).rev().map(|most| self.ticks(most as f64)).find(apart).unwrap_or_else(|| self.ticks(1.0))
    }

    fn bounds(&self) -> (f64, f64) {
        (self.ends.0.min(self.ends.1), self.ends.0.max(self.ends.1))
    }

    fn spans_decades(&self) -> bool {
        self.spacing == Spacing::Logarithmic && self.bounds().1 >= 6.0 * self.bounds().0
    }

    /// The power of ten that the numbers leave to the caption.
    fn power(&self) -> i32 {
        let power = (self.ends.0.abs().max(self.ends.1.abs()) * (1.0 + 1e-6)).log10().floor() as i32;
        let largest = if matches!(self.spacing, Spacing::Position | Spacing::Count) { 7 } else { 4 };
        if self.spans_decades() || (-2..=largest).contains(&power) { 0 } else { power }
    }

    /// Round values that cut the range into no more than so many steps, with minor ticks between.
    fn ticks(&self, most: f64) -> Vec<Tick> {
        if self.spans_decades() {
            return self.decade_ticks(most);
        }
        let (low, high) = self.bounds();
        let least = if self.spacing == Spacing::Count { 1.0 } else { 0.0 };
        let (digit, exponent) = round_step(((high - low) / most).max(least));
        let step = digit * 10f64.powi(exponent);
        let parts = match if digit == 5.0 { 5 } else { 2 } {
            parts if step / (parts as f64) < least => 1,
            parts => parts,
        };
        let minor = step / parts as f64;
        let decimals = (self.power() - exponent).clamp(0, 16) as usize;
        let indices = (low / minor - 1e-6).ceil() as i64..=(high / minor + 1e-6).floor() as i64;
        let tick = |index: i64| {
            let value = index as f64 * minor;
            let number = format!("{:.decimals$}", value / 10f64.powi(self.power())).replace('-', "−");
            Tick {
                fraction: self.fraction(value),
                text: if index % parts == 0 { number } else { String::new() },
            }
        };
        indices.take(100).map(tick).collect()
    }

    fn decade_ticks(&self, most: f64) -> Vec<Tick> {
        let (low, high) = self.bounds();
        let decades = high.log10() - low.log10();
        let every = (decades / most).ceil().max(1.0) as i32;
        let plain = low >= 1e-3 && high < 1e5;
        let mut ticks = Vec::new();
        for power in low.log10().floor() as i32..=high.log10().ceil() as i32 {
            for digit in 1..=if every == 1 { 9 } else { 1 } {
                let value = digit as f64 * 10f64.powi(power);
                let numbered = if digit == 1 { power % every == 0 } else { decades < 2.0 && 10 % digit == 0 };
                let text = match (numbered, plain, digit) {
                    (false, ..) => String::new(),
                    (_, true, _) => format!("{value:.*}", (-power).max(0) as usize),
                    (_, _, 1) => power_of_ten(power),
                    _ => format!("{digit}×{}", power_of_ten(power)),
                };
                if (low * (1.0 - 1e-9)..=high * (1.0 + 1e-9)).contains(&value) {
                    ticks.push(Tick { fraction: self.fraction(value), text });
                }
            }
        }
        ticks
    }
}

pub(super) fn widest(ticks: &[Tick], lettering: &Lettering) -> f32 {
    ticks.iter().map(|tick| lettering.width(&tick.text)).fold(0.0, f32::max)
}

/// A range with some length, for values that may all be the same.
pub(super) fn opened((low, high): (f64, f64)) -> (f64, f64) {
    if high - low > 1e-12 * high.abs() {
        return (low, high);
    }
    let margin = if high == 0.0 { 1.0 } else { 0.1 * high.abs() };
    (low - margin, high + margin)
}

/// The least and the greatest of the finite values.
pub(super) fn extremes(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.filter(|value| value.is_finite()).map(|value| (value, value));
    finite.reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))
}

/// A coordinate in a caption, without the noise of its last binary digits.
pub(super) fn number(value: f64) -> String {
    digits::shown(value, 8).replace('-', "−")
}

/// The least of 1, 2 and 5 times a power of ten that is no smaller, as that digit and power.
fn round_step(least: f64) -> (f64, i32) {
    let exponent = least.log10().floor().clamp(-300.0, 300.0) as i32;
    let enough = |digit: &f64| digit * 10f64.powi(exponent) >= least * 0.99;
    [1.0, 2.0, 5.0].into_iter().find(enough).map_or((1.0, exponent + 1), |digit| (digit, exponent))
}

fn power_of_ten(power: i32) -> String {
    raise_exponents(&format!("10^{power}"))
}

/// `s^2/m^2` becomes `s²/m²`.
fn raise_exponents(text: &str) -> String {
    let raised = |plain| "-0123456789".chars().zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹".chars()).find(|pair| pair.0 == plain);
    let mut pieces = text.split('^');
    let mut result = pieces.next().unwrap_or_default().to_string();
    for piece in pieces {
        let exponent: String = piece.chars().map_while(raised).map(|pair| pair.1).collect();
        result += if exponent.is_empty() { "^" } else { &exponent };
        result.extend(piece.chars().skip(exponent.chars().count()));
    }
    result
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn numbers(ends: (f64, f64), spacing: Spacing) -> String {
        let ticks = Ruler::new(ends, "", "", spacing).ticks(5.0);
        ticks.iter().map(|tick| &*tick.text).filter(|text| !text.is_empty()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(numbers((-5.0, 3505.0), Spacing::Position), "0 1000 2000 3000");
        assert_eq!(numbers((511990.0, 513700.0), Spacing::Position), "512000 512500 513000 513500");
        assert_eq!(numbers((-0.11, 0.3), Spacing::Position), "−0.1 0.0 0.1 0.2 0.3");
        assert_eq!(numbers((0.5, 2.5), Spacing::Count), "1 2");
        assert_eq!(numbers((2e-5, 1.0), Spacing::Logarithmic), "10⁻⁴ 10⁻³ 10⁻² 10⁻¹ 10⁰");
        assert_eq!(numbers((0.08, 1.0), Spacing::Logarithmic), "0.1 0.2 0.5 1");
    }

    #[test]
    fn a_power_of_ten_moves_into_the_caption() {
        let ends = (-4.3e-8, 4.3e-8);
        assert_eq!(numbers(ends, Spacing::Amplitude), "−4 −2 0 2 4");
        assert_eq!(Ruler::new(ends, "m", "s^2/m^2", Spacing::Amplitude).caption(), "m (10⁻⁸ s²/m²)");
        assert_eq!(Ruler::new(ends, "", "", Spacing::Amplitude).caption(), "×10⁻⁸");
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn ticks_lie_on_the_ruler_and_differ(low in -1e3..1e3, length in 1e-3..1e3, power in -40..40) {
            let ends = (low * 10f64.powi(power), (low + length) * 10f64.powi(power));
            let mut ticks = Ruler::new(ends, "", "", Spacing::Amplitude).ticks(6.0);
            prop_assert!(ticks.iter().all(|tick| (-1e-3..1.001).contains(&tick.fraction)));
            ticks.retain(|tick| !tick.text.is_empty());
            prop_assert!(ticks.len() >= 2 && ticks.windows(2).all(|pair| pair[0].text != pair[1].text));
        }
    }
}
