//! What the user is told of each geophone's calibration.

use std::fmt::Write;

use crate::cli::Console;
use crate::signal::separation::{Method, Quality};
use crate::survey::{Metres, Survey};

/// A geophone whose fit is below this draws a warning.
const POOR_FIT: f64 = 0.7;
/// Reflections that fit this well are level enough to give the gain by themselves.
const SURE_FIT: f64 = 0.99;

pub(super) fn summarise(
    console: &Console,
    method: Option<Method>,
    survey: &Survey,
    qualities: &[Option<Quality>],
) {
    for ((gather, quality), number) in survey.gathers().iter().zip(qualities).zip(1..) {
        let fault = match quality {
            None => "has no signal to calibrate with, so each leg holds half its pressure".into(),
            Some(Quality { fit, .. }) if *fit < POOR_FIT => format!("fits its hydrophone poorly ({fit:.2})"),
            Some(_) => continue,
        };
        console.warn(format_args!("node {number} at {} {fault}; consider dropping it", gather.source));
    }
    let found = || qualities.iter().flatten();
    let (worst, best) = found().fold((1.0, 0.0), |(low, high), it| (it.fit.min(low), it.fit.max(high)));
    console.note(format_args!("the geophones fit their hydrophones by {worst:.3} to {best:.3}"));
    let shallow = found().filter(|quality| quality.method == Method::Ghost).count();
    if shallow > 0 && method.is_none() {
        console.note(format_args!(
            "at {shallow} of them the water is too shallow for a window before the first bounce; \
             these were matched through the sea-surface ghost, which needs true depths and vwater="
        ));
    }
    let unchecked = found()
        .filter(|it| {
            it.method == Method::Window && it.bounce.is_none() && (POOR_FIT..SURE_FIT).contains(&it.fit)
        })
        .count();
    if unchecked > 0 {
        console.warn(format_args!(
            "the first water bounce does not confirm the gain of {unchecked} of them, which dips may have made \
             too low; check the nodes' depths and vwater=, and that the record holds the bounce"
        ));
    }
    if let Some(sparse) = found().find(|quality| quality.unaliased_hertz < 2.0 * quality.hertz) {
        let limit = sparse.unaliased_hertz;
        console.note(format_args!("the shots alias above {limit:.0} Hz, so there obliquity comes from rays"));
    }
}

pub(super) fn table(survey: &Survey, qualities: &[Option<Quality>]) -> String {
    let mut table = String::from("node,x,y,z,method,fit,hertz,gain,polarity,phase,bounce\n");
    for ((gather, quality), number) in survey.gathers().iter().zip(qualities).zip(1..) {
        let [x, y, z] = [gather.source.x, gather.source.y, gather.source.z].map(Metres);
        let findings = quality.map_or(
            "none,0,,,,,".into(),
            |Quality { method, hertz, response, fit, bounce, .. }| {
                let (method, polarity) =
                    (if method == Method::Ghost { "ghost" } else { "window" }, response.re.signum());
                let (gain, phase) = (response * polarity).to_polar();
                let bounce = bounce.map(|factor| format!("{factor:.3}")).unwrap_or_default();
                format!(
                    "{method},{fit:.4},{hertz:.1},{gain:.4e},{polarity},{:.1},{bounce}",
                    phase.to_degrees()
                )
            },
        );
        writeln!(table, "{number},{x},{y},{z},{findings}").expect("a string takes any text");
    }
    table
}
