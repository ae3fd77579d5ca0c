use std::sync::Arc;

use super::*;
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
    born.migrate(|gather| Ok(Arc::new(blocks[gather].clone())), None).unwrap()
}

fn assert_adjoint(born: &Born, case: &str) {
    let image = noise(born.image_header().count().unwrap(), 2);
    let modelled = model(born, &image);
    let data: Vec<_> = modelled.iter().zip(3..).map(|(block, seed)| noise(block.len(), seed)).collect();
    let (flat, migrated) = (modelled.concat(), migrate(born, &data));
    let spread = (dot(&flat, &flat) / 12.0).sqrt();
    let gap = (dot(&flat, &data.concat()) - dot(&image, &migrated)).abs() / spread;
    assert!(gap < 1e-4, "{case}: {gap}");
}

#[test]
fn migration_is_the_adjoint_of_modelling() {
    let (flat, deep) = ([40, 45, 1], [24, 41, 12]);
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

#[test]
fn either_end_may_be_fired() {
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
