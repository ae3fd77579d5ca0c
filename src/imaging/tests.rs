use std::sync::Arc;

use super::*;
use crate::cluster::ranks::Ranks;
use crate::survey::{Horizon, Point, Survey};
use crate::{Axis, Cube, Header};

fn noise(count: usize, seed: u64) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| random.f32() - 0.5).collect()
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    crate::solve::dot(a, b)
}

/// Water over a rough gradient, in cells of 10 m.
fn velocity(size: [usize; 3]) -> Cube {
    let speed = |(index, rough): (usize, f32)| match index % size[0] {
        0..=10 => 1500.0,
        row => 1800.0 + 20.0 * row as f32 + 300.0 * rough,
    };
    let samples = noise(size.iter().product(), 1).into_iter().enumerate().map(speed).collect();
    Cube::new(Header::new(size.map(|count| Axis::new(count, 0.0, 10.0)).into()), samples).unwrap()
}

fn ends(depth: f64) -> [Vec<Point>; 2] {
    let nodes = [Point::new(153.0, 42.0, 96.0), Point::new(287.0, 61.0, 99.0)];
    [nodes.into(), (0..16).map(|shot| Point::new(26.0 * f64::from(shot), 55.0, depth)).collect()]
}

fn settings(legs: &str) -> Settings {
    let time = Axis::new(120, 0.0, 0.005);
    let areal = Areal { time: time.clone(), read: Arc::new(|gather| Ok(noise(16 * 120, gather as u64))) };
    Settings { legs: legs.parse().unwrap(), areal: Some(areal), ..Settings::new(Wavelet::ricker(12.0), time) }
}

fn model(born: &Born, image: &[f32]) -> Vec<Vec<f32>> {
    let mut blocks = Vec::new();
    let keep = |_, block| {
        blocks.push(block);
        Ok(())
    };
    born.model(image, keep).unwrap();
    blocks
}

fn migrate(born: &Born, blocks: &[Vec<f32>]) -> Vec<f32> {
    born.migrate(|gather| Ok(Arc::new(blocks[gather].clone())), None, crate::cluster::ranks::Ranks::alone())
        .unwrap()
}

fn assert_adjoint(born: &Born, case: &str) {
    let image = noise(born.image_header().count().unwrap(), 2);
    let modelled = model(born, &image);
    let data: Vec<_> = modelled.iter().zip(3..).map(|(block, seed)| noise(block.len(), seed)).collect();
    let flat = modelled.concat();
    let migrated = migrate(born, &data);
    let spread = (dot(&flat, &flat) / 12.0).sqrt();
    let gap = (dot(&flat, &data.concat()) - dot(&image, &migrated)).abs() / spread;
    assert!(gap < 1e-4, "{case}: {gap}");
}

#[test]
fn migration_is_the_adjoint_of_modelling() {
    let flat = [40, 45, 1];
    let deep = [24, 41, 12];
    let density = |size| Some(velocity(size));
    for (case, size, settings) in [
        ("all legs", flat, settings("primary,mirror+double")),
        ("ghosts", flat, Settings { ghost: true, order: Order::Eighth, ..settings("primary+mirror,double") }),
        ("free", flat, Settings { surface: Surface::Free, density: density(flat), ..settings("primary") }),
        (
            "extended",
            flat,
            Settings { half_offsets: 7, seabed: Some(Horizon::flat(100.0)), ..settings("mirror") },
        ),
        ("aperture", [40, 90, 1], Settings { half_offsets: 3, aperture: Some(100.0), ..settings("primary") }),
        ("3D", deep, Settings { half_offsets: 3, density: density(deep), ..settings("mirror+double") }),
        (
            "3D land",
            deep,
            Settings { surface: Surface::Topography(Horizon::flat(3.0)), ..settings("primary") },
        ),
    ] {
        let [nodes, shots] = ends(7.0);
        assert_adjoint(
            &Born::new(velocity(size), Survey::ocean_bottom(nodes, shots), settings).unwrap(),
            case,
        );
    }
}

/// Rough anisotropy, tilt and Q under the water of [`velocity`].
fn rock(size: [usize; 3], is_tilted: bool, is_lossy: bool) -> Rock {
    let property = |water: f32, mean: f32, spread: f32, seed: u64| {
        let mut cube = velocity(size);
        for (value, rough) in cube.samples.iter_mut().zip(noise(size.iter().product(), seed)) {
            *value = if *value == 1500.0 { water } else { mean + spread * rough };
        }
        Some(Property::Cube(cube))
    };
    Rock {
        epsilon: property(0.0, 0.2, 0.1, 4),
        delta: property(0.0, 0.05, 0.1, 5),
        tilt: property(0.0, 30.0, 20.0, 6).filter(|_| is_tilted),
        tilt_azimuth: property(0.0, 40.0, 20.0, 7).filter(|_| is_tilted),
        quality: property(1e5, 25.0, 10.0, 8).filter(|_| is_lossy),
        ..Rock::default()
    }
}

