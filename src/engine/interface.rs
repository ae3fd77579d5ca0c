//! What imaging may ask of an engine. Only traces, images and byte counts cross here.

use std::path::PathBuf;

use super::schedule::Schedule;
use super::{Clock, Experiment, Patch};
use crate::Result;
use crate::cluster::threads::Share;

/// Steps the experiments of one [`Setup`](super::Setup), perhaps several at once. Traces are `[receiver][time]`.
pub(crate) trait Engine: Send + Sync {
    /// What it runs on, for the user.
    fn describe(&self) -> String;

    /// The memory of its devices, unless that is the host's.
    fn own_memory(&self) -> Option<DeviceMemory>;

    fn needs(&self, experiment: &Experiment) -> Needs;

    /// How large an experiment's snapshots really are. Finding that costs far less than a propagation.
    fn schedule(&self, experiment: &Experiment) -> Result<Schedule>;

    /// Sets the memory for incident waves, and drops any that are kept.
    fn allot(&self, allotment: &Allotment) -> Result<()>;

    /// The seconds that one propagation takes, from a short timed run.
    fn seconds(&self, experiment: &Experiment, threads: Share) -> Result<f64>;

    /// The whole wave at the receivers.
    fn record(&self, experiment: &Experiment, threads: Share, traces: &mut [f32]) -> Result<()>;

    /// Shows its pressure on the model's grid after each of so many intervals of another clock.
    fn movie(&self, experiment: &Experiment, clock: &Clock, intervals: &[usize], show: Show) -> Result<()>;

    /// What these strengths scatter to the receivers.
    fn born(
        &self,
        experiment: &Experiment,
        strengths: &Strengths,
        threads: Share,
        traces: &mut [f32],
    ) -> Result<()>;

    /// Adds the transpose of [`Self::born`].
    fn migrate(
        &self,
        experiment: &Experiment,
        traces: &[f32],
        threads: Share,
        strengths: &mut Patch,
    ) -> Result<()>;

    /// Adds the derivative of a misfit of the whole wave with respect to the strengths.
    fn gradient(
        &self,
        experiment: &Experiment,
        source: AdjointSource,
        threads: Share,
        strengths: &mut Patch,
    ) -> Result<()>;

    /// Adds the squared incident wave, summed over time and over this squared unit.
    fn illuminate(
        &self,
        experiment: &Experiment,
        unit: f64,
        threads: Share,
        energy: &mut Patch,
    ) -> Result<()>;
}

pub(crate) type Show<'a> = &'a mut (dyn FnMut(&[f32]) -> Result<()> + Send);

/// Turns modelled traces into the misfit's derivative with respect to them.
pub(crate) type AdjointSource<'a> = &'a dyn Fn(Vec<f32>) -> Result<Vec<f32>>;

/// `[h][strength][y][x][z]` on the model's grid.
pub(crate) struct Strengths<'a> {
    pub samples: &'a [f32],
    /// The largest size of each strength.
    pub peaks: Vec<f32>,
}

/// That of the smallest of some devices.
#[derive(Clone, Copy)]
pub(crate) struct DeviceMemory {
    pub devices: usize,
    pub bytes: f64,
    /// The most that one array may take.
    pub largest_array: f64,
}

/// The most bytes that the parts of an experiment take.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Needs {
    /// Its fields, media, points and images, where it is stepped.
    pub waves: f64,
    /// What the host holds besides, if that is elsewhere.
    pub staging: f64,
    /// What each of the host's threads takes, whichever experiment it works on.
    pub per_thread: f64,
    /// All its snapshots, were every cell to matter at all times.
    pub store: f64,
    /// The least with which it can do without them, and the saved states that it then needs unless they lie on disk.
    pub no_store: f64,
    pub saved_states: f64,
    /// The size of its domain.
    pub cells: [usize; 3],
}

impl Needs {
    /// What serves both.
    #[must_use]
    pub fn max(self, other: Self) -> Self {
        Self {
            waves: self.waves.max(other.waves),
            staging: self.staging.max(other.staging),
            per_thread: self.per_thread.max(other.per_thread),
            store: self.store.max(other.store),
            no_store: self.no_store.max(other.no_store),
            saved_states: self.saved_states.max(other.saved_states),
            cells: self.cells.max(other.cells),
        }
    }
}

/// The memory for incident waves on each device, in bytes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Allotment {
    /// For the snapshots and saved states of each running experiment.
    pub allowance: f64,
    /// For snapshots that are kept from one call to the next.
    pub cache: f64,
    /// A folder for those that do not fit.
    pub scratch: Option<PathBuf>,
}
