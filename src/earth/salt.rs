//! An earth with its salt taken out, whose data differ from the real one's by the salt's reflections.

use crate::{Axis, Cube, Error, Result};

/// Salt is at least this fast, in m/s, or this share of the greatest velocity if that is less.
const SALT_SPEED: f32 = 4000.0;
const SALT_SHARE: f32 = 0.9;
/// Velocity that rises faster than this, in 1/s, is the smoothed edge of the salt and not sediment.
const STEEPEST_SEDIMENT: f32 = 3.0;

/// The velocity, in m/s, with sediment carried down through all that is at least as fast as `salt`.
pub(crate) fn without_salt(velocity: &Cube, salt: Option<f64>) -> Result<Cube> {
    let depth = velocity.header.axis(0);
    let fastest = velocity.samples.iter().copied().fold(0.0, f32::max);
    let salt = salt.map_or(SALT_SPEED.min(SALT_SHARE * fastest), |speed| speed as f32);
    let mut sediment = velocity.clone();
    for column in sediment.samples.chunks_mut(depth.n) {
        for row in 1..depth.n {
            if column[row] >= salt {
                let is_steep = |at: &usize| column[*at] - column[at - 1] > STEEPEST_SEDIMENT * depth.d as f32;
                let edge = (1..row).rev().take_while(is_steep).last().unwrap_or(row);
                let above = column[edge - 1];
                column[edge..=row].fill(above);
            }
        }
    }
    if sediment.samples == velocity.samples {
        let cause = format!("it has no salt, since nothing in it rises to {salt} m/s from less");
        return Err(Error::input(&velocity.header.name, cause, "give the salt's least velocity as salt="));
    }
    // The fastest cell sets the time step. With one left, both earths take the same steps, and their direct
    // arrivals cancel exactly. It lies just inside the far corner, since the absorbing edges repeat the last.
    let inside = |index: usize, axis: &Axis| index * axis.n + axis.n.saturating_sub(2);
    sediment.samples[velocity.header.axes.iter().rev().fold(0, inside)] = fastest;
    Ok(sediment)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Header;

    #[test]
    fn salt_and_its_smoothed_top_become_the_sediment_above() -> Result<()> {
        let column = [2000.0, 2010.0, 2600.0, 3800.0, 4500.0, 4500.0, 2500.0, 2510.0, 2520.0];
        let velocity = Cube::new(Header::new(vec![Axis::new(9, 0.0, 10.0)]), column.into())?;
        let sediment = [2000.0, 2010.0, 2010.0, 2010.0, 2010.0, 2010.0, 2500.0];
        assert_eq!(without_salt(&velocity, None)?.samples[..7], sediment);
        assert!(without_salt(&velocity, Some(5000.0)).is_err_and(|it| it.to_string().contains("salt=")));
        Ok(())
    }
}