#[test]
fn migration_is_the_adjoint_of_modelling_in_real_rock() {
    let flat = [40, 45, 1];
    let deep = [24, 41, 12];
    let both = |size, is_tilted, legs| Settings {
        scatter: Scatter::Both,
        rock: rock(size, is_tilted, true),
        ..settings(legs)
    };
    let hills = Surface::Topography(Horizon::flat(3.0));
    for (case, size, settings) in [
        (
            "vti",
            flat,
            Settings { rock: rock(flat, false, false), ghost: true, ..settings("primary,mirror+double") },
        ),
        (
            "tti",
            flat,
            Settings { order: Order::Eighth, density: Some(velocity(flat)), ..both(flat, true, "mirror") },
        ),
        ("extended", flat, Settings { half_offsets: 5, surface: hills, ..both(flat, true, "primary") }),
        (
            "density",
            [40, 90, 1],
            Settings { scatter: Scatter::Density, aperture: Some(90.0), ..settings("mirror") },
        ),
        ("3D", deep, Settings { density: Some(velocity(deep)), ..both(deep, true, "primary") }),
    ] {
        let [nodes, shots] = ends(7.0);
        assert_adjoint(
            &Born::new(velocity(size), Survey::ocean_bottom(nodes, shots), settings).unwrap(),
            case,
        );
    }
}

fn full_data(velocity: Cube, settings: Settings) -> Vec<f32> {
    let [nodes, shots] = ends(7.0);
    let mut data = Vec::new();
    let keep = |_, block| {
        data.extend(block);
        Ok(())
    };
    let modelling = Modelling::new(velocity, Survey::ocean_bottom(nodes, shots), settings).unwrap();
    modelling.record(None, keep).unwrap();
    data
}

fn error(got: &[f32], want: &[f32]) -> f64 {
    let difference: Vec<f32> = got.iter().zip(want).map(|(got, want)| got - want).collect();
    (dot(&difference, &difference) / dot(want, want)).sqrt()
}

/// A small relative change within the rock of a model of 40 x 45 cells.
fn bump(cell: usize) -> f32 {
    let [z, x] = [cell % 40, cell / 40].map(|it| it as f32);
    0.01 * (-(z - 24.0).powi(2) / 8.0 - (x - 20.0).powi(2) / 30.0).exp()
}

#[test]
fn born_data_are_the_derivative_of_full_modelling_in_real_rock() {
    let size = [40, 45, 1];
    let changed = |sign: f32| {
        let mut cube = velocity(size);
        cube.samples.iter_mut().enumerate().for_each(|(cell, it)| *it *= 1.0 + sign * bump(cell));
        cube
    };
    let speeds = velocity(size).samples;
    let image: Vec<f32> =
        speeds.iter().enumerate().map(|(cell, speed)| 2.0 * bump(cell) / speed.powi(2)).collect();
    for (is_tilted, is_lossy, scatter, limit) in [
        (false, false, Scatter::Velocity, 0.01),
        (true, true, Scatter::Velocity, 0.01),
        (false, true, Scatter::Density, 0.01),
        (true, false, Scatter::Density, 0.05),
    ] {
        let rock = rock(size, is_tilted, is_lossy);
        let settings = Settings {
            rock,
            scatter,
            density: Some(velocity(size)),
            // The grid of accuracy= follows the velocity, and a difference needs both runs on one grid.
            accuracy: None,
            order: Order::Eighth,
            ..settings("primary")
        };
        let [more, less] = [1.0, -1.0].map(|sign| match scatter {
            Scatter::Velocity => full_data(changed(sign), settings.clone()),
            _ => full_data(velocity(size), Settings { density: Some(changed(sign)), ..settings.clone() }),
        });
        let difference: Vec<f32> = more.iter().zip(less).map(|(more, less)| 0.5 * (more - less)).collect();
        let [nodes, shots] = ends(7.0);
        let born = Born::new(velocity(size), Survey::ocean_bottom(nodes, shots), settings).unwrap();
        let error = error(&model(&born, &image).concat(), &difference);
        assert!(error < limit, "{scatter:?}, tilted {is_tilted}, lossy {is_lossy}: {error}");
    }
}

