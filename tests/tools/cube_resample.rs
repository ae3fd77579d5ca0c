use crate::shell::{Shell, cube, error};

#[test]
fn a_band_limited_cube_is_resampled_on_every_axis() {
    let shell = Shell::new();
    let waves = |x: &[f64]| (0.5 * x[0]).sin() * (0.3 * x[1]).cos() * (x[2] + 1.0).sin();
    shell.put("a.H", &cube(&[(60, 0.0, 1.0), (90, 0.0, 1.0), (30, 0.0, 1.0)], waves));
    let got = shell.cube("cube-resample <a.H o1=10 d1=0.4 n1=80 o2=25 d2=2.5 n2=15 o3=10.3 n3=7");
    let want = cube(&[(80, 10.0, 0.4), (15, 25.0, 2.5), (7, 10.3, 1.0)], waves);
    assert_eq!(got.header.axes, want.header.axes);
    assert!(error(&got.samples, &want.samples) < 1e-3);
}

#[test]
fn a_new_spacing_covers_the_same_extent() {
    let got = Shell::new()
        .cube("cube-math n1=4 d1=0.1 n2=2 expr=10*x1+i2 | cube-resample d1=0.05 interpolation=linear");
    assert_eq!(got.header.axes[0].n, 7);
    assert_eq!(got.samples[6..], [3.0, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0]);
}

#[test]
fn slowness_keeps_the_traveltime_and_does_not_ring() {
    let shell = Shell::new();
    shell.run("cube-math n1=101 n2=3 expr='if(x1 > 42 && x1 < 50, 4500, 1500)' >v.H");
    let coarse = shell.cube("cube-resample <v.H d1=10 d2=0.5 interpolation=slowness").samples;
    assert!(coarse.iter().all(|velocity| (1500.0..4500.0).contains(velocity)));
    let time_saved: f32 = coarse[11..22].iter().map(|velocity| 10.0 / 1500.0 - 10.0 / velocity).sum();
    assert!((time_saved - (7.0 / 1500.0 - 7.0 / 4500.0)).abs() < 1e-8);
}

#[test]
fn water_is_put_over_a_model() {
    let shell = Shell::new();
    shell.run("cube-math n1=3 d1=10 expr=2000+x1 >v.H");
    assert_eq!(
        shell.cube("cube-resample <v.H o1=-20 fill=1500").samples,
        [1500., 1500., 2000., 2010., 2020.]
    );
    assert_eq!(shell.cube("cube-resample <v.H o1=-10 n1=5").samples, [2000., 2000., 2010., 2020., 2020.]);
}

#[test]
fn like_takes_a_grid_in_other_units() {
    let shell = Shell::new();
    shell.run(
        "cube-math n1=5 d1=0.1 unit1=km expr=1000*x1 >km.H; cube-math n1=2 o1=50 d1=200 n2=2 expr=0 >m.H",
    );
    let got = shell.cube("cube-resample <km.H like=m.H interpolation=linear");
    assert_eq!(got.samples, [50.0, 250.0, 50.0, 250.0]);
    assert_eq!((got.header.axes[0].o, &*got.header.axes[0].unit), (50.0, "m"));
}

#[test]
fn impossible_grids_are_refused() {
    let shell = Shell::new();
    shell.run("cube-math n1=5 n2=5 expr=x1 >a.H");
    for (keys, want) in [
        ("", "d1="),
        ("d1=0", "d1"),
        ("d2=nan", "d2"),
        ("d1=1e-12", "a.H"),
        ("o1=9", "o1"),
        ("d1=2 fill=nan", "fill"),
        ("d1=2 interpolation=slowness", "positive"),
    ] {
        let message = shell.fail(&format!("cube-resample input=a.H {keys}"));
        assert!(message.contains(want), "{keys}: {message}");
    }
}
