//! `depth-to-time`.

use std::f64::consts::TAU;

use crate::shell::{Shell, cube, error};
use crate::waves::assert_refused;

const GRID: [(usize, f64, f64); 2] = [(401, 0.0, 5.0), (2, 0.0, 25.0)];

/// Under `v = 1500 + g z`, with another g in each column.
fn two_way_time(at: &[f64]) -> f64 {
    let gradient = 0.3 + 0.02 * at[1];
    2.0 * (gradient * at[0] / 1500.0).ln_1p() / gradient
}

fn pulse(time: f64, hertz: f64) -> f64 {
    (-((time - 1.2) / 0.06).powi(2)).exp() * (TAU * hertz * (time - 1.2)).cos()
}

fn shell(hertz: f64) -> Shell {
    let shell = Shell::new();
    shell.put("v.H", &cube(&GRID, |at| 1500.0 + (0.3 + 0.02 * at[1]) * at[0]));
    shell.put("m.H", &cube(&GRID, |at| pulse(two_way_time(at), hertz)));
    shell
}

#[test]
fn a_pulse_lies_at_its_two_way_time_and_comes_back() {
    let shell = shell(20.0);
    let timed = shell.cube("depth-to-time <m.H vel=v.H");
    let time = timed.header.axis(0);
    assert!(time.last() > 2.23 && time.unit == "s");
    let wanted = cube(&[(time.n, 0.0, time.d), GRID[1]], |at| pulse(at[0], 20.0));
    assert!(error(&timed.samples, &wanted.samples) < 0.005);
    let back = shell.cube("depth-to-time <m.H vel=v.H | depth-to-time vel=v.H undo=y");
    assert!(error(&back.samples, &shell.read("m.H").samples) < 0.005);
}

#[test]
fn what_the_interval_cannot_hold_does_not_alias() {
    let coarse = shell(50.0).cube("depth-to-time <m.H vel=v.H dt=0.016");
    assert!(coarse.samples.iter().all(|sample| sample.abs() < 0.01));
}

#[test]
fn other_grids_and_domains_are_refused() {
    let mistakes = [
        ("cube-window <m.H n1=300 | depth-to-time vel=v.H", "its axis 1 is not that of"),
        ("depth-to-time <m.H vel=v.H | depth-to-time vel=v.H", "in time already"),
        ("depth-to-time <m.H vel=v.H dt=1e-13", "memory"),
    ];
    assert_refused(&shell(20.0), &mistakes.map(|(line, words)| (line.to_string(), words)));
}
