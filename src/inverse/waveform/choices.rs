//! What the user chooses besides the data and the physics.

use super::findings::Top;
use super::preconditioner::Shaping;
use crate::imaging::Parameter;

#[derive(Clone)]
pub(crate) struct Choices {
    /// High cuts in hertz, the most iterations for each, and the misfit that ends one sooner.
    pub bands: Vec<f64>,
    pub iterations: usize,
    pub tolerance: f64,
    pub inverted: Vec<Parameter>,
    /// Those of the velocity.
    pub bounds: [Option<f64>; 2],
    /// Whether delays are measured, in place of the norm of the residual.
    pub fits_traveltimes: bool,
    pub shaping: Shaping,
    /// The tops that the keys allow, the likeliest at sea first. There are none under topography.
    pub tops: Vec<Top>,
}
