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

/// A number for a message: four significant digits at any scale, and all the whole part of a map coordinate.
#[cold]
pub(crate) fn figure(value: f64) -> String {
    let whole_digits = if (1e4..1e12).contains(&value.abs()) { value.abs().log10() as usize + 1 } else { 0 };
    shown(value, whole_digits.max(4))
}

/// A [`figure`] with its unit, as in `0.00025 m` or `4e-8 s`.
#[cold]
pub(crate) fn quantity(value: f64, unit: &str) -> String {
    format!("{} {unit}", figure(value)).trim_end().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quantity_keeps_its_digits_at_any_scale() {
        for (value, expected) in [
            (0.1 + 0.2, "0.3 m"),
            (-0.0, "0 m"),
            (2.5e-4, "0.00025 m"),
            (4.00004e-8, "4e-8 m"),
            (1234.567, "1235 m"),
            (-6000100.4, "-6000100 m"),
            (1e300, "1e300 m"),
            (f64::INFINITY, "inf m"),
        ] {
            assert_eq!(quantity(value, "m"), expected);
        }
        assert_eq!(quantity(2.0, ""), "2");
    }
}
