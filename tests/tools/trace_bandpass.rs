use crate::shell::{Shell, cube, error};

/// A spike at sample 500 of 1000, 2 ms apart.
fn shell() -> Shell {
    let shell = Shell::new();
    shell.put("spike.H", &cube(&[(1000, -500.0, 1.0)], |x| f64::from(x[0] == 0.0)));
    shell.run("cube-math <spike.H o1=0 d1=2 unit1=ms >d.H");
    shell
}

#[test]
fn both_phases_have_butterworths_amplitude() {
    let warped = |f: f64| (std::f64::consts::PI * f * 0.002).tan();
    let edge = |ratio: f64| (1.0 + ratio.powi(8)).powf(-0.5);
    let want = cube(&[(501, 0.0, 0.5)], |f| {
        0.002 * edge(warped(10.0) / warped(f[0])) * edge(warped(f[0]) / warped(60.0))
    });
    for phase in ["zero", "minimum"] {
        let got = shell()
            .cube(&format!("trace-bandpass <d.H flo=10 fhi=60 poles=4 phase={phase} | trace-spectrum"));
        assert!(error(&got.samples, &want.samples) < 1e-4);
    }
}

#[test]
fn zero_phase_is_symmetric_and_minimum_phase_is_causal() {
    let shell = shell();
    let zero = shell.cube("trace-bandpass <d.H flo=5 fhi=40").samples;
    let mirrored: Vec<f32> = zero[501..].iter().rev().copied().collect();
    assert!(error(&mirrored, &zero[1..500]) < 1e-5);
    let causal = shell.cube("trace-bandpass <d.H flo=5 fhi=40 phase=minimum").samples;
    assert!(causal[..500].iter().all(|sample| sample.abs() < 1e-6) && causal[505] > 0.02);
}

#[test]
fn an_impossible_band_or_sample_is_refused() {
    let shell = shell();
    assert!(shell.fail("trace-bandpass <d.H fhi=300").contains("under 250"));
    assert!(shell.fail("trace-bandpass <d.H flo=30 fhi=10").contains("no band"));
    shell.put("nan.H", &cube(&[(9, 0.0, 0.004)], |_| f64::NAN));
    assert!(shell.fail("trace-bandpass <nan.H fhi=30").contains("NaN"));
}
