use super::{CALIBRATE, gain_error, geophone, report};
use crate::sea::{Kind, Sea, line, ricker};
use crate::shell::{Shell, dot, error, noise};

/// The pressure and the vertical motion.
fn sensors(sea: &Sea) -> [Vec<f32>; 2] {
    let [_, _, vertical] = sea.record();
    [sea.pressure(|_| true), vertical]
}

/// Adds smooth noise, of so many times the size of the strongest buried reflection.
fn with_noise(mut traces: Vec<f32>, seed: u64, size: f32) -> Vec<f32> {
    let white = noise(seed, traces.len() + 8);
    let smooth = white.windows(9).map(|it| it[3] + it[4] + it[5] - 0.75 * (it[0] + it[1] + it[7] + it[8]));
    traces.iter_mut().zip(smooth).for_each(|(sample, noise)| *sample += 1.5e-5 * size * noise);
    traces
}

#[test]
fn spikes_and_dead_traces_leave_the_calibration_alone() {
    let shell = Shell::new();
    let sea = Sea::new(500.0);
    let [mut p, z] = sensors(&sea);
    let mut z = geophone(z);
    let dead = [50, 53].map(|shot| shot * Sea::NT..(shot + 1) * Sea::NT);
    p[dead[0].clone()].fill(0.0);
    z[dead[1].clone()].fill(0.0);
    p[49 * Sea::NT + 150] = 0.01;
    z[51 * Sea::NT + 85] = 1e3;
    sea.put(&shell, &[("p.H", p), ("z.H", z)]);
    let legs = shell.cube(&format!("{CALIBRATE} denoise=y below-floor=y")).samples;
    assert!(gain_error(&report(&shell)[0]) < 0.03, "{:?}", report(&shell));
    for leg in legs.chunks(legs.len() / 2) {
        assert!(dead.iter().all(|trace| leg[trace.clone()].iter().all(|sample| *sample == 0.0)));
    }
}

#[test]
fn noise_does_not_shrink_the_gain_and_a_weak_node_leans_on_the_others() {
    let shell = Shell::new();
    let sea = Sea::new(500.0);
    let [p, z] = sensors(&sea);
    let mut pressures: Vec<f32> = (0..4).flat_map(|node| with_noise(p.clone(), node, 1.0)).collect();
    let mut geophones: Vec<f32> =
        (0..4).flat_map(|node| geophone(with_noise(z.clone(), 9 + node, 1.0))).collect();
    // The last node has nothing but its direct arrival.
    for sensor in [&mut pressures, &mut geophones] {
        for (trace, [x, _]) in sensor[3 * p.len()..].chunks_mut(Sea::NT).zip(&sea.shots) {
            let end = ((x.hypot(490.0) / 1500.0 + 0.12) / Sea::DT) as usize;
            trace[end..].fill(0.0);
        }
    }
    sea.put(&shell, &[("p.H", pressures), ("z.H", geophones)]);
    shell.text("nodes.csv", format!("x,z\n{}", "0,500\n".repeat(4)));
    assert_eq!(shell.messages(&format!("{CALIBRATE} dimensions=3 verbose=n >legs.H")), "");
    for row in report(&shell) {
        assert!(gain_error(&row) < 0.08, "{row:?}");
    }
}

#[test]
fn slow_waves_on_the_geophone_are_taken_out_and_clean_data_left_alone() {
    let carpet: Vec<_> = (-7..=7).flat_map(|row| line(25.0, 100.0 * f64::from(row))).collect();
    for shots in [line(20.0, 0.0), carpet] {
        let shell = Shell::new();
        let sea = Sea { shots, ..Sea::new(500.0) };
        let [p, z] = sensors(&sea);
        let mut noisy = z.clone();
        for (trace, [x, y]) in noisy.chunks_mut(Sea::NT).zip(&sea.shots) {
            for (index, sample) in trace.iter_mut().enumerate() {
                let time = index as f64 * Sea::DT - x.hypot(*y) / 600.0;
                *sample += 3e-5 * (ricker(time - 0.6) - ricker(time - 0.75) + ricker(time - 1.15)) as f32;
            }
        }
        sea.put(&shell, &[("p.H", p), ("z.H", geophone(z)), ("noisy.H", geophone(noisy))]);
        let up = |keys: &str| sea.near(&shell.cube(&format!("{CALIBRATE} below-floor=y {keys}")).samples);
        let clean = up("");
        let [kept, before, after] =
            ["denoise=y", "z=noisy.H", "z=noisy.H denoise=y"].map(|keys| error(&up(keys), &clean));
        assert!(kept < 0.08 && before > 0.8 && after < 0.35 * before, "{kept} {before} {after}");
    }
}

