//! From values to colours: the clip, the colour map and its bar.

use clap::ValueEnum;

use super::canvas::{Area, BLACK, Canvas, Lettering, Rgb};
use super::frame::{self, Side};
use super::ruler::{Ruler, Spacing, extremes, opened};

/// More steps than this cannot be seen, and make a larger file. An odd number has one for zero.
const STEPS: usize = 129;
/// A percentile is taken from no more than this many samples of a plane.
const MOST_SAMPLES: usize = 200_000;
/// In ems: the space before a bar, and its width.
const GAP: f32 = 0.8;
const BAR: f32 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(crate) enum ColorMap {
    #[value(alias = "gray")]
    Grey,
    #[value(alias = "gray-reversed")]
    GreyReversed,
    Seismic,
    Viridis,
    Cividis,
    Magma,
    Turbo,
    Spectral,
}

impl ColorMap {
    fn color(self, fraction: f64) -> Rgb {
        let grey = |fraction: f64| [(255.0 * fraction).round() as u8; 3];
        let (gradient, fraction) = match self {
            Self::Grey => return grey(fraction),
            Self::GreyReversed => return grey(1.0 - fraction),
            Self::Seismic => (colorous::RED_BLUE, 1.0 - fraction),
            Self::Viridis => (colorous::VIRIDIS, fraction),
            Self::Cividis => (colorous::CIVIDIS, fraction),
            Self::Magma => (colorous::MAGMA, fraction),
            Self::Turbo => (colorous::TURBO, fraction),
            Self::Spectral => (colorous::SPECTRAL, 1.0 - fraction),
        };
        gradient.eval_continuous(fraction).as_array()
    }
}

/// How the ends of a scale are found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Limits {
    /// This percentage of the samples that are not zero lie within them.
    Percentile(f64),
    /// From minus this to this.
    Clip(f64),
    Between(f64, f64),
}

/// How the values of some samples are spread.
pub(super) struct Distribution {
    /// A fair choice of those that are finite, in order. Zeros are left out, so that a mute, or the
    /// space between reflectors, does not pull the clip down.
    sorted: Vec<f32>,
    extremes: (f64, f64),
    mostly_zero: bool,
}

impl Distribution {
    pub fn of<'a>(planes: impl Iterator<Item = &'a [f32]> + Clone) -> Self {
        let mut random = fastrand::Rng::with_seed(0);
        let mut sorted = Vec::new();
        let mut mostly_zero = true;
        for plane in planes.clone() {
            let live: Vec<f32> =
                plane.iter().copied().filter(|value| value.is_finite() && *value != 0.0).collect();
            mostly_zero &= live.len() <= plane.len() / 4;
            let batches = live.chunks(plane.len().div_ceil(MOST_SAMPLES).max(1));
            sorted.extend(batches.map(|batch| batch[random.usize(..batch.len())]));
        }
        sorted.sort_unstable_by(f32::total_cmp);
        let extremes = extremes(planes.flatten().map(|&value| value as f64)).unwrap_or_default();
        Self { sorted, extremes, mostly_zero }
    }

    /// Whether the values swing about zero, or rest there as between reflectors. Slight ringing below
    /// a positive quantity does not count.
    pub fn is_signed(&self) -> bool {
        let low = quantile(&self.sorted, 0.002);
        let high = quantile(&self.sorted, 0.998);
        self.mostly_zero || (-low).min(high) >= 0.02 * (-low).max(high)
    }

    /// Whether a scale is so wide that these values, which do vary, would all get one colour.
    pub fn is_lost_on(&self, scale: &Scale) -> bool {
        let (low, high) = self.range(None);
        low < high && scale.fraction(high as f32) - scale.fraction(low as f32) < 0.02
    }

    fn range(&self, percent: Option<f64>) -> (f64, f64) {
        let (least, greatest) = self.extremes;
        let share = percent.unwrap_or(if self.is_signed() { 99.0 } else { 100.0 }) / 100.0;
        if self.is_signed() {
            let mut sizes: Vec<f32> = self.sorted.iter().map(|value| value.abs()).collect();
            sizes.sort_unstable_by(f32::total_cmp);
            let clip = if share < 1.0 { quantile(&sizes, share) } else { greatest.max(-least) };
            return (-clip, clip);
        }
        let tail = |end: f64, at| if share < 1.0 && end != 0.0 { quantile(&self.sorted, at) } else { end };
        (tail(least, 0.5 - share / 2.0), tail(greatest, 0.5 + share / 2.0))
    }
}

