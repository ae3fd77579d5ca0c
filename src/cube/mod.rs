//! Regularly sampled arrays in memory: axes and samples.

mod axis;
pub(crate) mod broadcast;
pub(crate) mod curves;
pub(crate) mod facts;
mod header;
mod labels;
pub(crate) mod memory;
pub(crate) mod pairing;
pub(crate) mod statistics;
pub(crate) mod transpose;

pub use axis::Axis;
pub use header::Header;
pub(crate) use header::first_non_finite;
use ndarray::{Array, ArrayRef, ArrayView, ArrayViewMut, Dimension, ShapeError};

use crate::{Error, Result};

/// Samples on regular axes, with the first axis fastest.
///
/// As an array its indices run the other way, as in NumPy: a velocity on the axes z and x is `[x, z]`.
///
/// ```
/// # use seamirror::{Axis, Cube, Header};
/// let header = Header::new(vec![Axis::new(3, 0.0, 10.0), Axis::new(2, 0.0, 10.0)]);
/// let velocity = Cube::new(header, vec![1500.0, 1600.0, 1700.0, 1500.0, 1650.0, 1800.0])?;
/// assert_eq!(velocity.view::<ndarray::Ix2>()?[[1, 2]], 1800.0);
/// # Ok::<(), seamirror::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cube {
    /// The axes and labels.
    pub header: Header,
    /// As many samples as the axes hold.
    pub samples: Vec<f32>,
}

impl Cube {
    /// Pairs samples with their axes.
    ///
    /// # Errors
    ///
    /// If there are not as many samples as the axes hold.
    ///
    /// # Examples
    ///
    /// ```
    /// # use seamirror::{Axis, Cube, Header};
    /// let header = Header::new(vec![Axis::new(3, 0.0, 10.0), Axis::new(2, 0.0, 10.0)]);
    /// assert!(Cube::new(header.clone(), vec![1500.0; 6]).is_ok());
    /// assert!(Cube::new(header, vec![1500.0; 5]).is_err());
    /// ```
    pub fn new(header: Header, samples: Vec<f32>) -> Result<Self> {
        let cube = Self { header, samples };
        cube.require_count().map(|()| cube)
    }

    /// A cube of zeros.
    ///
    /// # Errors
    ///
    /// If an axis is empty, or the cube would not fit in memory.
    ///
    /// # Examples
    ///
    /// ```
    /// # use seamirror::{Axis, Cube, Header};
    /// let header = Header::new(vec![Axis::new(3, 0.0, 10.0), Axis::new(2, 0.0, 10.0)]);
    /// assert_eq!(Cube::zeros(header)?.samples, [0.0; 6]);
    /// # Ok::<(), seamirror::Error>(())
    /// ```
    pub fn zeros(header: Header) -> Result<Self> {
        let samples = memory::zeros(header.count()?, &header.name)?;
        Ok(Self { header, samples })
    }

    /// Copies an array of any layout, whose last index is the header's first axis.
    ///
    /// # Errors
    ///
    /// If the shapes differ, apart from lengths of 1, or the copy would not fit in memory.
    ///
    /// # Examples
    ///
    /// ```
    /// # use seamirror::{Axis, Cube, Header};
    /// let header = Header::new(vec![Axis::new(3, 0.0, 10.0), Axis::new(2, 0.0, 10.0)]);
    /// let by_depth = ndarray::array![[1.0, 4.0], [2.0, 5.0], [3.0, 6.0]];
    /// assert!(Cube::from_array(header.clone(), &by_depth).is_err());
    /// assert_eq!(Cube::from_array(header, &by_depth.t())?.samples, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    /// # Ok::<(), seamirror::Error>(())
    /// ```
    pub fn from_array<D: Dimension>(header: Header, array: &ArrayRef<f32, D>) -> Result<Self> {
        let mut cube = Self::zeros(header)?;
        let lengths = array.shape().iter().rev().filter(|length| **length != 1);
        if !lengths.eq(cube.header.axes.iter().map(|axis| &axis.n).filter(|length| **length != 1)) {
            let cause =
                format!("an array of {:?} was given for a shape of {}", array.shape(), cube.header.shape());
            return Err(Error::input(&cube.header.name, cause, "its last index must be axis 1"));
        }
        let view = ArrayViewMut::from_shape(array.raw_dim(), &mut cube.samples);
        view.map_err(|error| misshapen(&cube.header, &error))?.assign(array);
        Ok(cube)
    }

