use std::f64::consts::PI;

use crate::shell::{Shell, cube, dot, error};

#[test]
fn a_power_of_depth_is_taken_in_metres() {
    let line = "cube-math n1=3 d1=0.002 unit1=km expr=3 | trace-gain";
    assert_eq!(Shell::new().cube(&format!("{line} tpow=2")).samples, [0.0, 12.0, 48.0]);
    assert_eq!(Shell::new().cube(&format!("{line} zpow=-1")).samples, [0.0, 1.5, 0.75]);
    assert!(Shell::new().fail(&format!("{line} tpow=900")).contains("overflows"));
}

#[test]
fn agc_levels_a_fading_tone_and_leaves_a_dead_trace() {
    let shell = Shell::new();
    let tone = |t: f64| (std::f64::consts::TAU * 20.0 * t).sin();
    shell.put(
        "d.H",
        &cube(&[(1000, 0.0, 0.004), (2, 1.0, -1.0)], |x| x[1] * 1e-9 * (-0.5 * x[0]).exp() * tone(x[0])),
    );
    let got = shell.cube("trace-gain <d.H agc=0.5").samples;
    let want = cube(&[(1000, 0.0, 0.004)], |x| 2f64.sqrt() * tone(x[0])).samples;
    assert!(error(&got[100..900], &want[100..900]) < 0.02 && got[1000..] == [0.0; 1000]);
    let even = shell.cube("trace-gain <d.H normalise=y balance=5").samples;
    assert!((dot(&even, &even) - 1000.0).abs() < 0.01);
}

#[test]
fn balancing_flattens_the_band_and_keeps_phase_and_energy() {
    let shell = Shell::new();
    shell.run("cube-math n1=500 d1=0.004 expr='ricker(x1 - 1, 20)' >d.H; trace-gain <d.H balance=2 level=0.001 >flat.H");
    let band = shell.cube("trace-spectrum <flat.H db=y | cube-window min1=6 max1=42").samples;
    assert!(band.iter().all(|db| *db > -0.5));
    let (before, after) = (shell.read("d.H").samples, shell.read("flat.H").samples);
    assert!(
        (dot(&after, &after) / dot(&before, &before) - 1.0).abs() < 1e-5
            && (after[245] - after[255]).abs() < 1e-4
    );
}

#[test]
fn a_point_sources_wave_becomes_a_line_sources() {
    let shell = Shell::new();
    shell.run(
        "printf 'x,z\\n0,500\\n' >nodes.csv; printf 'x,z\\n0,0\\n700,0\\n' >shots.csv
         cube-math n1=60 d1=10 n2=80 d2=10 expr=1500 >v.H",
    );
    let axes = [(400, 0.0, 0.004), (2, 0.0, 700.0)];
    let point =
        |time: f64, distance: f64| crate::sea::ricker(time - distance / 1500.0) / (4.0 * PI * distance);
    shell.put("point.H", &cube(&axes, |x| point(x[0], x[1].hypot(500.0))));
    // A line source is point sources all along y.
    let line = |x: &[f64]| {
        (-600..=600).map(|y| 5.0 * point(x[0], x[1].hypot(500.0).hypot(5.0 * f64::from(y)))).sum()
    };
    let command = "trace-gain <point.H spreading=line nodes=nodes.csv shots=shots.csv";
    assert!(error(&shell.cube(&format!("{command} vel=v.H")).samples, &cube(&axes, line).samples) < 0.03);
    assert!(shell.fail(command).contains("add vel="));
    assert!(shell.fail(&format!("{command} vel=v.H origin=90000,0")).contains("no trace lies over it"));
}
