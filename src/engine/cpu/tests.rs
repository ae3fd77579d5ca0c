use fearless_simd::Level;

use super::Cpu;
use super::field::Field;
use super::kernel::{Points, Sweep, sweep};
use crate::Axis;
use crate::cube::statistics::peak;
use crate::engine::device::{Channel, Direction, Propagator};
use crate::engine::physics::twin::Twin;
use crate::engine::physics::{
    Acoustic, Attenuation, Elastic, Physics, Tti, VariableDensity, Vti, stable_step,
};
use crate::engine::{
    BAND, Clock, Domain, FreeSurface, Medium, Model, Order, Position, Reach, Span, Stretch, Taps, Transducer,
    Warp, X, Y, Z,
};

/// Cells of 10 by 12 by 11 m, at random speeds.
fn rough_model(size: [usize; 3], order: Order) -> Model {
    let mut random = fastrand::Rng::with_seed(1);
    Model {
        size,
        spacing: [10.0, 12.0, 11.0],
        sea_level: 0.0,
        differences: order.into(),
        stretch: None,
        velocity: (0..size.iter().product()).map(|_| 1500.0 + 1000.0 * random.f32()).collect(),
        root_density: None,
        shear: None,
        free_surface: None,
        mirrored_water: None,
    }
}

fn clock_for(model: &Model, physics: &dyn Physics, peak: f64) -> Clock {
    Clock::new(stable_step(model, physics), [peak, 2.8 * peak]).covering(-0.3..=1.5)
}

pub struct Case {
    pub name: String,
    pub model: Model,
    pub physics: Box<dyn Physics>,
    pub clock: Clock,
}

/// An earth with the traits that are named. Its rock begins halfway down, and jumps from cell to cell.
fn case(size: [usize; 3], order: Order, traits: &str) -> Case {
    let mut model = rough_model(size, order);
    let mut random = fastrand::Rng::with_seed(2);
    let mut rock = |water: f32, low: f32, high: f32| -> Vec<f32> {
        let value =
            |cell| if cell % size[Z] < size[Z] / 2 { water } else { low + (high - low) * random.f32() };
        (0..size.iter().product()).map(value).collect()
    };
    model.root_density = traits.contains("density").then(|| rock(1.0, 1.0, 1.7));
    let ratios = (0..size[Z]).map(|row| 1.0 + 0.02 * row as f64).collect();
    model.stretch = traits.contains("stretched").then(|| Stretch::new(ratios));
    if traits.contains("hills") {
        let top = if traits.contains("bare") { size[Z] as f64 / 2.0 } else { 1.5 };
        model.free_surface = Some(FreeSurface::new(size, move |x, y| top + (0.5 * x + 0.3 * y).sin()));
    }
    let upright = Vti::new(rock(0.0, 0.1, 0.4), rock(0.0, -0.1, 0.1));
    let angles = rock(0.0, -1.6, 1.6).into_iter().zip(rock(0.0, 0.0, 6.3));
    let axes: Vec<_> = angles.map(|(t, a)| [t.cos(), t.sin() * a.cos(), t.sin() * a.sin()]).collect();
    let mut physics: Box<dyn Physics> = match (traits.contains("vti"), traits.contains("tti")) {
        (true, _) => Box::new(upright),
        (_, true) => {
            Box::new(Tti::new(upright, [Z, X, Y].map(|it| axes.iter().map(|n| n[it]).collect()), &model))
        }
        _ => Box::new(Acoustic),
    };
    if traits.contains("density") {
        physics = Box::new(VariableDensity(physics));
    }
    if traits.contains("lossy") {
        physics = Box::new(Attenuation::new(physics, &rock(0.0, 0.02, 0.2), 10.0, 10.0));
    }
    let clock = clock_for(&model, &*physics, if traits.contains("fine") { 3.0 } else { 10.0 });
    Case { name: format!("{size:?}, {order:?}, {traits}"), model, physics, clock }
}