    /// The samples as an array, whose last index is axis 1.
    ///
    /// With a fixed number of indices, the first runs over all the axes that are left: `Ix2` gives `[trace, time]`.
    ///
    /// # Errors
    ///
    /// If the header or the samples were changed so that they no longer fit each other.
    ///
    /// # Examples
    ///
    /// ```
    /// # use seamirror::{Axis, Cube, Header};
    /// use ndarray::{Ix2, IxDyn};
    ///
    /// let data = Cube::zeros(Header::new([500, 20, 3].map(|n| Axis::new(n, 0.0, 1.0)).to_vec()))?;
    /// assert_eq!(data.view::<IxDyn>()?.shape(), [3, 20, 500]);
    /// assert_eq!(data.view::<Ix2>()?.shape(), [60, 500]);
    /// # Ok::<(), seamirror::Error>(())
    /// ```
    pub fn view<D: Dimension>(&self) -> Result<ArrayView<'_, f32, D>> {
        ArrayView::from_shape(self.dimension::<D>()?, &self.samples)
            .map_err(|error| misshapen(&self.header, &error))
    }

    /// As [`Cube::view`], to change the samples.
    ///
    /// # Errors
    ///
    /// If the header or the samples were changed so that they no longer fit each other.
    ///
    /// # Examples
    ///
    /// ```
    /// # use seamirror::{Axis, Cube, Header};
    /// let header = Header::new(vec![Axis::new(3, 0.0, 10.0), Axis::new(2, 0.0, 10.0)]);
    /// let mut image = Cube::zeros(header)?;
    /// image.view_mut::<ndarray::Ix2>()?.column_mut(2).fill(1.0);
    /// assert_eq!(image.samples, [0.0, 0.0, 1.0, 0.0, 0.0, 1.0]);
    /// # Ok::<(), seamirror::Error>(())
    /// ```
    pub fn view_mut<D: Dimension>(&mut self) -> Result<ArrayViewMut<'_, f32, D>> {
        ArrayViewMut::from_shape(self.dimension::<D>()?, &mut self.samples)
            .map_err(|error| misshapen(&self.header, &error))
    }

    /// As [`Cube::view`], but the array takes the samples over, without a copy.
    ///
    /// # Errors
    ///
    /// If the header or the samples were changed so that they no longer fit each other.
    ///
    /// # Examples
    ///
    /// ```
    /// # use seamirror::{Axis, Cube, Header};
    /// let header = Header::new(vec![Axis::new(3, 0.0, 10.0), Axis::new(2, 0.0, 10.0)]);
    /// let image: ndarray::Array3<f32> = Cube::zeros(header)?.into_array()?;
    /// assert_eq!(image.dim(), (1, 2, 3));
    /// # Ok::<(), seamirror::Error>(())
    /// ```
    pub fn into_array<D: Dimension>(self) -> Result<Array<f32, D>> {
        Array::from_shape_vec(self.dimension::<D>()?, self.samples)
            .map_err(|error| misshapen(&self.header, &error))
    }

    fn dimension<D: Dimension>(&self) -> Result<D> {
        self.require_count()?;
        let indices = D::NDIM.unwrap_or(self.header.axes.len());
        let mut dimension = D::zeros(indices);
        let mut left = self.samples.len();
        for axis in 0..indices {
            let length = if axis + 1 < indices { self.header.axis(axis).n } else { left };
            dimension[indices - 1 - axis] = length;
            left /= length;
        }
        Ok(dimension)
    }

    fn require_count(&self) -> Result<()> {
        let count = self.header.count()?;
        if self.samples.len() == count {
            return Ok(());
        }
        let cause =
            format!("{} samples were given for a shape of {}", self.samples.len(), self.header.shape());
        Err(Error::input(&self.header.name, cause, format!("give {count}")))
    }

    /// Refuses a NaN or an infinity, and says where it lies.
    pub(crate) fn require_finite(&self) -> Result<()> {
        self.header.require_finite(0, &self.samples)
    }
}

fn misshapen(header: &Header, error: &ShapeError) -> Error {
    Error::input(&header.name, error, format!("use an array that can hold {} samples", header.shape()))
}
