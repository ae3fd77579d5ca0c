//! The operators, functions and noise that an expression may use.

use std::f64::consts::TAU;
use std::ops::Range;

use crate::cube::curves::ricker;

/// Works on blocks: the first argument is overwritten by the result, and the others follow one another.
#[derive(Clone, Copy)]
pub(super) struct Function {
    pub arguments: usize,
    pub apply: fn(&mut [f64], &[f64]),
}

/// Compiles a formula for one sample into a loop over a block.
macro_rules! each {
    (|$x:ident| $formula:expr) => {
        Function {
            arguments: 1,
            apply: |xs, _| {
                for result in xs {
                    let $x = *result;
                    *result = $formula
                }
            },
        }
    };
    (|$x:ident, $y:ident| $formula:expr) => {
        Function {
            arguments: 2,
            apply: |xs, ys| {
                for (result, &$y) in xs.iter_mut().zip(ys) {
                    let $x = *result;
                    *result = $formula
                }
            },
        }
    };
    (|$x:ident, $y:ident, $z:ident| $formula:expr) => {
        Function {
            arguments: 3,
            apply: |xs, rest| {
                let (ys, zs) = rest.split_at(xs.len());
                for ((result, &$y), &$z) in xs.iter_mut().zip(ys).zip(zs) {
                    let $x = *result;
                    *result = $formula
                }
            },
        }
    };
}

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Precedence {
    Lowest,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
}

pub(super) fn prefix(symbol: &str) -> Option<Function> {
    Some(match symbol {
        "+" => each!(|x| x),
        "-" => each!(|x| -x),
        "!" => each!(|x| f64::from(x == 0.0)),
        _ => return None,
    })
}

pub(super) fn infix(symbol: &str) -> Option<(Precedence, Function)> {
    use Precedence::*;
    Some(match symbol {
        "||" => (Or, each!(|x, y| f64::from(x != 0.0 || y != 0.0))),
        "&&" => (And, each!(|x, y| f64::from(x != 0.0 && y != 0.0))),
        "<" => (Comparison, each!(|x, y| f64::from(x < y))),
        ">" => (Comparison, each!(|x, y| f64::from(x > y))),
        "<=" => (Comparison, each!(|x, y| f64::from(x <= y))),
        ">=" => (Comparison, each!(|x, y| f64::from(x >= y))),
        // Samples have single precision, and `in == 0.1` should find those that were written as 0.1.
        "==" => (Comparison, each!(|x, y| f64::from(x as f32 == y as f32))),
        "!=" => (Comparison, each!(|x, y| f64::from(x as f32 != y as f32))),
        "+" => (Sum, each!(|x, y| x + y)),
        "-" => (Sum, each!(|x, y| x - y)),
        "*" => (Product, each!(|x, y| x * y)),
        "/" => (Product, each!(|x, y| x / y)),
        "%" => (Product, each!(|x, y| x.rem_euclid(y))),
        "^" | "**" => (Power, each!(|x, y| if y == 2.0 { x * x } else { x.powf(y) })),
        _ => return None,
    })
}

/// Unlike `f64::min` and `f64::max`, the extremes here pass a NaN on.
pub(super) const NAMED: &[(&str, Function)] = &[
    ("abs", each!(|x| x.abs())),
    ("sign", each!(|x| if x == 0.0 { 0.0 } else { x.signum() })),
    ("sqrt", each!(|x| x.sqrt())),
    ("exp", each!(|x| x.exp())),
    ("log", each!(|x| x.ln())),
    ("log10", each!(|x| x.log10())),
    ("sin", each!(|x| x.sin())),
    ("cos", each!(|x| x.cos())),
    ("tan", each!(|x| x.tan())),
    ("asin", each!(|x| x.asin())),
    ("acos", each!(|x| x.acos())),
    ("atan", each!(|x| x.atan())),
    ("sinh", each!(|x| x.sinh())),
    ("cosh", each!(|x| x.cosh())),
    ("tanh", each!(|x| x.tanh())),
    ("floor", each!(|x| x.floor())),
    ("ceil", each!(|x| x.ceil())),
    ("round", each!(|x| x.round())),
    ("isfinite", each!(|x| f64::from(x.is_finite()))),
    ("atan2", each!(|y, x| y.atan2(x))),
    ("hypot", each!(|x, y| x.hypot(y))),
    ("pow", each!(|x, y| x.powf(y))),
    ("min", each!(|x, y| if x < y || x.is_nan() { x } else { y })),
    ("max", each!(|x, y| if x > y || x.is_nan() { x } else { y })),
    ("ricker", each!(|time, peak| ricker(time, peak))),
    ("clamp", each!(|x, low, high| if x.is_nan() { x } else { x.max(low).min(high) })),
    ("if", each!(|condition, yes, no| if condition != 0.0 { yes } else { no })),
];

#[derive(Clone, Copy)]
pub(super) enum Noise {
    /// Between 0 and 1.
    Uniform,
    /// Of mean 0 and variance 1.
    Gaussian,
}

impl Noise {
    /// Each value is a hash of its sample's number, so it is the same whichever thread asks, in whatever block.
    pub(super) fn draw(self, seed: u64, stream: u64, samples: Range<usize>) -> impl Iterator<Item = f64> {
        let key = split_mix(split_mix(0, seed), stream);
        let uniform =
            move |counter| ((split_mix(key, counter as u64) >> 12) as f64 + 0.5) / (1u64 << 52) as f64;
        samples.map(move |sample| match self {
            Self::Uniform => uniform(sample),
            // The Box-Muller transform.
            Self::Gaussian => {
                (-2.0 * uniform(2 * sample).ln()).sqrt() * (TAU * uniform(2 * sample + 1)).cos()
            }
        })
    }
}

/// Output number `counter` of the SplitMix64 generator that starts from `state`.
fn split_mix(state: u64, counter: u64) -> u64 {
    let mut bits = state.wrapping_add(counter.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