/// A rough solid from about the sixth row, under a free surface.
pub fn elastic_case(size: [usize; 3]) -> Case {
    let mut model = rough_model(size, Order::Eighth);
    let is_solid = |cell: usize| cell % size[Z] >= 6 + cell / size[Z] / 3 % 3;
    let of_velocity = |value: &dyn Fn(bool, f32) -> f32| {
        model.velocity.iter().enumerate().map(|(cell, it)| value(is_solid(cell), *it)).collect()
    };
    model.shear = Some(of_velocity(&|is_solid, speed| f32::from(is_solid) * (speed - 1200.0)));
    model.root_density =
        Some(of_velocity(&|is_solid, speed| if is_solid { 1.0 + speed / 4000.0 } else { 1.0 }));
    model.free_surface = Some(FreeSurface::new(size, |_, _| 0.0));
    let physics = Box::new(Elastic { dimensions: model.dimensions() });
    Case { name: "elastic".into(), clock: clock_for(&model, &*physics, 10.0), model, physics }
}

fn cases() -> impl Iterator<Item = Case> {
    let cases = [
        ([20, 150, 1], Order::Fourth, ""),
        ([20, 31, 1], Order::Eighth, "density hills fine"),
        ([9, 10, 27], Order::Fourth, "density hills"),
        ([9, 10, 27], Order::Eighth, "stretched lossy"),
        ([30, 40, 1], Order::Eighth, "stretched"),
        ([48, 90, 1], Order::Eighth, "vti fine"),
        ([30, 40, 1], Order::Fourth, "vti density bare hills lossy"),
        ([48, 90, 1], Order::Eighth, "tti density lossy"),
        ([12, 10, 9], Order::Eighth, "vti"),
        ([30, 40, 1], Order::Eighth, "stretched tti density"),
        ([12, 10, 9], Order::Eighth, "stretched tti"),
        ([12, 10, 9], Order::Fourth, "tti density hills"),
    ];
    cases.into_iter().map(|(size, order, traits)| case(size, order, traits))
}

#[test]
fn rough_rock_stays_stable() {
    let cases = [
        (Order::Eighth, "tti"),
        (Order::Fourth, "tti density"),
        (Order::Eighth, "tti density bare hills"),
        (Order::Eighth, "vti density bare hills"),
        (Order::Fourth, "tti lossy"),
        (Order::Eighth, "vti fine"),
        (Order::Eighth, "stretched"),
        (Order::Eighth, "stretched tti"),
        (Order::Eighth, "stretched vti density"),
        (Order::Eighth, "stretched tti density"),
    ];
    let cases = cases.into_iter().map(|(order, traits)| case([32, 30, 1], order, traits));
    for Case { name, model, physics, clock } in cases.chain([elastic_case([32, 30, 1])]) {
        let clock = &clock.covering(-0.3..=20.0);
        let domain = Domain::whole(&model, physics.margin());
        let medium = &Medium::new(&model, &*physics, &domain, clock).unwrap();
        let time = Axis::new(100, 0.0, 0.004);
        let series = Warp::injecting(clock, 1, &time, |_| 1.0.into()).to_series(&ricker(&time, 0.15), 1e-8);
        let taps = Taps::new(&model, &*physics, &domain, &[vec![monopole([24.3, 15.6, 0.0])]]).into();
        let reach = &Reach::everywhere(medium, clock);
        let sources = &[Channel { taps, series }];
        let wave = Propagator {
            device: &Cpu::default(),
            medium,
            clock,
            reach,
            sources,
            direction: Direction::Forward,
            threads: &|| 1,
        };
        let mut field = Field::at_rest(medium).unwrap();
        let mut size = |interval| {
            wave.cross(interval, &mut field, None).unwrap();
            peak(&field.current)
        };
        let sizes: Vec<f32> = (0..clock.intervals).map(&mut size).collect();
        let [early, late] = [0, 3].map(|quarter| peak(sizes.chunks(sizes.len() / 4).nth(quarter).unwrap()));
        assert!(
            late < 0.5 * early && field.current.iter().all(|it| it.is_finite()),
            "{name}: {early} to {late}"
        );
    }
}

fn monopole(at: Position) -> Transducer {
    Transducer { at, strength: 1.0, dipole: None }
}

