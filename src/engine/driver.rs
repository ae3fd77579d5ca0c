//! The engine, written once for every device.
//!
//! For Born data the sources emit the wavelet's derivative, so the incident wave is the derivative that scattering
//! needs. For a gradient they emit the wavelet itself, so that the receivers record the modelled data while the
//! snapshots are taken, and the derivative goes to the adjoint source.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

use super::device::{Channel, Device, Direction, Propagator};
use super::footprint::Target;
use super::incident::{Incident, Listener, Player, SpareStores, Waves};
use super::interface::{DeviceMemory, Show};
use super::keeping::{Keeper, Receivers};
use super::local_image::LocalImage;
use super::schedule::Schedule;
use super::sources::{SourceTerm, SourceWarps, adjoint_warp};
use super::{
    AdjointSource, Allotment, Clock, Engine, Experiment, Filter, Medium, Needs, Pages, Patch, Reach, Setup,
    Strengths, Warp, X,
};
use crate::Result;
use crate::cluster::threads::Share;

/// With fewer saved states than this, a long record would be stepped dozens of times over.
const FEWEST_STATES: f64 = 3.0;

pub(super) struct Driver<D: Device> {
    setup: Setup,
    /// Blocks of data go to these in turn.
    stations: Vec<Station<D>>,
    recorder: Warp,
    /// For a gradient, the warp of the adjoint source.
    adjoint: Option<Warp>,
    /// By filter, and then for hydrophones and for geophones.
    source_warps: [[OnceLock<Arc<SourceWarps>>; 2]; 2],
}

/// A device, and what lies on it.
struct Station<D: Device> {
    device: D,
    keeper: Keeper<D>,
    spares: SpareStores<D>,
}

impl<D: Device> Driver<D> {
    pub fn new(setup: Setup, devices: Vec<D>) -> Self {
        let station =
            |device| Station { device, keeper: Keeper::new(), spares: SpareStores(Mutex::default()) };
        let listened = setup.scattering.as_ref().and_then(|it| it.listened);
        Self {
            stations: devices.into_iter().map(station).collect(),
            recorder: adjoint_warp(&setup, Filter::Plain),
            adjoint: listened.map(|(_, filter)| adjoint_warp(&setup, filter)),
            source_warps: Default::default(),
            setup,
        }
    }

    fn station(&self, experiment: &Experiment) -> &Station<D> {
        &self.stations[experiment.name.0 % self.stations.len()]
    }

    fn source_term(
        &self,
        experiment: &Experiment,
        filter: Filter,
        medium: &D::Medium,
    ) -> Result<SourceTerm<D>> {
        let Self { setup, source_warps, .. } = self;
        let slot = &source_warps[filter as usize][usize::from(experiment.has_geophones)];
        // Making a warp takes the thread pool, so no thread may wait here for another.
        let new = || Arc::new(SourceWarps::new(setup, &setup.clock, filter, experiment.has_geophones));
        let warps = slot.get().cloned().unwrap_or_else(new);
        slot.get_or_init(|| warps).source_term(
            &self.station(experiment).device,
            setup,
            &setup.clock,
            experiment,
            medium,
        )
    }

    /// The cells that matter to the receivers. The medium is that of the whole domain.
    fn reach(
        &self,
        experiment: &Experiment,
        medium: &Medium,
        terms: &[SourceTerm<D>],
        leap: f64,
    ) -> Result<D::Reach> {
        let onsets: Vec<_> = terms.iter().flat_map(|term| term.onsets.iter().copied()).collect();
        let receivers: Vec<_> = experiment.receivers.iter().flatten().collect();
        let reach =
            Reach::new((&self.setup.model, medium, &self.setup.clock), &onsets, Some(&receivers), leap);
        self.station(experiment).device.reach(reach)
    }

    /// The receivers in the domain of the scattered wave.
    fn receivers(&self, experiment: &Experiment) -> Result<Arc<Receivers<D>>> {
        let Station { device, keeper, .. } = self.station(experiment);
        keeper.receivers(device, &self.setup, experiment, &experiment.domains(&self.setup).scattered)
    }

    /// A series of zeros for them to record into.
    fn listening(&self, experiment: &Experiment, receivers: &Receivers<D>) -> Result<Channel<D>> {
        let series =
            self.station(experiment).device.upload(self.recorder.series(experiment.receivers.len()))?;
        Ok(Channel { taps: receivers.taps.clone(), series })
    }

