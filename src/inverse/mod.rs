//! Fitting data: an objective made of parts, and the solvers that lower it.
//!
//! ```text
//! minimise  ρ( W (L m - d) )  +  Σ ε² |A m|²
//! ```
//!
//! `misfit/` is the first term: the data, their weights `W` and a `norm/` ρ. It takes residuals and knows no
//! modelling, so it serves a linear fit and a non-linear one alike. Each `penalty/` is an operator `A` with a
//! strength ε. `linear/` lowers their sum for the Born operator `L`, under a `preconditioner/`.
//! `waveform/` lowers the first for whole records, as a function of the velocity.

mod change;
mod checkpoint;
mod driver;
mod grid;
mod history;
mod linear;
mod misfit;
mod norm;
mod objective;
mod penalty;
mod preconditioner;
mod scan;
mod waveform;

pub(crate) use change::Neighbourhood;
pub(crate) use checkpoint::{Checkpoint, Identity};
pub(crate) use driver::{Solver, Stop, drive};
pub(crate) use history::Log;
pub use history::Record;
pub use linear::Inversion;
pub(crate) use linear::{Conditioning, least_memory};
pub(crate) use misfit::{CommonSpread, DataTerm, Encoding, Gathers, Reweight};
pub use norm::{Huber, L2, Norm};
pub(crate) use objective::Angles;
pub use objective::Objective;
pub use penalty::{Damping, Penalty, Semblance};
pub use preconditioner::Preconditioning;
pub(crate) use scan::VelocityScan;
pub(crate) use waveform::{Choices, Problem, Remark, Shaping, Top, WaveformInversion};
