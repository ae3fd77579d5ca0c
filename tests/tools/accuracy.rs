//! `accuracy=`, against closed forms and against a fine grid.

use std::f64::consts::{PI, TAU};

use crate::shell::{Shell, cube, dot, error};
use crate::waves::{FPEAK, JOB, SECTION, SPEED, VOLUME, green, job, ricker, table, traces, white};

const SOURCE: [f64; 2] = [203.0, 410.0];
const RECEIVERS: [&[f64]; 2] = [&[1900.0, 500.0], &[3500.0, 300.0]];
const SAMPLES: u32 = 650;

/// The error of traces that have crossed up to 18 peak wavelengths. In `rho.H` the density doubles at 595 m.
fn error_on_a_long_path(spacing: f64, keys: &str, want: &[f32]) -> f64 {
    let shell = Shell::new();
    shell.text("s.csv", table(&[&SOURCE]));
    shell.text("r.csv", table(&RECEIVERS));
    let axes = [800.0, 3700.0].map(|extent: f64| ((extent / spacing) as usize + 1, 0.0, spacing));
    shell.put("v.H", &cube(&axes, |_| SPEED));
    shell.put("rho.H", &cube(&axes, |x| if x[0] < 595.0 { 1000.0 } else { 2000.0 }));
    let line =
        format!("wave-model <v.H sources=s.csv receivers=r.csv fpeak=8 nt={SAMPLES} dt=0.004 {keys} >d.H");
    assert_eq!(shell.messages(&line), "", "{keys}");
    error(&shell.read("d.H").samples, want)
}

#[test]
fn a_long_path_keeps_its_promise_on_any_grid() {
    let want = traces(SAMPLES, &RECEIVERS, |at, t| green(&SOURCE, at, ricker, t));
    assert!(error_on_a_long_path(20.0, "", &want) < 0.03, "with no key");
    for (spacing, accuracy) in [(5.0, 0.03), (50.0, 0.03), (10.0, 0.01), (10.0, 0.1)] {
        let error = error_on_a_long_path(spacing, &format!("accuracy={accuracy}"), &want);
        assert!(error < accuracy, "{spacing} m, {accuracy}: {error}");
    }
}

/// Elliptical rock is isotropic rock stretched across its axis.
#[test]
fn a_long_path_keeps_its_promise_in_anisotropic_rock() {
    for (epsilon, tilt) in [(0.2, 0.0f64), (-0.1, 0.0), (0.2, 35.0), (-0.1, 45.0), (0.2, 65.0), (0.2, 90.0)] {
        let (sin, cos) = tilt.to_radians().sin_cos();
        let stretch = f64::sqrt(1.0 + 2.0 * epsilon);
        let shrunk = |at: &[f64]| [(at[0] * cos - at[1] * sin) / stretch, at[0] * sin + at[1] * cos];
        let want =
            traces(SAMPLES, &RECEIVERS, |at, t| green(&shrunk(&SOURCE), &shrunk(at), ricker, t) / stretch);
        let tilt = if tilt == 0.0 { String::new() } else { format!("tilt={tilt}") };
        let keys = format!("accuracy=0.03 epsilon={epsilon} delta={epsilon} {tilt}");
        let error = error_on_a_long_path(10.0, &keys, &want);
        assert!(error < 0.03, "{keys}: {error}");
    }
}

/// Where only the density changes, the reflection is the same at every angle.
#[test]
fn a_long_path_keeps_its_promise_over_a_step_in_density() {
    let image = [SOURCE[0], 2.0 * 595.0 - SOURCE[1]];
    let want = traces(SAMPLES, &RECEIVERS, |at, t| {
        green(&SOURCE, at, ricker, t) + green(&image, at, ricker, t) / 3.0
    });
    let error = error_on_a_long_path(10.0, "accuracy=0.03 rho=rho.H", &want);
    assert!(error < 0.03, "{error}");
}

/// Far from the source, each frequency is `exp(i (k r + π/4)) / √(8π k r)`, where a constant Q makes k complex.
#[test]
fn a_long_path_keeps_its_promise_under_a_constant_q() {
    const HERTZ: f64 = 0.1;
    let half_angle = 0.5 * f64::atan(1.0 / 80.0);
    let want = traces(SAMPLES, &RECEIVERS, |at, t| {
        let r = (at[0] - SOURCE[0]).hypot(at[1] - SOURCE[1]);
        let wave = |hertz: f64| {
            let ratio = hertz / FPEAK;
            let spectrum = 2.0 / (PI.sqrt() * FPEAK) * ratio * ratio * (-ratio * ratio).exp();
            let turn = TAU * hertz * r / SPEED * ratio.powf(-2.0 * half_angle / PI);
            let size = (-turn * half_angle.tan()).exp() / (8.0 * PI * turn / half_angle.cos()).sqrt();
            2.0 * HERTZ * spectrum * size * (turn + 0.25 * PI - 0.5 * half_angle - TAU * hertz * t).cos()
        };
        (1..320).map(|step| wave(HERTZ * f64::from(step))).sum()
    });
    let error = error_on_a_long_path(10.0, "accuracy=0.03 q=80", &want);
    assert!(error < 0.03, "{error}");
}

