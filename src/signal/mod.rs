//! Signal processing on plain samples: transforms, filters and interpolation.

pub(crate) mod fft;
pub(crate) mod sinc;
pub(crate) mod smooth;
