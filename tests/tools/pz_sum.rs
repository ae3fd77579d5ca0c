mod flaws;

use crate::sea::{Sea, line};
use crate::shell::{Shell, cube, error, noise};

#[test]
fn the_legs_are_half_the_sum_and_half_the_difference() {
    let (shell, axes) = (Shell::new(), [(300, 0.0, 0.004), (250, 0.0, 1.0), (2, 0.0, 1.0)]);
    shell.put("p.H", &cube(&axes, |at| 3.0 * at[1] + at[2]));
    shell.put("z.H", &cube(&axes, |at| at[1] - at[2]));
    let legs = [axes[0], axes[1], axes[2], (2, 0.0, 1.0)];
    // Where the geophone is zero, both legs are dead.
    let want = cube(&legs, |at| match (at[1] == at[2], at[3] == 0.0) {
        (true, _) => 0.0,
        (false, true) => 2.0 * at[1],
        (false, false) => at[1] + at[2],
    });
    for line in [
        "pz-sum <p.H z=z.H calibrate=n >legs.H; cube-window <legs.H",
        "cube-window <p.H | pz-sum calibrate=n z=<(cube-window <z.H)",
    ] {
        let got = shell.cube(line);
        assert!(got.samples == want.samples && got.header.axis(3).n == 2, "{line}");
    }
}

#[test]
fn components_that_do_not_match_are_refused() {
    let shell = Shell::new();
    shell.put("p.H", &cube(&[(10, 0.0, 0.004), (3, 0.0, 1.0)], |_| 1.0));
    shell.put("few.H", &cube(&[(10, 0.0, 0.004), (2, 0.0, 1.0)], |_| 1.0));
    shell.put("fine.H", &cube(&[(10, 0.0, 0.002), (3, 0.0, 1.0)], |_| 1.0));
    shell.put("nan.H", &cube(&[(10, 0.0, 0.004), (3, 0.0, 1.0)], |_| f64::NAN));
    for (z, cause) in [("few.H", "10 x 2"), ("fine.H", "d1=0.002"), ("nan.H", "NaN")] {
        let message = shell.fail(&format!("pz-sum <p.H z={z} output=legs.H"));
        assert!(
            message.contains(z) && message.contains(cause) && !shell.path("legs.H").exists(),
            "{message}"
        );
    }
}

const CALIBRATE: &str = "pz-sum <p.H z=z.H calibrate=y nodes=nodes.csv shots=shots.csv report=report.csv";

/// A geophone that is wired backwards, counts in its own unit and loses the low frequencies.
fn geophone(mut traces: Vec<f32>) -> Vec<f32> {
    for trace in traces.chunks_mut(Sea::NT) {
        let mut slow = 0.0;
        for sample in trace {
            slow += 0.15 * (*sample - slow);
            *sample = -4e5 * (*sample - slow);
        }
    }
    traces
}

/// The cells of each node's row.
fn report(shell: &Shell) -> Vec<Vec<String>> {
    let report = std::fs::read_to_string(shell.path("report.csv")).unwrap();
    report.lines().skip(1).map(|row| row.split(',').map(String::from).collect()).collect()
}

/// The share by which a row misses the gain of [`geophone`], whose polarity it must have.
fn gain_error(row: &[String]) -> f64 {
    let [hertz, gain, polarity] = [6, 7, 8].map(|column| row[column].parse::<f64>().unwrap());
    let cosine = (std::f64::consts::TAU * hertz * Sea::DT).cos();
    let true_gain = 4e5 * 0.85 * ((2.0 - 2.0 * cosine) / (1.0 + 0.85 * 0.85 - 1.7 * cosine)).sqrt();
    (-polarity * gain / true_gain - 1.0).abs()
}

/// The error of the up-going leg within 45 degrees, and the node's row of the report, whose gain must be true.
fn calibrated(sea: &Sea, keys: &str) -> (f64, Vec<String>) {
    let (shell, [up, down, vertical]) = (Shell::new(), sea.record());
    let pressure = up.iter().zip(&down).map(|(up, down)| up + down).collect();
    sea.put(&shell, &[("p.H", pressure), ("z.H", geophone(vertical))]);
    let legs = shell.cube(&format!("{CALIBRATE} {keys} threads=3"));
    let row = report(&shell).swap_remove(0);
    assert!(gain_error(&row) < 0.03, "{row:?}");
    assert_eq!(shell.cube(&format!("{CALIBRATE} {keys} threads=1")).samples, legs.samples);
    (error(&sea.near(&legs.samples), &sea.near(&up)), row)
}

