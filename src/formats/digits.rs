//! Numbers as people should read them, without the noise of their last binary digits.

/// Rounded to so many significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.0$e}", digits - 1).parse().ok().filter(|it: &f64| it.is_finite()).unwrap_or(value)
}

/// Rounded likewise, with an exponent only if it is very large or small.
pub(crate) fn shown(value: f64, digits: usize) -> String {
    let rounded = rounded(value, digits) + 0.0;
    let plain = rounded == 0.0 || (1e-4..1e12).contains(&rounded.abs());
    if plain { rounded.to_string() } else { format!("{rounded:e}") }
}
