//! The angle that a straight ray shows in an extended image.
//!
//! An image holds the direction of the wavefront. In anisotropic rock that is not the direction of the ray.

/// Thomsen's ε and δ at a cell, and the tilt of its axis in the x-z plane, in radians.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fabric {
    pub epsilon: f32,
    pub delta: f32,
    pub tilt: f32,
}

impl Fabric {
    /// The axis is given by its z and x.
    pub fn new(epsilon: f32, delta: f32, [z, x]: [f32; 2]) -> Self {
        Self { epsilon, delta: delta.min(epsilon), tilt: x.atan2(z) }
    }

    /// The angle from the vertical of the wavefront's normal, for a ray at this angle. Both are in degrees.
    pub(super) fn phase_angle(self, ray: f64) -> f64 {
        let [epsilon, delta, tilt] = [self.epsilon, self.delta, self.tilt].map(f64::from);
        if epsilon == 0.0 && delta == 0.0 {
            return ray;
        }
        // The ray leads the normal by atan(v' / v), with v² = 1 + 2 δ sin² cos² + 2 ε sin⁴ of the normal's angle.
        let lead = |angle: f64| {
            let square = angle.sin().powi(2);
            let speed_squared = 1.0 + 2.0 * square * (delta + (epsilon - delta) * square);
            ((2.0 * angle).sin() * (delta + 2.0 * (epsilon - delta) * square) / speed_squared).atan()
        };
        let from_axis = ray.to_radians() - tilt;
        let normal = (0..8).fold(from_axis, |normal, _| 0.5 * (normal + from_axis - lead(normal)));
        (normal + tilt).to_degrees().clamp(-90.0, 90.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn in_elliptical_rock_the_tangents_differ_by_the_bulge() {
        let tilt = 20f64.to_radians();
        let fabric = Fabric::new(0.2, 0.2, [tilt.cos() as f32, tilt.sin() as f32]);
        for ray in [-50.0f64, 0.0, 20.0, 65.0] {
            let want = ((ray.to_radians() - tilt).tan() / 1.4).atan() + tilt;
            assert!((fabric.phase_angle(ray) - want.to_degrees()).abs() < 0.2, "{ray}");
        }
    }
}