/// An earth of 1.2 km, with so many more cells beside and under it. In those the rock repeats, and nothing scatters.
fn two_reflectors(margin: usize) -> Shell {
    let shell = Shell::new();
    let grid = [(161 + margin, 0.0, 7.5), (161 + 2 * margin, -7.5 * margin as f64, 7.5)];
    let rock = |name: &str, value: fn(f64, f64) -> f64| {
        shell.put(name, &cube(&grid, |at| value(at[0].min(1200.0), at[1].clamp(0.0, 1200.0))));
    };
    rock("v.H", |z, x| SPEED + (z - 200.0).max(0.0) * (1.8 + 0.2 * (x / 300.0).sin()));
    rock("rho.H", |z, _| if z > 240.0 { 1300.0 + z } else { 1000.0 });
    rock("tilt.H", |z, _| 40.0 * ((z - 300.0) / 600.0).clamp(0.0, 1.0));
    let bell = |x: f64, width: f64| (-(x / width).powi(2)).exp();
    let beds = |z: f64, x: f64| 1e-8 * (bell(z - 450.0 - 0.1 * x, 10.0) - bell(z - 950.0, 12.0));
    shell.put(
        "m.H",
        &cube(&grid, |at| if (0.0..=1200.0).contains(&at[1]) { beds(at[0], at[1]) } else { 0.0 }),
    );
    shell.text("n.csv", "610,192\n");
    shell.run("seq -f %g,10 100 50 1100 >s.csv");
    shell
}

/// The edges of so fine a grid reflect more than the coarse one errs, so its data come from a wider earth.
#[test]
fn data_and_images_are_those_of_a_fine_grid() {
    let [shell, wide] = [0, 160].map(two_reflectors);
    for more in [
        "mode=primary,mirror ghost=y",
        "surface=free q=50",
        "epsilon=0.15 delta=0.1",
        "epsilon=0.15 delta=0.15 tilt=tilt.H",
        "rho=rho.H",
    ] {
        let keys = format!("vel=v.H nodes=n.csv shots=s.csv seabed=240 fpeak=8 nt=350 dt=0.004 {more}");
        let want = wide.cube(&format!("born-model <m.H {keys} order=8"));
        let data =
            error(&shell.cube(&format!("born-model <m.H {keys} accuracy=0.03")).samples, &want.samples);
        shell.put("d.H", &want);
        let [coarse, fine] =
            ["accuracy=0.03", "order=8"].map(|it| shell.cube(&format!("rtm <d.H {keys} {it}")));
        let image = error(&coarse.samples, &fine.samples);
        assert!(
            coarse.header.axes == fine.header.axes && data < 0.03 && image < 0.05,
            "{more}: {data}, {image}"
        );
    }
}

/// The beds have a mean, so any net force in the source would show as a slow swell between their reflections.
#[test]
fn long_steps_leave_no_swell_in_born_data() {
    let wide = two_reflectors(160);
    let line = "born-model <m.H vel=v.H nodes=n.csv shots=s.csv seabed=240 fpeak=8 nt=350 dt=0.004";
    let fine = wide.cube(&format!("{line} accuracy=0.005")).samples;
    for (keys, most) in [("", 0.01), ("order=8", 0.02)] {
        let error = error(&wide.cube(&format!("{line} {keys}")).samples, &fine);
        assert!(error < most, "{keys}: {error}");
    }
}

#[test]
fn the_pair_stays_an_exact_adjoint() {
    for (grid, more) in [
        (&SECTION[..], "fpeak=6 mode=primary,mirror"),
        (&SECTION, "fpeak=20 rho=rho.H scatter=density"),
        (&SECTION, "fpeak=6 epsilon=0.2 delta=0.1 tilt=30 q=40 rho=rho.H"),
        (&VOLUME, "fpeak=5"),
    ] {
        let shell = job(grid);
        let keys = format!("{JOB} seabed=120 accuracy=0.05 {more}");
        let modelled = shell.cube(&format!("born-model <m.H {keys}"));
        let axes: Vec<_> = modelled.header.axes.iter().map(|axis| (axis.n, axis.o, axis.d)).collect();
        let data = white(&axes, 2, 1.0);
        shell.put("d.H", &data);
        let image = shell.cube(&format!("rtm <d.H {keys}"));
        let gap = dot(&modelled.samples, &data.samples) - dot(&shell.read("m.H").samples, &image.samples);
        assert!(gap.abs() < 1e-4 * dot(&modelled.samples, &modelled.samples).sqrt(), "{more}: {gap}");
    }
}

#[test]
fn a_plan_says_what_it_would_save() {
    let shell = job(&SECTION);
    let plan =
        |keys: &str| String::from_utf8(shell.run(&format!("wave-model <v.H {JOB} plan=y {keys}"))).unwrap();
    assert!(plan("order=4").contains("accuracy=0.03 would take") && plan("").contains("stepped on cells of"));
}

#[test]
fn the_edges_absorb_a_wavelet_with_a_mean() {
    let shell = Shell::new();
    let source = [300.0, 300.0];
    let receivers: [&[f64]; 2] = [&[100.0, 100.0], &[800.0, 150.0]];
    shell.put("v.H", &cube(&[(61, 0.0, 10.0), (101, 0.0, 10.0)], |_| SPEED));
    shell.text("s.csv", table(&[&source]));
    shell.text("r.csv", table(&receivers));
    for mean in [0.05, 0.3, 3.0] {
        let signal = |t: f64| ricker(t) + mean * (-(PI * FPEAK * t).powi(2)).exp();
        shell.put("w.H", &cube(&[(201, -0.2, 0.002)], |at| signal(at[0])));
        let got = shell.cube("wave-model <v.H sources=s.csv receivers=r.csv wavelet=w.H nt=400 dt=0.004");
        let error = error(&got.samples, &traces(400, &receivers, |at, t| green(&source, at, signal, t)));
        assert!(error < 0.03, "{mean}: {error}");
    }
}
