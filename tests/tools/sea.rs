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

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Down,
    OffFloor,
    FromBelow,
}

#[derive(Clone, Copy)]
pub struct Event {
    pub kind: Kind,
    /// How often it has come off the floor, and off a buried reflector.
    pub turns: [u32; 2],
    /// The vertical distance to its image source.
    height: f64,
    strength: f64,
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
        let vertical = |event: &Event, ray: [f64; 3]| match event.kind {
            Kind::Down => -ray[2],
            Kind::OffFloor => ray[2],
            Kind::FromBelow => self.felt * ray[2],
        };
        [
            self.pressure(|event| event.kind != Kind::Down),
            self.pressure(|event| event.kind == Kind::Down),
            self.sum(true, vertical),
        ]
    }

    /// The pressure of some of the events.
    pub fn pressure(&self, keep: impl Fn(&Event) -> bool) -> Vec<f32> {
        self.sum(false, |event, _| f64::from(keep(event)))
    }

    /// The motion along x or y, in pressure units.
    pub fn horizontal(&self, axis: usize) -> Vec<f32> {
        self.sum(true, |_, ray| ray[axis])
    }

    fn events(&self) -> Vec<Event> {
        let direct =
            Event { kind: Kind::Down, height: self.depth - SHOT_DEPTH, strength: 1.0, turns: [0, 0] };
        let mut events = Vec::new();
        let mut down_going = vec![direct];
        while let Some(down) = down_going.pop() {
            events.push(down);
            for (below, reflectivity) in REFLECTORS {
                let mut turns = down.turns;
                turns[usize::from(below > 0.0)] += 1;
                let kind = if below > 0.0 { Kind::FromBelow } else { Kind::OffFloor };
                let up = Event {
                    kind,
                    height: down.height + 2.0 * below,
                    strength: down.strength * reflectivity,
                    turns,
                };
                events.push(up);
                let bounce = Event {
                    kind: Kind::Down,
                    height: up.height + 2.0 * self.depth,
                    strength: -up.strength,
                    turns,
                };
                down_going.extend(Some(bounce).filter(|it| it.height < SPEED * Self::DT * Self::NT as f64));
            }
        }
        events
    }

    /// The pressure, or the motion along the ray, of each event times its share for that ray.
    fn sum(&self, is_motion: bool, share: impl Fn(&Event, [f64; 3]) -> f64) -> Vec<f32> {
        let mut traces = vec![0.0; Self::NT * self.shots.len()];
        for event in self.events() {
            for (trace, [x, y]) in traces.chunks_mut(Self::NT).zip(&self.shots) {
                let distance = x.hypot(*y).hypot(event.height);
                let ray = [-x, -y, event.height].map(|metres| metres / distance);
                let size = share(&event, ray) * event.strength / (4.0 * PI * distance);
                let near_field = if is_motion { SPEED / distance } else { 0.0 };
                let pulse = |time: f64| ricker(time) + near_field * ricker_integral(time);
                let first = ((distance / SPEED - 0.1) / Self::DT) as usize;
                for (index, sample) in
                    trace.iter_mut().enumerate().skip(first).take(90).filter(|_| size != 0.0)
                {
                    let time = index as f64 * Self::DT - distance / SPEED;
                    *sample += (size * (pulse(time) + self.bubble * pulse(time - 0.14))) as f32;
                }
            }
        }
        traces
    }

    /// The traces within 45 degrees of the vertical, without the end of the record.
    pub fn near(&self, traces: &[f32]) -> Vec<f32> {
        let traces = traces.chunks(Self::NT).zip(&self.shots).filter(|(_, [x, y])| x.hypot(*y) < self.depth);
        traces.flat_map(|(trace, _)| &trace[..Self::NT - 30]).copied().collect()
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
