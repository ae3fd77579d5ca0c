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
