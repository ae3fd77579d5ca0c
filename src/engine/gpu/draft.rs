//! The lines of a kernel while they are written, and their assembly into `step.cl`.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::edges;
use super::launch::Launch;
use crate::engine::scheme::{Plane, Scheme};
use crate::engine::{BAND, GROUP, X, Y, Z};

const TEMPLATE: &str = include_str!("step.cl");

#[derive(Default)]
pub(super) struct Draft {
    pub body: String,
    pub values: usize,
    /// The axis and the number of each of the PML's memories that is read.
    pub absorbed: BTreeSet<(usize, usize)>,
    /// The arrays that the lines since the last condition read in their own plane, each with the index of its cell.
    pub streams: BTreeSet<(String, String)>,
    queues: Vec<Registers>,
}

/// The values of a sum of arrays along y, in registers.
struct Registers {
    sum: Vec<(Plane, f32)>,
    first: isize,
    last: isize,
}

/// The array that holds a plane, and the index of the work-item's cells there.
pub(super) fn place(scheme: &Scheme, plane: Plane) -> (&'static str, String) {
    match plane {
        Plane::Field(field) => ("now", format!("cell + {field} * PITCH")),
        Plane::Flux(flux) => ("fluxes", format!("cell + {} * PITCH", scheme.arrays.memories + flux)),
    }
}

/// A sum of arrays from memory, so many cells along an axis.
pub(super) fn load(scheme: &Scheme, sum: &[(Plane, f32)], axis: usize, away: isize) -> String {
    let term = |&(plane, factor): &(Plane, f32)| match (place(scheme, plane), axis) {
        ((array, own), Z) => format!("{factor:e}f * shifted({array}, {own}, {away})"),
        ((array, own), X) => format!("{factor:e}f * AT({array}, {own} + {away} * STRIDE_X)"),
        ((array, own), _) => format!("{factor:e}f * AT({array}, {own} + {away} * STRIDE_Y)"),
    };
    sum.iter().map(term).join(" + ")
}

fn register(queue: usize, away: isize) -> String {
    format!("queue{queue}_{}{}", if away < 0 { "behind" } else { "ahead" }, away.abs())
}

impl Draft {
    /// The register that holds a sum so many planes along.
    pub fn queued(&mut self, sum: &[(Plane, f32)], away: isize) -> String {
        let number = self.queues.iter().position(|queue| queue.sum == sum).unwrap_or_else(|| {
            self.queues.push(Registers { sum: sum.into(), first: 0, last: 0 });
            self.queues.len() - 1
        });
        let queue = &mut self.queues[number];
        (queue.first, queue.last) = (queue.first.min(away), queue.last.max(away));
        register(number, away)
    }

    /// The lines that fetch the next plane of the streams, which start anew.
    pub fn fetches(&mut self) -> String {
        let streams = std::mem::take(&mut self.streams).into_iter();
        streams.map(|(array, own)| format!("FETCH({array}, {own} + STRIDE_Y);\n")).join("")
    }

    /// The whole kernel, but for its list of constants. It changes so many fields.
    pub fn finished(self, scheme: &Scheme, launch: Launch, fields: usize) -> String {
        let [mut registers, mut prime, mut after, mut fetches] = [const { String::new() }; 4];
        let mut before = edges::locate(scheme);
        for (number, Registers { sum, first, last }) in self.queues.into_iter().enumerate() {
            let name = |away| register(number, away);
            let fill = |away| format!("{} = {};\n", name(away), load(scheme, &sum, Y, away));
            registers.extend((first..=last).map(|away| format!("float2 {};", name(away))));
            prime.extend((first..last).map(fill));
            before += &fill(last);
            after.extend((first..last).map(|away| format!("{} = {};", name(away), name(away + 1))));
            for (array, own) in sum.iter().map(|term| place(scheme, term.0)) {
                fetches += &format!("FETCH({array}, {own} + {} * STRIDE_Y);\n", last + 1);
            }
        }
        for field in 0..fields {
            let own = format!("cell + {field} * PITCH");
            before += &format!("float2 next{field} = AT(next, {own});\n");
            after += &format!("AT(next, {own}) = next{field};\n");
            fetches += &format!("FETCH(next, {own} + STRIDE_Y);\n");
        }
        for (axis, numbers) in &self.absorbed.iter().chunk_by(|memory| memory.0) {
            let [loads, stores] =
                edges::accesses(scheme, axis, numbers.map(|it| it.1), axis < launch.early_axes);
            before += &loads;
            after += &stores;
        }
        let body = [before, fetches, self.body, after].concat();
        definitions(scheme, launch)
            + &TEMPLATE.replace("QUEUES", &registers).replace("PRIME", &prime).replace("BODY", &body)
    }
}

/// The sizes are constants, since that makes most addresses a constant away from one register.
fn definitions(Scheme { layout, .. }: &Scheme, launch: Launch) -> String {
    let sizes = [
        ("ROWS", layout.size[Z]),
        ("COLUMNS", layout.size[X]),
        ("PLANES", layout.size[Y]),
        ("BAND", BAND),
        ("GROUP", GROUP),
        ("MARCH", launch.march),
        ("IS_NVIDIA", launch.is_nvidia.into()),
    ];
    let indices = [
        ("ORIGIN", layout.origin),
        ("STRIDE_X", layout.strides[X]),
        ("STRIDE_Y", layout.strides[Y]),
        ("PITCH", layout.pitch()),
    ];
    let sizes = sizes.map(|(name, value)| format!("#define {name} {value}\n")).concat();
    let indices = indices.map(|(name, value)| format!("#define {name} {value}L\n")).concat();
    sizes + &indices
}