    fn incident_wave(&self, experiment: &Experiment, scattered: &Arc<D::Medium>) -> Result<Incident<D>> {
        let setup = &self.setup;
        let domains = experiment.domains(setup);
        let medium = match domains.incident == domains.scattered {
            true => scattered.clone(),
            false => {
                self.station(experiment).device.medium(setup.medium(&domains.incident, &setup.clock)?)?.into()
            }
        };
        let terms =
            setup.scattering().waves.iter().map(|filter| self.source_term(experiment, *filter, &medium));
        let source_terms: Vec<_> = terms.collect::<Result<_>>()?;
        let leap = (setup.scattering().half_offsets - 1) as f64 * setup.model.spacing[X];
        let whole = if *domains.whole() == domains.incident { &medium } else { scattered };
        let reach = self.reach(experiment, (**whole).as_ref(), &source_terms, leap)?;
        Incident::new(
            &self.station(experiment).device,
            setup,
            Target::new(setup, &domains),
            reach,
            Waves { medium, source_terms },
        )
    }

    fn pair<'a>(
        &'a self,
        experiment: &Experiment,
        receivers: Arc<Receivers<D>>,
        threads: Share<'a>,
        listener: Option<&'a Listener<D>>,
    ) -> Result<Pair<'a, D>> {
        let Station { device, keeper, spares } = self.station(experiment);
        let allowance = keeper.kept().allotment.allowance;
        let player = Player { device, setup: &self.setup, threads, allowance, spares, listener };
        let incident = keeper
            .incident(experiment.name, &player, || self.incident_wave(experiment, &receivers.medium))?;
        Ok(Pair { player, incident, receivers })
    }
}

/// An incident wave, and the medium in which it is scattered.
struct Pair<'a, D: Device> {
    player: Player<'a, D>,
    incident: Arc<Incident<D>>,
    receivers: Arc<Receivers<D>>,
}

impl<D: Device> Pair<'_, D> {
    fn medium(&self) -> &Medium {
        (*self.receivers.medium).as_ref()
    }

    /// The pressure that 1 stands for in a component of a snapshot.
    fn unit(&self, component: usize) -> f64 {
        self.incident.units[self.player.setup.scattering().components[component].wave]
    }

    /// What turns the product of that component and a strength into the propagator's force.
    fn scale(&self, component: usize) -> f64 {
        let Setup { clock, model, physics, .. } = self.player.setup;
        let per_cell = if physics.arrays().is_staggered { 1.0 } else { model.spacing[0].powi(2) };
        self.unit(component) * clock.steps_per_frame as f64 * per_cell
    }

    fn propagator<'a>(&'a self, sources: &'a [Channel<D>], direction: Direction) -> Propagator<'a, D> {
        let Player { device, setup, threads, .. } = self.player;
        let medium = &*self.receivers.medium;
        Propagator {
            device,
            medium,
            clock: &setup.clock,
            reach: &self.incident.reach,
            sources,
            direction,
            threads,
        }
    }

    /// Injects traces through a warp. They are asked for once the incident wave has been stepped to its end.
    fn migrate<'t>(
        &self,
        warp: &Warp,
        traces: impl FnOnce() -> Result<Cow<'t, [f32]>>,
        strengths: &mut Patch,
    ) -> Result<()> {
        let Player { device, setup, threads, .. } = self.player;
        let mut images = LocalImage::all(setup, &self.incident.target)?;
        let mut traces = Some(traces);
        let mut sources = Vec::new();
        let mut unit = 0.0;
        let mut cross = |frame, wave: &mut D::Wave| {
            if let Some(traces) = traces.take().map(|traces| traces()).transpose()? {
                unit = warp.unit_for(&traces);
                let series = device.upload(warp.to_series(&traces, unit))?;
                sources.push(Channel { taps: self.receivers.taps.clone(), series });
            }
            self.propagator(&sources, Direction::Backward).cross(frame, wave, None)
        };
        device.correlate(
            &mut images,
            &mut |visit| self.incident.play(Direction::Backward, &self.player, visit),
            threads,
            &mut device.at_rest(&self.receivers.medium)?,
            &mut cross,
        )?;
        images.iter().for_each(|image| {
            image.add_to(setup, self.medium(), strengths, unit * self.scale(image.shape.component))
        });
        Ok(())
    }
}

impl<D: Device> Engine for Driver<D> {
    fn describe(&self) -> String {
        self.stations.iter().map(|station| station.device.describe()).collect::<Vec<_>>().join(" and ")
    }

    fn own_memory(&self) -> Option<DeviceMemory> {
        let all = self.stations.iter().filter_map(|station| station.device.memory());
        all.reduce(|a, b| DeviceMemory {
            devices: a.devices + b.devices,
            bytes: a.bytes.min(b.bytes),
            largest_array: a.largest_array.min(b.largest_array),
        })
    }