/// A 10 Hz Ricker wavelet at this time.
fn ricker(time: &Axis, delay: f64) -> Vec<f32> {
    let phase = |index| (std::f64::consts::PI * 10.0 * (time.at(index) - delay)).powi(2);
    (0..time.n).map(|index| ((1.0 - 2.0 * phase(index)) * (-phase(index)).exp()) as f32).collect()
}

fn distance(a: &[f32], b: &[f32]) -> f32 {
    let norm = |values: &mut dyn Iterator<Item = f32>| values.map(|value| value * value).sum::<f32>().sqrt();
    norm(&mut a.iter().zip(b).map(|(a, b)| a - b)) / norm(&mut b.iter().copied())
}

#[test]
fn recording_undoes_the_warp_of_injection() {
    let clock = Clock::new(0.004, [10.0, 28.0]).covering(-0.3..=3.3);
    let time = Axis::new(600, 0.0, 0.005);
    let trace = ricker(&time, 2.6);
    let mut back = vec![0.0; time.n];
    let series = Warp::injecting(&clock, 1, &time, |_| 1.0.into()).to_series(&trace, 1.0);
    Warp::recording(&clock, 1, &time, |_| 1.0.into()).to_traces(&series, 1.0, &mut back);
    assert!(distance(&back, &trace) < 2e-3);
}

#[test]
fn poles_under_a_slope_see_a_wave_that_vanishes_on_it() {
    let mut model = rough_model([40, 40, 1], Order::Fourth);
    let slope = 0.7f64;
    let wavenumber = 0.5;
    model.free_surface = Some(FreeSurface::new(model.size, move |x, _| 3.2 + slope * x));
    let wave = |[z, x, _]: Position| {
        let [across, along] =
            [z - 3.2 - slope * x, x + slope * z].map(|it| it * wavenumber / slope.hypot(1.0));
        (0.8 * across).sin() * (0.6 * along - 1.0).cos()
    };
    for cover in [0.2, 0.5, 1.3, 2.9] {
        let transducer = monopole([3.2 + slope * 17.4 + cover, 17.4, 0.0]);
        let weights = transducer.weights(&model, &Domain::whole(&model, 0));
        let seen: f64 = weights.iter().map(|(cell, weight)| weight * wave(cell.map(|it| it as f64))).sum();
        assert!(
            (seen / wave(transducer.at) - 1.0).abs() < 0.01,
            "{cover}: {seen} for {}",
            wave(transducer.at)
        );
    }
}

#[test]
fn cells_out_of_reach_change_no_trace() {
    let mut model = rough_model([120, 300, 1], Order::Fourth);
    for (index, speed) in model.velocity.iter_mut().enumerate() {
        let (z, x) = ((index % 120) as f32, (index / 120) as f32);
        let is_salt = (z - 0.6 * (x - 40.0)).abs() < 4.0 && z > 30.0;
        *speed = if is_salt { 4500.0 } else { 1500.0 + 0.1 * (*speed - 1500.0) + 4.0 * z };
    }
    let clock = clock_for(&model, &Acoustic, 10.0);
    let time = Axis::new(300, 0.0, 0.004);
    let source = monopole([25.3, 80.6, 0.0]);
    let receivers: Vec<_> = (0..300).step_by(13).map(|x| vec![monopole([1.0, x as f64, 0.0])]).collect();
    let transducers: Vec<&Transducer> = receivers.iter().flatten().collect();
    let domain = Domain::around(&model, &transducers, None, 0);
    let medium = &Medium::new(&model, &Acoustic, &domain, &clock).unwrap();
    let mut series = Warp::injecting(&clock, 1, &time, |_| 1.0.into()).to_series(&ricker(&time, 0.15), 1e-8);
    let onset = series.trim(2e-4)[0].unwrap();
    let sources = &[Channel { taps: Taps::new(&model, &Acoustic, &domain, &[vec![source]]).into(), series }];
    let record = |reach: &Reach| {
        let (warp, mut traces) =
            (Warp::recording(&clock, 2, &time, |_| 1.0.into()), vec![0.0; time.n * receivers.len()]);
        let mut channel = Channel {
            taps: Taps::new(&model, &Acoustic, &domain, &receivers).into(),
            series: warp.series(receivers.len()),
        };
        let wave = Propagator {
            device: &Cpu::default(),
            medium,
            clock: &clock,
            reach,
            sources,
            direction: Direction::Forward,
            threads: &|| 1,
        };
        let mut field = Field::at_rest(medium).unwrap();
        (0..clock.intervals)
            .for_each(|interval| wave.cross(interval, &mut field, Some(&mut channel)).unwrap());
        warp.to_traces(&channel.series, 1e-8, &mut traces);
        traces
    };
    let reach = Reach::new((&model, medium, &clock), &[(source, onset)], Some(&transducers), 0.0);
    assert!(reach.share(medium.layout.size[Z] / BAND) < 0.6);
    assert!(distance(&record(&reach), &record(&Reach::everywhere(medium, &clock))) < 1e-4);
}