#[test]
fn the_direct_arrival_leaves_no_ring_in_the_up_going_leg() {
    let shell = Shell::new();
    let sea = Sea::new(500.0);
    let [p, z] = sensors(&sea);
    sea.put(&shell, &[("p.H", p), ("z.H", geophone(z))]);
    let up = shell.cube(&format!("{CALIBRATE} below-floor=y")).samples;
    let direct = sea.near(&sea.pressure(|event| event.turns == [0, 0] && event.kind == Kind::Down));
    let strongest = direct.iter().copied().fold(0.0, f32::max);
    let under_it =
        sea.near(&up).into_iter().zip(direct).filter(|(_, direct)| direct.abs() > 0.05 * strongest);
    let ring = under_it.map(|(up, _)| up.abs()).fold(0.0, f32::max);
    assert!(ring < 0.01 * strongest, "{}", ring / strongest);
}

#[test]
fn a_tilt_is_reported_and_corrected() {
    let carpet: Vec<_> = (-7..=7).flat_map(|row| line(100.0, 100.0 * f64::from(row))).collect();
    for shots in [line(20.0, 0.0), carpet] {
        let shell = Shell::new();
        let sea = Sea { shots, ..Sea::new(500.0) };
        let [p, z] = sensors(&sea);
        let turned = |a: &[f32], b: &[f32], degrees: f32| -> [Vec<f32>; 2] {
            let (sine, cosine) = degrees.to_radians().sin_cos();
            [(cosine, sine), (-sine, cosine)]
                .map(|(of_a, of_b)| a.iter().zip(b).map(|(a, b)| of_a * a + of_b * b).collect())
        };
        let [along, across] = turned(&sea.horizontal(0), &sea.horizontal(1), 40.0);
        let [tilted, along] = turned(&z, &along, 20.0);
        let geophones = [("z.H", z), ("tilted.H", tilted), ("h1.H", along), ("h2.H", across)];
        sea.put(&shell, &geophones.map(|(name, traces)| (name, geophone(traces))));
        sea.put(&shell, &[("p.H", p)]);
        let up = |keys: &str| sea.near(&shell.cube(&format!("{CALIBRATE} {keys}")).samples);
        let level = up("");
        let [before, after] =
            ["z=tilted.H", "z=tilted.H h1=h1.H h2=h2.H"].map(|keys| error(&up(keys), &level));
        assert!(before > 0.2 && after < 0.02, "{before} {after}");
        assert!((report(&shell)[0][13].parse::<f64>().unwrap() - 20.0).abs() < 0.5, "{:?}", report(&shell));
    }
}

#[test]
fn a_heading_is_reported_and_turned_away() {
    let carpet: Vec<_> = (-7..=7).flat_map(|row| line(100.0, 100.0 * f64::from(row))).collect();
    for (shots, hand) in [(line(20.0, 0.0), 1.0), (carpet.clone(), 1.0), (carpet, -1.0)] {
        let shell = Shell::new();
        let sea = Sea { shots, ..Sea::new(500.0) };
        let [p, z] = sensors(&sea);
        let [x, y] = [0, 1].map(|axis| sea.horizontal(axis));
        let (sine, cosine) = 130f32.to_radians().sin_cos();
        let mixed = |of_x: f32, of_y: f32| x.iter().zip(&y).map(|(x, y)| of_x * x + of_y * y).collect();
        let [h1, h2] = [mixed(cosine, sine), mixed(-hand * sine, hand * cosine)];
        sea.put(&shell, &[("p.H", p), ("z.H", z), ("h1.H", h1), ("h2.H", h2)]);
        shell.run(&format!("{CALIBRATE} h1=h1.H h2=h2.H x-out=x.H"));
        assert!((report(&shell)[0][14].parse::<f64>().unwrap() - 130.0).abs() < 0.5, "{:?}", report(&shell));
        assert!(error(&shell.read("x.H").samples, &x) < 0.02);
    }
}

