//! How a job spends its memory: on gathers that run at once, and on incident waves. No result depends on it.

use std::fmt::{self, Display};

use super::Settings;
use super::job::Job;
use super::stepping::SteppingGrid;
use crate::cube::memory::{self, Bytes};
use crate::engine::{Allotment, Clock, Engine, Needs, Pages, Schedule, Setup};
use crate::formats::digits::{figure, quantity, rounded};
use crate::{Error, Result};

/// The program itself, its threads' stacks and the buffers of its files.
const PROGRAM: f64 = 24.0 * 1024.0 * 1024.0;

/// A lone device works on so many blocks at once, so that some are set up on the host while another is stepped.
const BLOCKS_ON_LONE_DEVICE: usize = 3;
/// Several devices take the blocks in turn, so one may be given its next before its last is done.
const BLOCKS_PER_DEVICE: usize = 2;

/// The most that a job's parts take, in bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Demand {
    /// What all blocks share on the host, beyond the job.
    pub shared: f64,
    /// A running block's data and images there.
    pub worker: f64,
    pub experiment: Needs,
    pub blocks: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    pub(super) workers: usize,
    pub(super) allotment: Allotment,
    /// The host's memory that nothing needs, unless waves are kept there.
    spare: Option<f64>,
    /// How many times over an incident wave that is not kept is stepped, to migrate.
    passes: f64,
    /// How many incident waves an experiment has.
    incident_waves: f64,
    /// The memory that keeping a device's incident waves would take, if the job has such waves.
    stores: Option<f64>,
    lines: Vec<(&'static str, String)>,
}

impl Plan {
    /// `typical` gives the snapshots of a real experiment. It is asked only when memory is short.
    pub(super) fn new(
        job: &Job,
        setup: &Setup,
        engine: &dyn Engine,
        demand: &Demand,
        typical: impl FnOnce() -> Result<Schedule>,
    ) -> Result<Self> {
        let Job { settings, survey, .. } = job;
        let needs = demand.experiment;
        let device = engine.own_memory();
        let scratch = settings.scratch.clone().filter(|_| device.is_none() && setup.scattering.is_some());
        let no_store =
            needs.store.min(needs.no_store + if scratch.is_some() { 0.0 } else { needs.saved_states });

        let budget = memory::limit().0.min(settings.memory.unwrap_or_else(memory::default_budget)) as f64;
        let [kept_warps, used_warp] = setup.warp_bytes();
        let threads = rayon::current_num_threads();
        let fixed = PROGRAM
            + threads as f64 * needs.per_thread
            + settings.reserved as f64
            + job.earth.bytes()
            + survey.bytes() as f64
            + kept_warps
            + demand.shared;
        let on_host = demand.worker + used_warp + if device.is_some() { needs.staging } else { needs.waves };
        // The table of traces took more while it was read.
        let reading = fixed + (survey.peak_bytes() - survey.bytes()) as f64;
        let least = reading.max(fixed + on_host + if device.is_some() { 0.0 } else { no_store });
        if least > budget {
            return Err(refusal(job, &needs, least, budget));
        }

        // From here on, all is counted in the memory in which one device's waves lie.
        let devices = device.map_or(1, |device| device.devices);
        let (free, worker, most_workers) = match device {
            Some(device) if devices == 1 => (device.bytes, needs.waves, BLOCKS_ON_LONE_DEVICE),
            Some(device) => (device.bytes, needs.waves, BLOCKS_PER_DEVICE),
            None => (budget - fixed, on_host, threads),
        };
        let fewest_workers = if devices > 1 { BLOCKS_PER_DEVICE } else { 1 };
        if fewest_workers as f64 * (worker + no_store) > free {
            return Err(too_small(engine, &needs, fewest_workers as f64 * (worker + no_store)));
        }
        let most_workers = most_workers.min(demand.blocks).max(1);
        let experiments = (demand.blocks.div_ceil(devices) * settings.legs.len()) as f64;
        let stores = if settings.reuse { experiments } else { 0.0 };
        let is_ample = most_workers as f64 * (worker + needs.store) + stores * needs.store <= free;
        let typical = (!is_ample && needs.store > 0.0 && demand.blocks > 0).then(typical).transpose()?;
        let store = typical.as_ref().map_or(needs.store, |typical| needs.store.min(1.1 * typical.bytes()));

        let wanted = if scratch.is_some() && !is_ample { store.min(no_store) } else { store };
        let workers =
            ((free / (worker + wanted)) as usize).clamp(fewest_workers.min(most_workers), most_workers);
        let rest = free - workers as f64 * worker;
        let each = rest / workers as f64;
        let lean = no_store.min(each);
        let allowance = match settings.reuse {
            true if stores * store + workers as f64 * lean <= rest => lean,
            true => wanted.clamp(lean, each),
            false => each,
        };
        let cache = if settings.reuse { rest - workers as f64 * allowance } else { 0.0 };
        let in_waves = workers as f64 * worker + rest.min(stores.max(workers as f64) * store);
        // A store has room for a page more than its samples.
        let allowance =
            (allowance - Pages::<u16>::bytes_for(1.0)).min(device.map_or(f64::MAX, |it| it.largest_array));

        let (workers, peak) = match device {
            Some(_) => {
                let workers =
                    workers.max(devices).min(threads).min(((budget - fixed) / on_host) as usize).max(1);
                (workers, fixed + workers as f64 * on_host)
            }
            None => (workers, fixed + in_waves),
        };
        let in_words = |bytes: f64| Bytes(bytes as u64);
        let at_once = format!("{workers} of {} gathers at once", demand.blocks);
        let mut lines = vec![
            ("physics", job.earth.physics.name()),
            ("grid", grid_in_words(job, needs.cells)),
            ("time step", steps_in_words(&job.clock)),
            match device {
                Some(_) => (
                    "device",
                    format!("{}; up to {} is used; {at_once}", engine.describe(), in_words(in_waves)),
                ),
                None => ("threads", format!("{threads} on {}; {at_once}", engine.describe())),
            },
        ];
        lines.push((
            "memory",
            format!(
                "up to {} of {}; {} would do",
                in_words(peak.max(reading)),
                in_words(budget),
                in_words(least)
            ),
        ));
        Ok(Self {
            workers,
            spare: (device.is_some() || !settings.reuse).then_some((budget - peak).max(0.0)),
            passes: typical.filter(|_| scratch.is_none()).map_or(1.0, |typical| typical.passes(allowance)),
            incident_waves: setup.scattering.as_ref().map_or(1.0, |scattering| scattering.waves.len() as f64),
            stores: (needs.store > 0.0).then_some(if scratch.is_some() && settings.reuse {
                0.0
            } else {
                experiments * store
            }),
            allotment: Allotment { allowance, cache, scratch },
            lines,
        })
    }

