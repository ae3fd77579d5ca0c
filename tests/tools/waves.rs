//! What the tests of the wave tools share: closed-form answers, and a small ocean-bottom job.

use std::f64::consts::PI;

use seamirror::Cube;

use crate::shell::{Shell, cube, noise};

pub const SPEED: f64 = 1500.0;
pub const FPEAK: f64 = 8.0;

/// x and z, or x, y and z.
pub type Point<'a> = &'a [f64];

pub fn ricker(t: f64) -> f64 {
    let a = (PI * FPEAK * t).powi(2);
    (1.0 - 2.0 * a) * (-a).exp()
}

pub fn ricker_second_derivative(t: f64) -> f64 {
    let a = (PI * FPEAK * t).powi(2);
    (PI * FPEAK).powi(2) * (-6.0 + 24.0 * a - 8.0 * a * a) * (-a).exp()
}

/// The pressure in open water at time `t`, from a point source that injects `signal`.
///
/// In 3D it is s(t - r/v) / 4πr, and in 2D the integral of s(t - r/v cosh u) / 2π over u > 0.
pub fn green(from: Point, to: Point, signal: impl Fn(f64) -> f64, t: f64) -> f64 {
    let r = from.iter().zip(to).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
    if from.len() == 3 {
        return signal(t - r / SPEED) / (4.0 * PI * r);
    }
    // The further the wave goes, the faster its delay changes with u.
    let width = (8.0 / r).min(0.025);
    let delayed = (0..).map(|step| t - r / SPEED * ((f64::from(step) + 0.5) * width).cosh());
    delayed.take_while(|t| *t > -2.0 / FPEAK).map(signal).sum::<f64>() * width / (2.0 * PI)
}

/// The image of a point in the sea surface.
pub fn mirrored(point: Point) -> Vec<f64> {
    let (z, level) = point.split_last().unwrap();
    [level, &[-z]].concat()
}

/// A trace of `nt` samples, 4 ms apart, at each point.
pub fn traces(nt: u32, points: &[Point], value: impl Fn(Point, f64) -> f64) -> Vec<f32> {
    let value = &value;
    points.iter().flat_map(|at| (0..nt).map(move |it| value(at, 0.004 * f64::from(it)) as f32)).collect()
}

pub fn table(points: &[Point]) -> String {
    let row = |point: &Point| point.iter().map(f64::to_string).collect::<Vec<_>>().join(",") + "\n";
    points.iter().map(row).collect()
}

pub const SECTION: [(usize, f64, f64); 2] = [(41, 0.0, 10.0), (57, 0.0, 12.5)];
pub const VOLUME: [(usize, f64, f64); 3] = [(19, 0.0, 15.0), (21, 0.0, 15.0), (15, 0.0, 15.0)];

/// The keys of [`job`].
pub const JOB: &str = "vel=v.H nodes=nodes.csv shots=shots.csv fpeak=10 nt=130 dt=0.004";

/// Three nodes and 15 shots over an uneven earth on this grid, with the density `rho.H` and a white image `m.H`.
pub fn job(grid: &[(usize, f64, f64)]) -> Shell {
    let shell = Shell::new();
    let earth = |x: &[f64], water: f64| {
        if x[0] < 120.0 { water } else { 1800.0 + x[0] + 150.0 * (x.iter().sum::<f64>() / 70.0).sin() }
    };
    shell.put("v.H", &cube(grid, |x| earth(x, SPEED)));
    shell.put("rho.H", &cube(grid, |x| earth(x, 1000.0)));
    shell.put("m.H", &white(grid, 1, 1e-8));
    let row = |x: f64, y: f64, z: f64| {
        if grid.len() == 3 { format!("{x},{y},{z}\n") } else { format!("{x},{z}\n") }
    };
    shell.text(
        "nodes.csv",
        [row(61.0, 50.0, 113.0), row(143.0, 122.0, 108.0), row(250.0, 77.0, 110.0)].concat(),
    );
    let shots = (0..15).map(|shot| row(21.0 * f64::from(shot), 40.0 + 55.0 * f64::from(shot % 3), 7.0));
    shell.text("shots.csv", shots.collect::<String>());
    shell
}

pub fn white(grid: &[(usize, f64, f64)], seed: u64, size: f64) -> Cube {
    let mut samples = noise(seed, grid.iter().map(|axis| axis.0).product()).into_iter();
    cube(grid, |_| size * f64::from(samples.next().unwrap()))
}

pub fn lengths(cube: &Cube) -> Vec<usize> {
    cube.header.axes.iter().map(|axis| axis.n).collect()
}

/// Each line must fail with a message that holds its words, and leave `output=` as it was.
pub fn assert_refused(shell: &Shell, mistakes: &[(String, &str)]) {
    shell.text("kept.H", "yesterday's result");
    for (line, words) in mistakes {
        let message = shell.fail(&format!("{line} output=kept.H"));
        assert!(message.contains(words), "{line}\n{message}");
    }
    assert_eq!(shell.run("cat kept.H"), b"yesterday's result");
}
