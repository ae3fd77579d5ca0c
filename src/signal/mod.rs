//! Signal processing on plain samples: transforms, filters and interpolation.

pub(crate) mod bandpass;
pub(crate) mod envelope;
pub(crate) mod fft;
pub(crate) mod gain;
pub(crate) mod prediction;
pub(crate) mod quantile;
pub(crate) mod regrid;
pub(crate) mod sinc;
pub(crate) mod smooth;
pub(crate) mod spectra;
pub(crate) mod two_way_time;
pub(crate) mod wavelet;
