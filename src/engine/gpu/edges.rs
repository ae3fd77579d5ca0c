//! How a kernel finds the PML's constants and its memory.
//!
//! The constants lie in a table of `[axis][row][slot]`, where slots count through both ends of the axis. The memory lies
//! as `[axis][number][cell]`, over the domain with the middle of that axis cut out.

use crate::engine::pml::{self, MEMORIES, Profile, SLOTS};
use crate::engine::scheme::Scheme;
use crate::engine::stencil::MAX_RADIUS;
use crate::engine::{BAND, X, Y, Z};

/// The table's rows are each `a`, each `b`, what is kept, and the lowering's weights.
const KEPT: usize = 2 * MEMORIES;
const ROWS: usize = KEPT + 2 + 2 * MAX_RADIUS;

pub(super) fn table(scheme: &Scheme) -> Vec<f32> {
    let mut table = vec![0.0; 3 * ROWS * 2 * BAND];
    for (axis, ends) in scheme.edges.iter().enumerate() {
        for (end, profile) in ends.iter().enumerate() {
            let Some(Profile { a, b, kept, lowering }) = profile else { continue };
            for (row, values) in a.iter().chain(b).chain([kept]).chain(lowering.iter().flatten()).enumerate()
            {
                let first = (axis * ROWS + row) * 2 * BAND + end * SLOTS[axis];
                table[first..][..SLOTS[axis]].copy_from_slice(&values[..SLOTS[axis]]);
            }
        }
    }
    table
}

/// The lines that find a cell's slot along each axis.
pub(super) fn locate(scheme: &Scheme) -> String {
    let slot = |axis: usize| {
        let (name, size, slots) = (["z", "x", "y"][axis], scheme.layout.size[axis], SLOTS[axis]);
        let [has_near, has_far] = scheme.edges[axis].each_ref().map(Option::is_some);
        format!("const int slot{axis} = slot({name}, {size}, {slots}, {has_near}, {has_far});\n")
    };
    [Z, X, Y].map(slot).concat()
}

fn constant(axis: usize, row: usize) -> String {
    let index = format!("{} + slot{axis}", (axis * ROWS + row) * 2 * BAND);
    if axis == Z { format!("AT(layers, {index})") } else { format!("(float2)(layers[{index}])") }
}

pub(super) fn kept(axis: usize) -> String {
    constant(axis, KEPT)
}

pub(super) fn lowering(axis: usize, away: isize) -> String {
    constant(axis, (KEPT + 1 + MAX_RADIUS).wrapping_add_signed(away))
}

/// `a` and `b` of this number.
pub(super) fn factors(axis: usize, number: usize) -> [String; 2] {
    [number, MEMORIES + number].map(|row| constant(axis, row))
}

/// The name of one of the memories of an axis.
pub(super) fn memory(axis: usize, number: usize) -> String {
    format!("memory{axis}_{number}")
}

/// The lines before a kernel's body that give these memories their names, and those after it that store them. They are
/// registers if they are loaded `early`, and otherwise stand for the memory itself.
pub(super) fn accesses(
    scheme: &Scheme,
    axis: usize,
    numbers: impl Iterator<Item = usize>,
    early: bool,
) -> [String; 2] {
    let [rows, columns, planes] = pml::extent(&scheme.layout, axis);
    let before: usize = pml::lengths(&scheme.layout, scheme.arrays.absorbed())[..axis].iter().sum();
    let mut place = ["z", "x", "y"].map(String::from);
    place[axis] = format!("slot{axis}");
    let [z, x, y] = place;
    let [mut names, mut loads, mut stores] = [const { String::new() }; 3];
    for number in numbers {
        let (name, first) = (memory(axis, number), before + number * rows * columns * planes);
        let index = format!("{first}L + {z} + {rows}L * ({x} + {columns}L * {y})");
        if early {
            names += &format!("float2 {name};");
            loads += &format!("{name} = AT(absorbed, {index});");
            stores += &format!("AT(absorbed, {index}) = {name};");
        } else {
            names += &format!("\n#define {name} AT(absorbed, {index})\n");
        }
        loads += &format!("FETCH(absorbed, {index} + {}L);", rows * columns);
    }
    [
        format!("{names} if (slot{axis} >= 0) {{ {loads} }}\n"),
        format!("if (slot{axis} >= 0) {{ {stores} }}\n"),
    ]
}
