//! How a job spends its memory: on gathers that run at once, and on incident waves. No result depends on it.

use std::fmt::{self, Display};

use super::Settings;
use super::job::Job;
use super::stepping::SteppingGrid;
use crate::cube::memory::{self, Bytes};
use crate::engine::{Clock, Warp, instruction_set};
use crate::formats::digits::{figure, quantity, rounded};
use crate::{Error, Result};

/// The program itself, its threads' stacks and the buffers of its files.
const PROGRAM: f64 = 24.0 * 1024.0 * 1024.0;

/// The most that a job's parts take, in bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Needs {
    /// What all gathers share, beyond the job.
    pub shared: f64,
    /// One running gather, without its store.
    pub worker: f64,
    /// One experiment's store, were every cell to matter at all times.
    pub store: f64,
    /// The least with which a store can be done without.
    pub no_store: f64,
    /// The largest domain.
    pub cells: [usize; 3],
    pub gathers: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(super) workers: usize,
    /// What each worker may take for snapshots and saved states.
    pub(super) allowance: f64,
    /// The room for stores that are kept from call to call.
    pub(super) cache: f64,
    /// How many times over an incident wave that is not kept is stepped, to migrate.
    pub(super) passes: f64,
    /// How many incident waves an experiment has: one for each part of the image.
    pub(super) incident_waves: f64,
    /// The memory that keeping every incident wave would take, if the job has such waves.
    stores: Option<f64>,
    lines: Vec<(&'static str, String)>,
}

impl Plan {
    /// `typical_store` gives the bytes that a store really takes. It is asked only when memory is short.
    pub(super) fn new(job: &Job, needs: &Needs, typical_store: impl FnOnce() -> Result<f64>) -> Result<Self> {
        let settings = &job.settings;
        let limit = memory::limit().0 as f64;
        let budget = limit.min(settings.memory.unwrap_or_else(memory::default_budget) as f64);
        let fixed = PROGRAM
            + settings.reserved as f64
            + job.earth.bytes()
            + job.survey.bytes() as f64
            + warp_bytes(job)[0]
            + needs.shared;
        let worker = needs.worker + warp_bytes(job)[1];
        // The table of traces took more while it was read.
        let reading = fixed + (job.survey.peak_bytes() - job.survey.bytes()) as f64;
        let least = reading.max(fixed + worker + needs.store.min(needs.no_store));
        if least > budget {
            return Err(refusal(job, needs, least, budget));
        }
        let free = budget - fixed;
        let threads = rayon::current_num_threads();
        let most_workers = threads.min(needs.gathers).max(1);
        let experiments = (needs.gathers * settings.legs.len()) as f64;
        let stores = if settings.reuse { experiments } else { 0.0 };
        let is_ample = most_workers as f64 * (worker + needs.store) + stores * needs.store <= free;
        let store = if is_ample || needs.store == 0.0 {
            needs.store
        } else {
            needs.store.min(1.1 * typical_store()?)
        };

        let wanted = if settings.scratch.is_some() && !is_ample { store.min(needs.no_store) } else { store };
        let workers = ((free / (worker + wanted)) as usize).clamp(1, most_workers);
        let rest = free - workers as f64 * worker;
        let each = rest / workers as f64;
        let lean = needs.store.min(needs.no_store).min(each);
        let allowance = match settings.reuse {
            true if stores * store + workers as f64 * lean <= rest => lean,
            true => wanted.clamp(lean, each),
            false => each,
        };
        let cache = if settings.reuse { rest - workers as f64 * allowance } else { 0.0 };
        let peak = fixed + workers as f64 * worker + rest.min(stores.max(workers as f64) * store);

        let [peak, budget, least] = [peak.max(reading), budget, least].map(|bytes| Bytes(bytes as u64));
        let lines = vec![
            ("physics", job.earth.physics.name()),
            ("grid", grid_in_words(job, needs.cells)),
            ("time step", steps_in_words(&job.clock)),
            (
                "threads",
                format!("{threads} on {}; {workers} of {} gathers at once", instruction_set(), needs.gathers),
            ),
            ("memory", format!("up to {peak} of {budget}; {least} would do")),
        ];
        let is_on_disk = settings.scratch.is_some() && settings.reuse;
        let stores = (needs.store > 0.0).then_some(if is_on_disk { 0.0 } else { experiments * store });
        Ok(Self { workers, allowance, cache, passes: 1.0, incident_waves: 1.0, stores, lines })
    }

