//! One regularly sampled axis.

/// `n` samples, from `o` on, `d` apart.
///
/// ```
/// # use seamirror::Axis;
/// let time = Axis::new(501, 0.0, 0.004).labelled("Time", "s");
/// assert_eq!(time.last(), 2.0);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    /// The number of samples.
    pub n: usize,
    /// The coordinate of the first sample.
    pub o: f64,
    /// The distance between samples.
    pub d: f64,
    /// What the axis measures; empty if unknown.
    pub label: String,
    /// The unit of `o` and `d`; empty if unknown.
    pub unit: String,
}

impl Axis {
    /// An axis without label or unit.
    ///
    /// ```
    /// # use seamirror::Axis;
    /// let depth = Axis::new(251, 0.0, 10.0);
    /// assert_eq!((depth.n, depth.d), (251, 10.0));
    /// ```
    pub const fn new(n: usize, o: f64, d: f64) -> Self {
        Self { n, o, d, label: String::new(), unit: String::new() }
    }

    /// The same samples, under this label and unit.
    ///
    /// ```
    /// # use seamirror::Axis;
    /// assert_eq!(Axis::new(251, 0.0, 0.01).labelled("z", "km").unit, "km");
    /// ```
    #[must_use]
    pub fn labelled(self, label: &str, unit: &str) -> Self {
        Self { label: label.into(), unit: unit.into(), ..self }
    }

    /// An axis that counts things from 1.
    pub(crate) fn counting(n: usize, label: &str) -> Self {
        Self::new(n, 1.0, 1.0).labelled(label, "")
    }

    /// The coordinate of a sample.
    ///
    /// ```
    /// # use seamirror::Axis;
    /// assert_eq!(Axis::new(5, 100.0, 12.5).at(2), 125.0);
    /// ```
    pub fn at(&self, index: usize) -> f64 {
        self.o + index as f64 * self.d
    }

    /// The coordinate of the last sample.
    ///
    /// ```
    /// # use seamirror::Axis;
    /// assert_eq!(Axis::new(5, 100.0, 12.5).last(), 150.0);
    /// ```
    pub fn last(&self) -> f64 {
        self.at(self.n.saturating_sub(1))
    }

    /// Where a coordinate falls, counted in samples.
    pub(crate) fn position(&self, coordinate: f64) -> f64 {
        (coordinate - self.o) / self.d
    }

    /// Whether both axes have the same samples, to a hundredth of their spacing.
    pub(crate) fn coincides_with(&self, other: &Self) -> bool {
        let close = |a: f64, b: f64| (a - b).abs() <= 0.01 * self.d.abs();
        self.n == other.n && close(self.o, other.o) && close(self.last(), other.last())
    }
}