#[test]
fn a_geophone_is_matched_despite_a_bubble_and_uneven_shots() {
    let mut shots = line(15.0, 0.0);
    shots.iter_mut().zip(noise(1, 999)).for_each(|([x, _], jitter)| *x += 7.0 * f64::from(jitter));
    fastrand::Rng::with_seed(2).shuffle(&mut shots);
    shots.truncate(shots.len() * 9 / 10);
    let (error, row) = calibrated(&Sea { shots, bubble: 0.4, ..Sea::new(500.0) }, "");
    assert!(error < 0.15, "{error}");
    assert!(row[4] == "window" && row[5].parse::<f64>().unwrap() > 0.99 && row[8] == "-1", "{row:?}");
}

#[test]
fn shots_may_cover_an_area_or_alias_or_pass_to_one_side() {
    let carpet = (-15..=15).flat_map(|row| line(50.0, 50.0 * f64::from(row))).collect();
    for shots in [carpet, line(100.0, 0.0), line(25.0, 300.0)] {
        let (count, (error, _)) = (shots.len(), calibrated(&Sea { shots, ..Sea::new(500.0) }, ""));
        assert!(error < 0.15, "{count} shots: {error}");
    }
}

#[test]
fn the_first_bounce_mends_a_gain_that_dips_made_too_low() {
    for depth_error in [0.0, 8.0] {
        let (_, row) = calibrated(&Sea { felt: 0.7, depth_error, ..Sea::new(500.0) }, "dimensions=3");
        assert!(row[10].parse::<f64>().unwrap() > 1.3, "{row:?}");
    }
}

#[test]
fn the_reflection_of_the_floor_can_be_taken_out() {
    let (shell, sea) = (Shell::new(), Sea::new(500.0));
    let [up, down, vertical] = sea.record();
    sea.put(
        &shell,
        &[("p.H", up.iter().zip(&down).map(|(up, down)| up + down).collect()), ("z.H", vertical)],
    );
    let from_below: Vec<f32> = up.iter().zip(&down).map(|(up, down)| up - 0.3 * down).collect();
    let near = 35 * Sea::NT..65 * Sea::NT;
    assert!(error(&up[near.clone()], &from_below[near.clone()]) > 1.0);
    for line in [CALIBRATE, "pz-sum <p.H z=z.H obliquity=y nodes=nodes.csv shots=shots.csv"] {
        let legs = shell.cube(&format!("{line} below-floor=y"));
        let error = error(&legs.samples[near.clone()], &from_below[near.clone()]);
        assert!(error < 0.15, "{line}: {error}");
    }
    assert!(shell.fail("pz-sum <p.H z=z.H below-floor=y").contains("give the survey"));
}

#[test]
fn shallow_water_is_matched_through_the_ghost() {
    let (error, row) = calibrated(&Sea::new(150.0), "");
    assert!(error < 0.2 && row[4] == "ghost", "{error} {row:?}");
}

#[test]
fn bad_geophones_are_named() {
    let (shell, sea) = (Shell::new(), Sea::new(500.0));
    let [up, down, vertical] = sea.record();
    let pressure: Vec<f32> = up.iter().zip(&down).map(|(up, down)| up + down).collect();
    let geophones = [vertical, noise(3, up.len()), vec![0.0; up.len()]].concat();
    sea.put(&shell, &[("p.H", pressure.repeat(3)), ("z.H", geophones), ("dead.H", vec![0.0; 3 * up.len()])]);
    shell.text("nodes.csv", "x,z\n0,500\n0,500\n0,500\n");
    let warnings = shell.messages(&format!("{CALIBRATE} verbose=n >legs.H"));
    let lines: Vec<&str> = warnings.lines().collect();
    assert!(matches!(lines[..], [a, b] if a.contains("node 2") && b.contains("node 3")), "{warnings}");
    assert!(shell.read("legs.H").samples.iter().all(|sample| sample.is_finite()));
    assert!(shell.fail(&format!("{CALIBRATE} z=dead.H output=none.H")).contains("no node"));
    assert!(shell.fail("pz-sum <p.H z=z.H calibrate=y").contains("nodes="));
}
