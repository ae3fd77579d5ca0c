//! Whether a geophone is in pressure units and positive up, or raw.

use crate::cli::Console;
use crate::cube::statistics::is_live;
use crate::formats::digits::figure;
use crate::{Error, Result};

/// The range of Z's size over P's. A hard floor and oblique waves lower it, and shear waves raise it.
const SIZES: std::ops::Range<f64> = 0.08..4.0;
/// The most by which Z may correlate with the slope of P. A floor under the node gives up to about 0.4.
const MOST_QUADRATURE: f64 = 0.55;
/// The most by which Z may correlate with P. More comes down than goes up, unless the direct arrival is muted.
const MOST_UPWARD: f64 = 0.75;
/// Fewer samples tell only a size that is outside `WILD_SIZES`.
const FEWEST_SAMPLES: usize = 1000;
const WILD_SIZES: std::ops::Range<f64> = 1e-3..1e3;

/// Sums of products of P, Z and the slope S of P, over traces that are live on both sensors.
#[derive(Default)]
pub(super) struct Units {
    pp: f64,
    zz: f64,
    pz: f64,
    ss: f64,
    sz: f64,
    samples: usize,
}

impl Units {
    pub fn add(&mut self, nt: usize, pressure: &[f32], vertical: &[f32]) {
        for (p, z) in pressure.chunks(nt).zip(vertical.chunks(nt)).filter(|(p, z)| is_live(p) && is_live(z)) {
            // Every fourth sample tells as much, at a quarter of the cost.
            for (p, z) in p.windows(3).zip(&z[1..]).step_by(4) {
                let [p, slope, z] = [p[1], p[2] - p[0], *z].map(f64::from);
                self.pp += p * p;
                self.zz += z * z;
                self.pz += p * z;
                self.ss += slope * slope;
                self.sz += slope * z;
            }
            self.samples += nt;
        }
    }

    /// What shows that the geophone is raw, if anything does.
    pub fn sign_of_raw(&self) -> Option<String> {
        if self.pp == 0.0 || self.zz == 0.0 {
            return None;
        }
        let size = (self.zz / self.pp).sqrt();
        let sign = if self.samples < FEWEST_SAMPLES && WILD_SIZES.contains(&size) {
            return None;
        } else if !SIZES.contains(&size) {
            format!("it is {} times as strong as the pressure", figure(size))
        } else if self.sz.abs() > MOST_QUADRATURE * (self.ss * self.zz).sqrt() {
            "its phase is not the pressure's".into()
        } else if self.pz > MOST_UPWARD * (self.pp * self.zz).sqrt() {
            "nearly all would travel up, as if it were positive down or swapped with the pressure".into()
        } else {
            return None;
        };
        Some(format!("it does not look like -rho v vz: {sign}"))
    }

    /// Refuses a raw geophone, unless the user vouches for it with `calibrate=n`.
    pub fn check(&self, console: &Console, name: &str, is_vouched_for: bool) -> Result<()> {
        match self.sign_of_raw() {
            Some(sign) if is_vouched_for => console.warn(format_args!("{name}: {sign}")),
            Some(sign) => {
                let remedy = "give calibrate=y and the survey of nodes, or calibrate=n to sum it as it is";
                return Err(Error::input(name, sign, remedy));
            }
            None => {}
        }
        Ok(())
    }
}