#[test]
fn a_waveform_gradient_is_the_migration_of_its_adjoint_source() {
    let size = [40, 45, 1];
    let settings = Settings {
        rock: rock(size, true, true),
        surface: Surface::Free,
        accuracy: None,
        ..settings("primary")
    };
    let born = |settings| {
        let [nodes, shots] = ends(7.0);
        Born::new(velocity(size), Survey::ocean_bottom(nodes, shots), settings).unwrap()
    };
    let data = full_data(velocity(size), settings.clone());
    let blocks: Vec<Vec<f32>> = data.chunks(16 * 120).map(Into::into).collect();
    let adjoint_source = |block: usize, modelled: Vec<f32>| {
        assert!(modelled == blocks[block]);
        Ok(modelled)
    };
    let [nodes, shots] = ends(7.0);
    let survey = Survey::ocean_bottom(nodes, shots);
    let modelling =
        Modelling::with_gradient(velocity(size), survey, settings.clone(), &[Parameter::Velocity]).unwrap();
    let in_logarithm = modelling.gradient(Ranks::alone(), &adjoint_source).unwrap().remove(0);
    let gradient =
        in_logarithm.iter().zip(modelling.velocity()).map(|(slope, speed)| 0.5 * speed * speed * slope);
    let deep =
        |image: Vec<f32>| image.chunks(40).flat_map(|column| column[16..].to_vec()).collect::<Vec<_>>();
    assert!(error(&deep(gradient.collect()), &deep(migrate(&born(settings), &blocks))) < 0.01);
}

#[test]
fn either_end_may_be_injected() {
    let [nodes, shots] = ends(7.0);
    let settings =
        Settings { ghost: true, density: Some(velocity([40, 45, 1])), ..settings("primary,mirror") };
    let image: Vec<f32> =
        noise(40 * 45, 2).iter().enumerate().map(|(at, m)| if at % 40 > 17 { *m } else { 0.0 }).collect();
    let surveys = [
        Survey::ocean_bottom(nodes[..1].into(), shots[5..6].into()),
        Survey::fixed_spread(shots[5..6].into(), nodes[..1].into()),
    ];
    let [reciprocal, direct] = surveys
        .map(|it| model(&Born::new(velocity([40, 45, 1]), it, settings.clone()).unwrap(), &image).concat());
    let difference: Vec<f32> = reciprocal.iter().zip(&direct).map(|(a, b)| a - b).collect();
    assert!(dot(&difference, &difference) < 1e-4 * dot(&direct, &direct));
}

#[test]
fn a_supergather_is_the_coded_sum_of_its_gathers() {
    let [nodes, shots] = ends(7.0);
    let mut born = Born::new(
        velocity([40, 45, 1]),
        Survey::ocean_bottom(nodes, shots),
        settings("primary,mirror+double"),
    )
    .unwrap();
    let image = noise(40 * 45, 2);
    let apart = model(&born, &image);
    born.blend(vec![vec![(0, 1.0), (1, -1.0)]]).unwrap();
    let blended = &model(&born, &image)[0];
    let difference: Vec<f32> =
        (0..blended.len()).map(|at| blended[at] - apart[0][at] + apart[1][at]).collect();
    assert!(dot(&difference, &difference) < 1e-4 * dot(blended, blended));
    assert_adjoint(&born, "blended");
}

#[test]
fn no_plan_changes_a_bit() {
    let folder = tempfile::tempdir().unwrap();
    let born = |memory: Option<u64>, scratch: Option<&std::path::Path>| {
        let [nodes, shots] = ends(7.0);
        let time = Axis::new(600, 0.0, 0.005);
        let settings = Settings { memory, scratch: scratch.map(Into::into), time, ..settings("mirror") };
        Born::new(velocity([150, 400, 1]), Survey::ocean_bottom(nodes, shots), settings)
    };
    let run = |born: Born| {
        let data = model(&born, &noise(150 * 400, 2));
        (migrate(&born, &data), data)
    };
    let least =
        |scratch| (20..).map(|megabytes| born(Some(megabytes << 20), scratch)).find_map(Result::ok).unwrap();
    let free = run(born(None, None).unwrap());
    assert!(born(Some(20 << 20), None).err().unwrap().to_string().contains("at least"));
    assert!(least(Some(folder.path())).plan().to_string().contains("all kept"));
    assert!(run(least(Some(folder.path()))) == free);
    assert!(run(least(None)) == free);
}

#[test]
fn no_sediment_is_mirrored_above_the_sea() {
    let grid = Header::new(vec![Axis::new(40, 0.0, 20.0), Axis::new(30, 0.0, 20.0)]);
    let speeds = (0..40 * 30).map(|cell| if cell % 40 < 20 { 1500.0 } else { 1520.0 }).collect();
    let mut settings = Settings::new(Wavelet::ricker(4.0), Axis::new(100, 0.0, 0.02));
    settings.accuracy = None;
    settings.ghost = true;
    let survey = Survey::ocean_bottom(vec![Point::new(300.0, 0.0, 385.0)], vec![Point::new(0.0, 0.0, 10.0)]);
    let velocity = Cube::new(grid, speeds).unwrap();
    let earth = super::earth::Earth::new(velocity, &survey, &mut settings, &mut Vec::new()).unwrap();
    assert_eq!(earth.model.mirrored_water, Some(vec![1500.0; 20]));
}
