//! Signal processing on plain samples: transforms, filters and interpolation.

pub(crate) mod angle;
pub(crate) mod areal;
pub(crate) mod bandpass;
pub(crate) mod bubble;
pub(crate) mod cleaning;
pub(crate) mod direct;
pub(crate) mod envelope;
pub(crate) mod fft;
pub(crate) mod gain;
pub(crate) mod linear;
pub(crate) mod location;
pub(crate) mod multiples;
pub(crate) mod node;
pub(crate) mod order;
pub(crate) mod prediction;
pub(crate) mod quantile;
pub(crate) mod regrid;
pub(crate) mod reverberation;
pub(crate) mod separation;
pub(crate) mod sinc;
pub(crate) mod smooth;
pub(crate) mod sound_speed;
pub(crate) mod spectra;
pub(crate) mod spreading;
pub(crate) mod wavelet;