    fn needs(&self, experiment: &Experiment) -> Needs {
        let setup = &self.setup;
        let domains = experiment.domains(setup);
        let layout = domains.whole().layout();
        let state = D::wave_bytes(setup.physics.arrays(), &layout);
        let medium = Medium::bytes_for(&setup.model, &*setup.physics, &layout);
        let reach = Reach::bytes_for(&layout, &setup.clock);
        let points = experiment.bytes(setup);
        let mut needs = Needs { staging: medium + reach + points, cells: layout.size, ..Needs::default() };
        needs.per_thread = D::thread_bytes(setup.physics.arrays(), &layout);
        let mut states = 1.0;
        if let Some(scattering) = &setup.scattering {
            let target = Target::new(setup, &domains);
            let waves = scattering.waves.len() as f64;
            let frame = (scattering.components.len() * target.samples()) as f64;
            let second_medium = if domains.incident == domains.scattered { 0.0 } else { medium };
            needs.staging += second_medium + (waves - 1.0) * points + LocalImage::bytes_for(setup, &target);
            needs.store = Pages::<u16>::bytes_for(frame * setup.clock.intervals as f64) + reach;
            needs.no_store = Pages::<u16>::bytes_for(2.0 * frame);
            needs.saved_states = FEWEST_STATES * waves * state;
            states += waves;
        }
        Needs { waves: needs.staging + states * state, ..needs }
    }

    fn schedule(&self, experiment: &Experiment) -> Result<Schedule> {
        let medium = self.setup.medium(&experiment.domains(&self.setup).scattered, &self.setup.clock)?;
        Ok(self.incident_wave(experiment, &self.station(experiment).device.medium(medium)?.into())?.schedule)
    }

    fn allot(&self, allotment: &Allotment) -> Result<()> {
        for Station { device, keeper, spares } in &self.stations {
            spares.0.lock().unwrap_or_else(PoisonError::into_inner).clear();
            keeper.allot(allotment.clone());
            // A folder that cannot be written is refused before any work.
            allotment
                .scratch
                .iter()
                .try_for_each(|folder| device.store(0, Some((folder, false))).map(drop))?;
        }
        Ok(())
    }

    fn seconds(&self, experiment: &Experiment, threads: Share) -> Result<f64> {
        const PATIENCE: f64 = 0.5;
        let (device, clock) = (&self.station(experiment).device, &self.setup.clock);
        let medium = &device.medium(self.setup.medium(experiment.domains(&self.setup).whole(), clock)?)?;
        let reach = &self.reach(
            experiment,
            medium.as_ref(),
            &[self.source_term(experiment, Filter::Plain, medium)?],
            0.0,
        )?;
        let propagator =
            Propagator { device, medium, clock, reach, sources: &[], direction: Direction::Forward, threads };
        let bands = |interval| propagator.spans(interval).iter().map(|span| span.bands()).sum::<usize>();
        let mut wave = device.at_rest(medium)?;
        // A device may compile its kernels at the first step.
        propagator.cross(clock.intervals / 2, &mut wave, None)?;
        device.finish()?;
        let start = Instant::now();
        let mut timed = 0;
        for trial in (1..=clock.intervals).take_while(|_| start.elapsed().as_secs_f64() < PATIENCE) {
            // Multiples of the golden ratio spread evenly, however few there are.
            let interval = ((trial as f64 * 0.618_034).fract() * clock.intervals as f64) as usize;
            propagator.cross(interval, &mut wave, None)?;
            device.finish()?;
            timed += bands(interval);
        }
        let per_band = start.elapsed().as_secs_f64() / timed.max(1) as f64;
        Ok(per_band * (0..clock.intervals).map(bands).sum::<usize>() as f64)
    }

    fn record(&self, experiment: &Experiment, threads: Share, traces: &mut [f32]) -> Result<()> {
        let Station { device, keeper, .. } = self.station(experiment);
        let clock = &self.setup.clock;
        let receivers =
            keeper.receivers(device, &self.setup, experiment, experiment.domains(&self.setup).whole())?;
        let medium = &*receivers.medium;
        let term = self.source_term(experiment, Filter::Plain, medium)?;
        let reach = &self.reach(experiment, medium.as_ref(), std::slice::from_ref(&term), 0.0)?;
        let sources = &term.channels;
        let propagator =
            Propagator { device, medium, clock, reach, sources, direction: Direction::Forward, threads };
        let mut channel = self.listening(experiment, &receivers)?;
        let mut wave = device.at_rest(medium)?;
        (0..clock.intervals)
            .try_for_each(|interval| propagator.cross(interval, &mut wave, Some(&mut channel)))?;
        self.recorder.to_traces(&device.download(channel.series)?, term.unit, traces);
        Ok(())
    }

