//! What a node at x = y = 0 records of point sources, where only density changes with depth.
//! Every event is then the direct wave of an image source.

use std::f64::consts::PI;

use seamirror::{Axis, Cube, Header};

use crate::shell::Shell;

/// Each reflector's depth under the node, and its strength.
const REFLECTORS: [(f64, f64); 4] = [(0.0, 0.3), (140.0, 0.15), (270.0, -0.1), (520.0, 0.15)];
const SPEED: f64 = 1500.0;
const SHOT_DEPTH: f64 = 10.0;

pub struct Sea {
    pub depth: f64,
    pub shots: Vec<[f64; 2]>,
    /// The size of an echo in the wavelet, 0.14 s late.
    pub bubble: f64,
    /// The share of their motion that the geophone feels of buried reflections, as if their reflectors dipped.
    pub felt: f64,
    /// How much too deep the node is said to be.
    pub depth_error: f64,
}

/// Shots along x, to a kilometre on each side.
pub fn line(spacing: f64, y: f64) -> Vec<[f64; 2]> {
    (0..=(2000.0 / spacing) as u32).map(|index| [spacing * f64::from(index) - 997.0, y]).collect()
}

/// At 15 Hz.
pub fn ricker(time: f64) -> f64 {
    let phase = (PI * 15.0 * time).powi(2);
    (1.0 - 2.0 * phase) * (-phase).exp()
}

fn ricker_integral(time: f64) -> f64 {
    time * (-(PI * 15.0 * time).powi(2)).exp()
}

impl Sea {
    pub const NT: usize = 400;
    pub const DT: f64 = 0.004;

    pub fn new(depth: f64) -> Self {
        Self { depth, shots: line(20.0, 0.0), bubble: 0.0, felt: 1.0, depth_error: 0.0 }
    }

    /// The up- and the down-going pressure, and the vertical motion in pressure units, positive up.
    pub fn record(&self) -> [Vec<f32>; 3] {
        let mut records = [(); 3].map(|()| vec![0.0; Self::NT * self.shots.len()]);
        let mut down_going = vec![(self.depth - SHOT_DEPTH, 1.0)];
        while let Some((height, strength)) = down_going.pop() {
            self.add(&mut records, -1.0, height, strength);
            for (below, reflectivity) in REFLECTORS {
                let (height, strength) = (height + 2.0 * below, strength * reflectivity);
                self.add(&mut records, if below > 0.0 { self.felt } else { 1.0 }, height, strength);
                let bounce = (height + 2.0 * self.depth, -strength);
                down_going.extend(Some(bounce).filter(|it| it.0 < SPEED * Self::DT * Self::NT as f64));
            }
        }
        records
    }

    /// `upward` is the share of its motion that is felt, and is negative for a wave that travels down.
    fn add(&self, [up, down, vertical]: &mut [Vec<f32>; 3], upward: f64, height: f64, strength: f64) {
        let pressure = if upward > 0.0 { up } else { down };
        for (shot, [x, y]) in self.shots.iter().enumerate() {
            let distance = x.hypot(*y).hypot(height);
            let first = ((distance / SPEED - 0.1) / Self::DT) as usize;
            for index in first..Self::NT.min(first + 90) {
                let time = index as f64 * Self::DT - distance / SPEED;
                let size = strength / (4.0 * PI * distance);
                let fired = |pulse: fn(f64) -> f64| size * (pulse(time) + self.bubble * pulse(time - 0.14));
                let radial = fired(ricker) + SPEED / distance * fired(ricker_integral);
                pressure[shot * Self::NT + index] += fired(ricker) as f32;
                vertical[shot * Self::NT + index] += (upward * radial * height / distance) as f32;
            }
        }
    }

    /// Writes nodes.csv, shots.csv, and these traces.
    pub fn put(&self, shell: &Shell, files: &[(&str, Vec<f32>)]) {
        let rows: Vec<String> = self.shots.iter().map(|[x, y]| format!("{x},{y},{SHOT_DEPTH}\n")).collect();
        shell.text("shots.csv", format!("x,y,z\n{}", rows.concat()));
        shell.text("nodes.csv", format!("x,y,z\n0,0,{}\n", self.depth + self.depth_error));
        for (name, samples) in files {
            let axes =
                vec![Axis::new(Self::NT, 0.0, Self::DT), Axis::new(samples.len() / Self::NT, 0.0, 1.0)];
            shell.put(name, &Cube::new(Header::new(axes), samples.clone()).unwrap());
        }
    }
}