#[test]
fn a_raw_geophone_is_calibrated_or_refused_and_two_hydrophones_are_refused() {
    let shell = Shell::new();
    let sea = Sea::new(500.0);
    let [p, z] = sensors(&sea);
    let down: Vec<f32> = z.iter().map(|sample| -sample).collect();
    let turned: Vec<f32> =
        z.iter().zip(z[1..].iter().chain([&0.0])).map(|(now, next)| 2.0 * (next - now)).collect();
    sea.put(
        &shell,
        &[("p.H", p), ("raw.H", geophone(z.clone())), ("z.H", z), ("down.H", down), ("turned.H", turned)],
    );
    let survey = "nodes=nodes.csv shots=shots.csv";
    let legs = |keys: &str| shell.cube(&format!("pz-sum <p.H {keys}")).samples;
    assert_eq!(legs(&format!("z=z.H {survey}")), legs("z=z.H"));
    for z in ["raw.H", "down.H"] {
        let calibrated = legs(&format!("z={z} calibrate=y {survey}"));
        assert_eq!(legs(&format!("z={z} {survey}")), calibrated);
        assert_eq!(legs(&format!("z={z} obliquity=y {survey}")), calibrated);
    }
    for (keys, words) in [
        ("<p.H z=raw.H".into(), "times as strong"),
        ("<p.H z=turned.H".into(), "phase"),
        ("<p.H z=down.H".into(), "positive down"),
        (format!("<p.H z=p.H calibrate=y {survey}"), "neither"),
    ] {
        let message = shell.fail(&format!("pz-sum {keys} >legs.H"));
        assert!(message.contains(words), "{keys}: {message}");
    }
}

#[test]
fn swapped_sensors_and_a_reversed_hydrophone_are_mended() {
    let shell = Shell::new();
    let sea = Sea::new(500.0);
    let [p, z] = sensors(&sea);
    let z = geophone(z);
    let reversed: Vec<f32> = p.iter().map(|sample| -sample).collect();
    sea.put(
        &shell,
        &[
            ("p.H", p.repeat(4)),
            ("z.H", z.repeat(4)),
            ("mixed-p.H", [&reversed[..], &p, &z, &p].concat()),
            ("mixed-z.H", [&z[..], &z, &p, &z].concat()),
        ],
    );
    shell.text("nodes.csv", format!("x,z\n{}", "0,500\n".repeat(4)));
    let right = shell.cube(CALIBRATE).samples;
    for (sensors, words) in [("<z.H z=p.H", "every node"), ("<mixed-p.H z=mixed-z.H", "at node 1 the direct")]
    {
        let messages = shell.messages(&format!("{CALIBRATE} {sensors} p-out=mended.H >legs.H"));
        assert!(messages.contains(words), "{messages}");
        assert!(error(&shell.read("legs.H").samples, &right) < 1e-4, "{sensors}");
        assert_eq!(shell.read("mended.H").samples, p.repeat(4));
    }
    assert!(shell.fail(&format!("{CALIBRATE} p-out=z.H >legs.H")).contains("replace"));
    assert!(shell.fail(&format!("{CALIBRATE} memory=17M >legs.H")).contains("memory="));
}

#[test]
fn denoising_keeps_the_amplitude_of_the_reflections() {
    let shell = Shell::new();
    let sea = Sea::new(230.0);
    let [p, z] = sensors(&sea);
    sea.put(&shell, &[("p.H", p), ("z.H", z.clone()), ("noisy.H", with_noise(z, 1, 2.0))]);
    let survey = "nodes=nodes.csv shots=shots.csv calibrate=n below-floor=y";
    let up = |keys: &str| sea.near(&shell.cube(&format!("pz-sum <p.H {survey} {keys}")).samples);
    let [clean, noisy, denoised] = ["z=z.H", "z=noisy.H", "z=noisy.H denoise=y"].map(up);
    let gain = dot(&denoised, &clean) / dot(&clean, &clean);
    let [before, after] = [noisy, denoised].map(|leg| error(&leg, &clean));
    assert!((gain - 1.0).abs() < 0.05 && after < 0.7 * before, "{gain} {before} {after}");
}