    /// The same with a line on what `accuracy=` does, or would do. A fit of waveforms chooses its own grids.
    pub(super) fn described(&self, job: &Job) -> Self {
        const USUAL: f64 = Settings::ACCURACY;
        let Job { earth, settings, .. } = job;
        if settings.fits_waveforms {
            return self.clone();
        }
        let model = &earth.model;
        let line = if earth.resampling().is_some() {
            let cells: Vec<_> =
                model.spacing[..model.dimensions()].iter().map(|it| figure(rounded(*it, 3))).collect();
            let deepest = figure(rounded(model.spacing[0] * model.row_ratio(model.size[0] as isize), 3));
            format!("waves are stepped on cells of {} m; the last row is {deepest} m high", cells.join(" x "))
        } else {
            let saving =
                SteppingGrid::choose(model, settings, earth.traits(), earth.band[1], USUAL).saving(model);
            format!(
                "without order=, accuracy={USUAL} would take about {} times this work",
                figure(rounded(saving.recip(), 2))
            )
        };
        let mut plan = self.clone();
        plan.lines.insert(2, ("accuracy", line));
        plan
    }

    /// The share of the incident waves that are kept.
    fn kept(&self) -> Option<f64> {
        self.stores.map(|stores| if stores > self.cache { self.cache / stores } else { 1.0 })
    }

    /// For each gather and leg, in so many iterations of an inversion. No iterations mean one migration.
    pub fn propagations(&self, iterations: usize) -> f64 {
        let Some(kept) = self.kept() else { return 1.0 };
        let waves = self.incident_waves;
        match iterations as f64 {
            0.0 => 1.0 + waves * self.passes,
            count => 2.0 * count + waves * (kept + (1.0 - kept) * count * (1.0 + self.passes)),
        }
    }
}

impl Display for Plan {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let incident = self.kept().map(|kept| match (kept, self.passes) {
            (1.0, _) => "all kept".to_string(),
            (_, 1.0) => format!("{:.0}% kept, the rest stepped once at each use", 100.0 * kept),
            (_, passes) => format!(
                "{:.0}% kept, the rest stepped {passes:.1} times over from saved states",
                100.0 * kept
            ),
        });
        let lines = self.lines.iter().cloned().chain(incident.map(|text| ("incident", text)));
        formatter
            .write_str(&lines.map(|(name, text)| format!("{name:<14}{text}")).collect::<Vec<_>>().join("\n"))
    }
}

fn grid_in_words(job: &Job, [rows, columns, planes]: [usize; 3]) -> String {
    let padded =
        if planes > 1 { format!("{rows} x {columns} x {planes}") } else { format!("{rows} x {columns}") };
    let stencil = match job.earth.resampling() {
        Some(_) => "fitted weights".to_string(),
        None => format!("order {}", 2 * job.settings.order.radius()),
    };
    format!("{} cells, up to {padded} with the edges; {stencil}", job.earth.header.shape())
}

fn steps_in_words(clock: &Clock) -> String {
    let step = quantity(1e3 * clock.step, "ms");
    format!("{step}; {} steps, in frames of {}", clock.steps(), clock.steps_per_frame)
}

/// What the warps keep, and the most that one of them takes while a worker uses it.
fn warp_bytes(job: &Job) -> [f64; 2] {
    let settings = &job.settings;
    let recorded = std::iter::repeat_n(&settings.time, 1 + usize::from(settings.fits_waveforms));
    let sparse =
        recorded.chain(settings.areal.as_ref().map(|areal| &areal.time)).map(|it| (job.steps_per_sample, it));
    let warps = sparse
        .chain([(1, &settings.wavelet.time)])
        .map(|(every, time)| Warp::bytes_for(&job.clock, every, time));
    warps.fold([0.0; 2], |[kept, used], [more, other]| [kept + more, other.max(used)])
}

fn refusal(job: &Job, needs: &Needs, least: f64, budget: f64) -> Error {
    let [rows, columns, planes] = needs.cells;
    let cause = format!(
        "{} is too little for {rows} x {columns} x {planes} cells and nt={}, which need at least {}",
        Bytes(budget as u64),
        job.settings.time.n,
        Bytes(least as u64),
    );
    let remedy = if least > memory::limit().0 as f64 {
        "check those sizes, give aperture=, or use a larger machine".into()
    } else {
        format!("give memory={}, or an aperture=", Bytes(least as u64))
    };
    Error::input("memory=", cause, remedy)
}
