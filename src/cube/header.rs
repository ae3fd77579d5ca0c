//! What is known of a cube apart from its samples.

use super::Axis;
use super::facts::Facts;
use crate::{Error, Result};

static SINGLE: Axis = Axis::new(1, 0.0, 1.0);

/// The axes and labels of a cube.
///
/// ```
/// # use seamirror::{Axis, Header};
/// let mut velocity = Header::new(vec![Axis::new(251, 0.0, 10.0), Axis::new(701, 0.0, 10.0)]);
/// velocity.unit = "km/s".into();
/// assert_eq!(velocity.axis(1).last(), 7000.0);
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Header {
    /// The axes, fastest first.
    pub axes: Vec<Axis>,
    /// What the samples measure; empty if unknown.
    pub label: String,
    /// The unit of the samples; empty if unknown.
    pub unit: String,
    /// A title for pictures; empty if there is none.
    pub title: String,
    /// What errors call this cube: its file, if it came from one.
    pub name: String,
    /// The text of the header that the cube was read from, which a writer continues.
    pub(crate) history: String,
    pub(crate) facts: Box<Facts>,
}

impl Header {
    /// A header with these axes and no labels.
    ///
    /// ```
    /// # use seamirror::{Axis, Header};
    /// assert_eq!(Header::new(vec![Axis::new(251, 0.0, 10.0)]).axes.len(), 1);
    /// ```
    pub fn new(axes: Vec<Axis>) -> Self {
        Self { axes, name: "cube".into(), ..Self::default() }
    }

    /// The header of a result made from this cube: the same history and labels on other axes.
    #[must_use]
    pub(crate) fn with_axes(&self, axes: Vec<Axis>) -> Self {
        let mut header = Self { axes, ..self.clone() };
        if header.leg_axis().is_none() {
            header.set_legs(self.legs().filter(|legs| legs.len() == 1));
        }
        header
    }

    /// The same header, for samples of another quantity. Of its facts, only the place on the map still holds.
    #[must_use]
    pub(crate) fn measuring(self, label: &str, unit: &str) -> Self {
        let facts = Box::new(Facts { place: self.facts.place, ..Facts::default() });
        Self { label: label.into(), unit: unit.into(), title: String::new(), facts, ..self }
    }

    /// An axis, counted from 0. Those past the last have one sample.
    ///
    /// ```
    /// # use seamirror::{Axis, Header};
    /// let trace = Header::new(vec![Axis::new(501, 0.0, 0.004)]);
    /// assert_eq!((trace.axis(0).n, trace.axis(1).n), (501, 1));
    /// ```
    pub fn axis(&self, index: usize) -> &Axis {
        self.axes.get(index).unwrap_or(&SINGLE)
    }

    /// An axis to change. If it lies past the last, it is added, with any before it.
    pub(crate) fn axis_mut(&mut self, index: usize) -> &mut Axis {
        if self.axes.len() <= index {
            self.axes.resize(index + 1, Axis::new(1, 0.0, 1.0));
        }
        &mut self.axes[index]
    }

    /// The number of axes up to the last that has more than one sample, and at least 1.
    pub(crate) fn rank(&self) -> usize {
        self.axes.iter().rposition(|axis| axis.n > 1).map_or(1, |last| last + 1)
    }

    /// The number of samples.
    ///
    /// # Errors
    ///
    /// If an axis is empty, or no file could hold so many.
    ///
    /// # Examples
    ///
    /// ```
    /// # use seamirror::{Axis, Header};
    /// assert_eq!(Header::new(vec![Axis::new(4, 0.0, 1.0), Axis::new(3, 0.0, 1.0)]).count()?, 12);
    /// # Ok::<(), seamirror::Error>(())
    /// ```
    pub fn count(&self) -> Result<usize> {
        const MOST: usize = isize::MAX as usize / 16;
        let product = self.axes.iter().try_fold(1usize, |count, axis| count.checked_mul(axis.n));
        product.filter(|count| (1..=MOST).contains(count)).ok_or_else(|| {
            Error::input(&self.name, format!("no cube can be {} samples", self.shape()), "check n1, n2, ...")
        })
    }

    /// The number of runs along the first axis.
    pub(crate) fn traces(&self) -> usize {
        self.axes.iter().skip(1).fold(1, |count, axis| count.saturating_mul(axis.n))
    }

    /// The lengths of the axes, as in `251 x 701 x 20`.
    pub(crate) fn shape(&self) -> String {
        let axes = self.rank().max(self.axes.iter().rposition(|axis| axis.n == 0).map_or(0, |last| last + 1));
        (0..axes).map(|index| self.axis(index).n.to_string()).collect::<Vec<_>>().join(" x ")
    }

    /// Refuses a NaN or an infinity among these samples, which begin at this one of the cube.
    pub(crate) fn require_finite(&self, first_sample: usize, samples: &[f32]) -> Result<()> {
        let Some(index) = first_non_finite(samples) else { return Ok(()) };
        let cause = format!("the sample at {} is {}", self.place(first_sample + index), samples[index]);
        Err(Error::input(&self.name, cause, "mend the step that made it, or replace such samples"))
    }

    /// Where a sample lies, as in `i1=3, i2=0 (30 m, 0 m)`, counted from 0.
    pub(crate) fn place(&self, mut sample: usize) -> String {
        let mut indices = Vec::new();
        let mut coordinates = Vec::new();
        for (axis, number) in self.axes.iter().take(self.rank()).zip(1..) {
            let index = sample % axis.n.max(1);
            sample /= axis.n.max(1);
            indices.push(format!("i{number}={index}"));
            coordinates.push(format!("{} {}", axis.at(index) as f32, axis.unit).trim_end().to_string());
        }
        format!("{} ({})", indices.join(", "), coordinates.join(", "))
    }
}

/// The index of the first NaN or infinity.
pub(crate) fn first_non_finite(samples: &[f32]) -> Option<usize> {
    // A fold without an early exit runs on vector instructions.
    if samples.iter().fold(true, |finite, sample| finite & sample.is_finite()) {
        return None;
    }
    samples.iter().position(|sample| !sample.is_finite())
}
