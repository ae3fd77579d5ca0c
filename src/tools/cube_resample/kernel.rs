//! The interpolation that suits a cube, for a user who names none.

use crate::Header;
use crate::cube::pairing::in_si;
use crate::signal::sinc::Kernel;

/// Unlabelled samples that all lie in this range are a velocity in m/s, or a density in kg/m3.
const OF_ROCK: std::ops::Range<f32> = 300.0..10_000.0;
/// The labels of other quantities that have steps, and bounds that ringing would cross.
const BOUNDED: [&str; 7] = ["density", "rho", "epsilon", "delta", "q", "weight", "mask"];

/// By the header, and by the first samples.
pub(super) fn suited_to(header: &Header, samples: &[f32]) -> Kernel {
    let label = header.label.to_lowercase();
    let unit = in_si(&header.unit).0;
    let all = |test: fn(&f32) -> bool| samples.iter().all(test);
    let is_speed = unit == "m/s" || ["velocity", "v", "vp", "vs"].contains(&label.as_str());
    let is_unnamed = label.is_empty() && unit.is_empty() && !header.axis(0).is_time();
    // A geophone's data and a change of velocity are in m/s too, but have both signs. Water has a shear speed of 0.
    if is_speed && all(|it| *it > 0.0) || is_unnamed && all(|it| OF_ROCK.contains(it)) {
        Kernel::Slowness
    } else if is_speed && !header.axis(0).is_time() && all(|it| *it >= 0.0) && !all(|it| *it == 0.0)
        || unit == "kg/m3"
        || BOUNDED.contains(&label.as_str())
    {
        Kernel::Average
    } else {
        Kernel::Sinc
    }
}