fn levels() -> Vec<Level> {
    let best = Level::new();
    let mut levels = vec![best, Level::baseline()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(best.as_avx2().map(Level::Avx2));
    levels.dedup_by_key(|level| format!("{level:?}"));
    levels
}

/// The fields after so many sweeps of so many steps under steady forces, for each instruction set. One thread and three
/// must give the same bits.
pub fn stepped(medium: &Medium, taps: &Taps, forces: &[f32], sweeps: usize, steps: usize) -> Vec<Vec<f32>> {
    let whole = Span { start: 0, end: (medium.layout.size[Z] / BAND) as u16 };
    let spans = &vec![whole; medium.layout.blocks().iter().product()];
    let steps: &Vec<_> =
        &(0..steps).map(|_| Points { forces: vec![(taps, forces)], listeners: None }).collect();
    let on_level = |level| {
        let [alone, shared] = [1, 3].map(|threads| {
            let mut field = Field::at_rest(medium).unwrap();
            let job = Sweep {
                rings: &Default::default(),
                level,
                scheme: &medium.scheme,
                equation: &medium.step,
                spans,
                steps,
                threads,
            };
            let most = if medium.scheme.arrays.has_passing_fluxes() { 2 } else { steps.len() };
            for steps in (0..sweeps).flat_map(|_| steps.chunks(most)) {
                sweep(Sweep { steps, ..job }, &mut field).unwrap();
            }
            field.current.to_vec()
        });
        assert!(alone == shared, "{level:?}");
        alone
    };
    levels().into_iter().map(on_level).collect()
}

#[test]
fn every_equation_instruction_set_and_thread_count_agrees_with_the_plain_step() {
    const SWEEPS: usize = 14;
    const STEPS: usize = 3;
    for Case { name, model, physics, clock } in cases() {
        let size = model.size;
        let places = (0..size[X]).step_by(7).flat_map(|x| {
            (0..size[Y]).step_by(9).map(move |y| [size[Z] as f64 - 5.7, x as f64 + 0.4, y as f64])
        });
        let points: Vec<_> = places.map(|at| vec![Transducer { at, strength: 1.0, dipole: None }]).collect();
        let domain =
            Domain::around(&model, &points.iter().flatten().collect::<Vec<_>>(), None, physics.margin());
        let medium = Medium::new(&model, &*physics, &domain, &clock).unwrap();
        let taps = Taps::new(&model, &*physics, &domain, &points);
        let forces = vec![1.0; points.len()];
        let mut twin = Twin::at_rest(&medium.scheme);
        (0..SWEEPS * STEPS).for_each(|_| twin.step(&medium, &taps, &forces));

        for tuned in stepped(&medium, &taps, &forces, SWEEPS, STEPS) {
            let fields = tuned.chunks(medium.layout.pitch()).zip(&twin.now);
            let errors =
                fields.flat_map(|(tuned, plain)| tuned.iter().zip(plain).map(|(a, b)| (a - b).abs()));
            let worst = errors.fold(0.0, f32::max);
            assert!(worst < 1e-4 * peak(&twin.now[0]), "{name}: {worst}");
        }
    }
}