fn quantile(sorted: &[f32], share: f64) -> f64 {
    let index = (share * (sorted.len() as f64 - 1.0)).round() as usize;
    sorted.get(index).map_or(0.0, |&value| value as f64)
}

pub(super) struct Scale {
    /// From the top of the bar to its bottom.
    ruler: Ruler,
    colors: Vec<Rgb>,
}

impl Scale {
    pub fn new(
        spread: &Distribution,
        limits: Option<Limits>,
        map: Option<ColorMap>,
        label: &str,
        unit: &str,
    ) -> Self {
        let (low, high) = opened(match limits {
            Some(Limits::Between(low, high)) => (low, high),
            Some(Limits::Clip(clip)) => (-clip, clip),
            Some(Limits::Percentile(percent)) => spread.range(Some(percent)),
            None => spread.range(None),
        });
        let map = map.unwrap_or(if low < 0.0 && high > 0.0 && (spread.is_signed() || low == -high) {
            ColorMap::Grey
        } else {
            ColorMap::Viridis
        });
        let colors = (0..STEPS).map(|step| map.color(step as f64 / (STEPS - 1) as f64)).collect();
        Self { ruler: Ruler::new((high, low), label, unit, Spacing::Amplitude), colors }
    }

    pub fn is_signed(&self) -> bool {
        self.ruler.ends.0 == -self.ruler.ends.1
    }

    /// From 0 at the low end to 1 at the high.
    pub fn fraction(&self, value: f32) -> f32 {
        1.0 - self.ruler.fraction(value as f64)
    }

    pub fn color(&self, fraction: f32) -> Rgb {
        self.colors[(fraction.clamp(0.0, 1.0) * (STEPS - 1) as f32).round() as usize]
    }

    /// The room, in pixels, for a bar beside panels of this height.
    pub fn bar_room(&self, height: f32, lettering: &Lettering) -> f32 {
        (GAP + BAR) * lettering.em + frame::side_room(&self.ruler, bar_length(height, lettering), lettering)
    }

    pub fn draw_bar(&self, canvas: &mut Canvas, lettering: &Lettering, beside: Area) {
        let em = lettering.em;
        let length = bar_length(beside.height, lettering);
        let bar =
            Area::new(beside.right() + GAP * em, beside.y + (beside.height - length) / 2.0, BAR * em, length);
        canvas.shade(bar, |_, row| self.color(1.0 - (row as f32 + 0.5) / bar.height));
        canvas.outline(bar, frame::thickness(lettering), BLACK);
        let room = frame::side_room(&self.ruler, length, lettering);
        frame::draw_side(canvas, lettering, &self.ruler, bar, Side::Right, Some(room));
    }
}

fn bar_length(height: f32, lettering: &Lettering) -> f32 {
    height.min(32.0 * lettering.em).round()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn range(samples: &[f32], percent: Option<f64>) -> (f64, f64) {
        Distribution::of([samples].into_iter()).range(percent)
    }

    #[test]
    fn signed_values_clip_about_zero_whatever_is_muted() {
        let mut samples: Vec<f32> =
            (1..=1000).map(|i| if i % 2 == 0 { i as f32 } else { -i as f32 }).collect();
        samples.extend([0.0; 50_000].iter().chain(&[f32::NAN, f32::INFINITY]));
        assert_eq!(range(&samples, None), (-990.0, 990.0));
        assert_eq!(range(&samples, Some(100.0)), (-1000.0, 1000.0));
    }

    #[test]
    fn positive_values_keep_their_range() {
        let samples: Vec<f32> = (1500..=2500).map(|i| i as f32).collect();
        assert_eq!(range(&samples, None), (1500.0, 2500.0));
        assert_eq!(range(&samples, Some(90.0)), (1550.0, 2450.0));
    }
}
