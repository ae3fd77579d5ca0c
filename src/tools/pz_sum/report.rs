//! What the user is told of each geophone.

use std::fmt::Write;

use crate::cli::Console;
use crate::field::separation::{Calibration, Heading, Method, Tilt, Wiring};
use crate::formats::digits::{figure, quantity};
use crate::signal::quantile::middle;
use crate::survey::{Metres, Survey};

/// A gain whose standard error is a larger share than this draws a warning.
const DOUBTFUL_GAIN: f64 = 0.25;

/// What was found of each node.
pub(super) struct Findings {
    pub wirings: Vec<Wiring>,
    pub tilts: Vec<Option<Tilt>>,
    pub headings: Vec<Option<Heading>>,
    /// If they were asked for. A node without a direct arrival has none.
    pub calibrations: Option<Vec<Option<Calibration>>>,
}

impl Findings {
    /// That of a typical node.
    pub fn floor_reflectivity(&self) -> Option<f64> {
        middle(self.calibrations.iter().flatten().flatten().map(Calibration::reflectivity))
    }
}

pub(super) fn tell_of_lone_traces(console: &Console, lone: usize, traces: usize) {
    let text = format!("{lone} of {traces} traces are dead on one sensor, and so in both legs");
    if 2 * lone > traces {
        console.warn(text);
    } else if lone > 0 {
        console.note(text);
    }
}

pub(super) fn summarise(console: &Console, survey: &Survey, findings: &Findings) {
    if let Some(nodes) = listed(&findings.wirings, |it| it.is_swapped) {
        console.note(format_args!("at {nodes} it is the input that fades with the angle as a geophone does, so the sensors are swapped back"));
    }
    if let Some(nodes) = listed(&findings.wirings, |it| it.is_reversed) {
        console.note(format_args!(
            "at {nodes} the direct arrival is opposite to the others', so the hydrophone is turned over"
        ));
    }
    if let Some((least, most)) = range(findings.tilts.iter().flatten().map(Tilt::degrees)) {
        console.note(format_args!("the geophones were tilted by {least:.1} to {most:.1} degrees"));
    }
    let Some(calibrations) = &findings.calibrations else { return };
    let found = || calibrations.iter().flatten();
    for ((gather, calibration), number) in survey.gathers().iter().zip(calibrations).zip(1..) {
        let fault = match calibration.as_ref().map(|it| &it.measurement) {
            None => "has no direct arrival on both sensors, so its legs are dead".into(),
            Some(node) if node.is_healthy() => continue,
            Some(node) => format!("fits its hydrophone poorly ({:.2}); consider dropping it", node.fit()),
        };
        console.warn(format_args!("node {number} at {} {fault}", gather.source));
    }
    let [fits, floors] = [|it: &Calibration| it.measurement.fit(), Calibration::reflectivity]
        .map(|part| range(found().map(part)).unwrap_or_default());
    console.note(format_args!(
        "the geophones fit their hydrophones by {:.3} to {:.3}, on a floor that reflects {:.2} to {:.2}",
        fits.0, fits.1, floors.0, floors.1
    ));
    let doubtful = found().filter(|it| it.measurement.is_healthy() && it.error() > DOUBTFUL_GAIN).count();
    if doubtful > 0 {
        console.warn(format_args!(
            "the gain of {doubtful} of the geophones may be off by over {}%; check the nodes' depths and vwater=, and \
             that the record holds the first water bounce",
            100.0 * DOUBTFUL_GAIN
        ));
    }
    if let Some(count) = found().find_map(|it| it.dimensions) {
        console.note(format_args!(
            "the waves seem to spread in {count}D; if not, give dimensions={}",
            5 - count
        ));
    }
    if let Some(sparse) = found().map(|it| &it.measurement).find(|it| it.unaliased_hertz < 2.0 * it.hertz()) {
        let limit = quantity(sparse.unaliased_hertz, "Hz");
        console.note(format_args!("the shots alias above {limit}, so there obliquity comes from rays"));
    }
}

/// The nodes that have a fault, in words, if any do.
fn listed(wirings: &[Wiring], has_fault: fn(&Wiring) -> bool) -> Option<String> {
    const MOST: usize = 10;
    let faulty = wirings.iter().zip(1..).filter(|(wiring, _)| has_fault(wiring));
    let numbers: Vec<String> = faulty.map(|(_, number): (_, usize)| number.to_string()).collect();
    Some(match numbers.len() {
        0 => return None,
        1 => format!("node {}", numbers[0]),
        count if count == wirings.len() => "every node".into(),
        2..=MOST => format!("nodes {}", numbers.join(", ")),
        count => format!("nodes {} and {} more", numbers[..MOST].join(", "), count - MOST),
    })
}

fn range(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

pub(super) fn table(survey: &Survey, findings: &Findings) -> String {
    let mut table =
        String::from("node,x,y,z,method,fit,hertz,gain,polarity,phase,bounce,error,floor,tilt,heading\n");
    let nodes = survey.gathers().iter().zip(findings.calibrations.iter().flatten()).zip(&findings.tilts);
    for (((gather, calibration), tilt), number) in nodes.zip(1usize..) {
        let [x, y, z] = [gather.source.x, gather.source.y, gather.source.z].map(Metres);
        let cells = calibration.as_ref().map_or("none,0,,,,,,,".into(), cells);
        let tilt = tilt.as_ref().map(|tilt| format!("{:.1}", tilt.degrees())).unwrap_or_default();
        let heading =
            findings.headings[number - 1].map(|it| format!("{:.1}", it.degrees())).unwrap_or_default();
        writeln!(table, "{number},{x},{y},{z},{cells},{tilt},{heading}").expect("a string takes any text");
    }
    table
}

fn cells(calibration: &Calibration) -> String {
    let node = &calibration.measurement;
    let method = match node.method() {
        Some(Method::Window) => "window",
        Some(Method::Ghost) => "ghost",
        None => "direct",
    };
    let polarity = calibration.response().re.signum();
    let (gain, phase) = (calibration.response() * polarity).to_polar();
    format!(
        "{method},{:.4},{},{gain:.4e},{polarity},{:.1},{},{:.3},{:.3}",
        node.fit(),
        figure(node.hertz()),
        phase.to_degrees(),
        calibration.bounce().map(|factor| format!("{factor:.3}")).unwrap_or_default(),
        calibration.error(),
        calibration.reflectivity()
    )
}
