use crate::sea::ricker;
use crate::shell::{Shell, cube, dot, error, noise};

/// A wave from 400 m above the under sensors, and later one from 600 m below them.
#[test]
fn spherical_waves_part_in_2d_and_3d() {
    let wave = |at: &[f64], height: f64| {
        let distance = at[1].hypot(at[2]).hypot(height);
        ricker(at[0] - distance / 1500.0) / distance
    };
    let shell = Shell::new();
    for (y, keys) in [((1, 0.0, 1.0), ""), ((61, -600.0, 20.0), "crossline=y")] {
        let axes = [(90, 0.1, 0.008), (61, -600.0, 20.0), y, (2, 15.0, -15.0)];
        shell.put("pair.H", &cube(&axes, |at| wave(at, 600.0 + at[3]) + wave(at, 400.0 - at[3])));
        let want = cube(&axes, |at| wave(at, if at[3] > 0.0 { 600.0 } else { 400.0 }));
        let got = shell.cube(&format!("up-down <pair.H dz=15 {keys}"));
        for leg in 0..2 {
            // Eleven traces in the middle, from the first arrival until the edges of the spread are heard.
            let middle = |samples: &[f32]| -> Vec<f32> {
                let traces = samples.chunks(90).skip((leg * y.0 + y.0 / 2) * 61 + 25).take(11);
                traces.flat_map(|trace| &trace[13..55]).copied().collect()
            };
            let error = error(&middle(&got.samples), &middle(&want.samples));
            assert!(error < 0.1, "leg {leg} {keys}: {error}");
        }
    }
}

#[test]
fn the_adjoint_is_exact_and_the_notches_are_bounded() {
    let (shell, axes) = (Shell::new(), [(50, 0.0, 0.004), (9, 0.0, 12.5), (4, 0.0, 25.0), (2, 0.0, 1.0)]);
    let [mut pair, mut legs] = [(); 2].map(|()| cube(&axes, |_| 0.0));
    (pair.samples, legs.samples) = (noise(1, 3600), noise(2, 3600));
    shell.put("pair.H", &pair);
    shell.put("legs.H", &legs);
    for keys in ["dz=30", "dz=30 crossline=y"] {
        let forward = shell.cube(&format!("up-down <pair.H {keys}")).samples;
        let adjoint = shell.cube(&format!("cube-window <legs.H | up-down {keys} adj=y")).samples;
        let size = dot(&forward, &forward).sqrt();
        assert!((dot(&forward, &legs.samples) - dot(&pair.samples, &adjoint)).abs() < 1e-5 * size);
        assert!(size < 4.0 * dot(&pair.samples, &pair.samples).sqrt());
    }
}

#[test]
fn a_missing_pair_or_spacing_is_refused() {
    let shell = Shell::new();
    shell.put("single.H", &cube(&[(20, 0.0, 0.004), (5, 0.0, 10.0)], |_| 1.0));
    shell.put("counted.H", &cube(&[(20, 0.0, 0.004), (5, 0.0, 1.0), (2, 0.0, 1.0)], |_| 1.0));
    assert!(shell.fail("up-down <single.H dz=15").contains("cube-cat"));
    assert!(shell.fail("up-down <counted.H dz=15").contains("d2"));
}
