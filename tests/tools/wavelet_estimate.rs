//! `wavelet-estimate`.