    fn movie(&self, experiment: &Experiment, clock: &Clock, intervals: &[usize], show: Show) -> Result<()> {
        let (device, setup) = (&self.station(experiment).device, &self.setup);
        let medium = &device.medium(setup.medium(experiment.domains(setup).whole(), clock)?)?;
        let warps = SourceWarps::new(setup, clock, Filter::Plain, experiment.has_geophones);
        let term = warps.source_term(device, setup, clock, experiment, medium)?;
        let reach =
            &device.reach(Reach::new((&setup.model, medium.as_ref(), clock), &term.onsets, None, 0.0))?;
        let (sources, threads) = (&term.channels, &rayon::current_num_threads);
        let propagator =
            Propagator { device, medium, clock, reach, sources, direction: Direction::Forward, threads };
        let mut wave = device.at_rest(medium)?;
        let mut frame = vec![0.0; setup.model.velocity.len()];
        let mut crossed = 0;
        for &due in intervals {
            (crossed..due).try_for_each(|interval| propagator.cross(interval, &mut wave, None))?;
            crossed = due;
            medium.as_ref().copy_pressure(&setup.model, &device.fields(&wave)?, term.unit, &mut frame);
            show(&frame)?;
        }
        Ok(())
    }

    fn born(
        &self,
        experiment: &Experiment,
        strengths: &Strengths,
        threads: Share,
        traces: &mut [f32],
    ) -> Result<()> {
        let pair = self.pair(experiment, self.receivers(experiment)?, threads, None)?;
        let (device, setup) = (pair.player.device, &self.setup);
        // The forces are scaled so that the largest suits f32.
        let relative = |component: usize| pair.unit(component) / pair.unit(0);
        let components = setup.scattering().components.iter().enumerate();
        let largest = components
            .map(|(at, it)| relative(at) * f64::from(strengths.peaks[it.strength]))
            .fold(0.0, f64::max);
        if largest == 0.0 {
            return Ok(());
        }
        let mut images = LocalImage::all(setup, &pair.incident.target)?;
        for image in &mut images {
            image.load(setup, pair.medium(), strengths.samples, relative(image.shape.component) / largest);
        }
        let mut channel = self.listening(experiment, &pair.receivers)?;
        let propagator = pair.propagator(&[], Direction::Forward);
        device.scatter(
            &images,
            &mut |visit| pair.incident.play(Direction::Forward, &pair.player, visit),
            threads,
            &mut device.at_rest(&pair.receivers.medium)?,
            &mut |frame, wave| propagator.cross(frame, wave, Some(&mut channel)),
        )?;
        self.recorder.to_traces(&device.download(channel.series)?, largest * pair.scale(0), traces);
        Ok(())
    }

    fn migrate(
        &self,
        experiment: &Experiment,
        traces: &[f32],
        threads: Share,
        strengths: &mut Patch,
    ) -> Result<()> {
        let pair = self.pair(experiment, self.receivers(experiment)?, threads, None)?;
        pair.migrate(&self.recorder, || Ok(traces.into()), strengths)
    }

    fn gradient(
        &self,
        experiment: &Experiment,
        source: AdjointSource,
        threads: Share,
        strengths: &mut Patch,
    ) -> Result<()> {
        let listened = self.setup.scattering().listened.zip(self.adjoint.as_ref());
        let ((wave, _), warp) = listened.expect("the job was set up for a gradient");
        let receivers = self.receivers(experiment)?;
        let channel = RefCell::new(Some(self.listening(experiment, &receivers)?));
        let listener = Listener { wave, channel, intervals_heard: Cell::new(0) };
        let pair = self.pair(experiment, receivers, threads, Some(&listener))?;
        let derivative = || {
            let heard = listener.channel.take().expect("the traces are asked for once").series;
            let mut traces = vec![0.0; experiment.receivers.len() * self.setup.time.n];
            self.recorder.to_traces(
                &pair.player.device.download(heard)?,
                pair.incident.units[wave],
                &mut traces,
            );
            source(traces).map(Cow::from)
        };
        pair.migrate(warp, derivative, strengths)
    }

    fn illuminate(
        &self,
        experiment: &Experiment,
        unit: f64,
        threads: Share,
        energy: &mut Patch,
    ) -> Result<()> {
        let pair = self.pair(experiment, self.receivers(experiment)?, threads, None)?;
        let mut squares = LocalImage::plain(&pair.incident.target)?;
        pair.player.device.illuminate(
            &mut squares,
            &mut |visit| pair.incident.play(Direction::Forward, &pair.player, visit),
            threads,
        )?;
        squares.add_energy_to(
            &self.setup,
            energy,
            (pair.unit(0) / unit).powi(2) * self.setup.clock.frame_interval(),
        );
        Ok(())
    }
}