    /// Gives up as many of these bytes of the host's as are spare or meant for keeping waves, and says how many those were.
    pub(super) fn give_up(&mut self, wanted: u64) -> u64 {
        let room = self.spare.as_mut().unwrap_or(&mut self.allotment.cache);
        let granted = room.min(wanted as f64).floor();
        *room -= granted;
        granted as u64
    }

    /// The same with a line on what `accuracy=` does, or would do, unless the grid was chosen for a band.
    pub(super) fn described(&self, job: &Job) -> Self {
        const USUAL: f64 = Settings::ACCURACY;
        let Job { earth, settings, .. } = job;
        if settings.cells.is_some() || earth.model.shear.is_some() && earth.resampling().is_none() {
            return self.clone();
        }
        let model = &earth.model;
        let line = if earth.resampling().is_some() {
            let cells: Vec<_> =
                model.spacing[..model.dimensions()].iter().map(|it| figure(rounded(*it, 3))).collect();
            let deepest = figure(rounded(model.spacing[0] * model.row_ratio(model.size[0] as isize), 3));
            format!("waves are stepped on cells of {} m; the last row is {deepest} m high", cells.join(" x "))
        } else {
            let saving = SteppingGrid::choose(
                model,
                settings,
                earth.physics.arrays().is_tilted(),
                earth.band[1],
                USUAL,
            )
            .saving(model);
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
        self.stores
            .map(|stores| if stores > self.allotment.cache { self.allotment.cache / stores } else { 1.0 })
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
        _ if job.earth.model.shear.is_some() => "staggered, order 8".to_string(),
        Some(_) => "fitted weights".to_string(),
        None => format!("order {}", 2 * job.settings.order.radius()),
    };
    format!("{} cells, up to {padded} with the edges; {stencil}", job.earth.header.shape())
}

fn steps_in_words(clock: &Clock) -> String {
    let step = quantity(1e3 * clock.step, "ms");
    format!("{step}; {} steps, in frames of {}", clock.steps(), clock.steps_per_frame)
}

fn too_small(engine: &dyn Engine, needs: &Needs, least: f64) -> Error {
    let [rows, columns, planes] = needs.cells;
    let cause = format!(
        "{} is too small for {rows} x {columns} x {planes} cells, which need {}",
        engine.describe(),
        Bytes(least as u64)
    );
    Error::input("device=", cause, "give an aperture=, or device=cpu")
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
