//! `vs=`: elastic waves through the tools.

use crate::shell::{Shell, cube, dot, error};
use crate::waves::{JOB, SECTION, VOLUME, assert_refused, job, white};

/// In a uniform solid, the pressure of an explosion is that of a fluid times `(1 - vs² / v²)²` in 2D: once for the source,
/// and once for the receiver.
#[test]
fn an_explosion_in_a_solid_sends_out_only_a_p_wave() {
    let shell = Shell::new();
    shell.put("v.H", &cube(&[(61, 0.0, 10.0), (81, 0.0, 10.0)], |_| 2500.0));
    shell.text("s.csv", "x,z\n203,296\n");
    shell.text("r.csv", "x,z\n600,300\n520,500\n");
    let line = "wave-model <v.H sources=s.csv receivers=r.csv fpeak=10 order=8 nt=150 dt=0.004 rho=2000";
    let fluid: Vec<f32> = shell.cube(line).samples.iter().map(|it| it * 0.75 * 0.75).collect();
    let misfit = error(&shell.cube(&format!("{line} vs=1250")).samples, &fluid);
    assert!(misfit < 0.03, "{misfit}");
}

#[test]
fn the_born_pair_of_every_property_and_sensor_is_adjoint() {
    for (grid, keys) in [(&SECTION[..], "surface=free sensor=p,z,x q=50"), (&VOLUME, "sensor=y")] {
        let shell = job(grid);
        shell.put("m.H", &white(&[grid, &[(3, 1.0, 1.0)]].concat(), 3, 1e-8));
        let keys = format!("{JOB} seabed=115 rho=rho.H vs=mudrock scatter=velocity,shear,density {keys}");
        shell.run(&format!("born-model <m.H {keys} >d.H"));
        let (data, image) = (shell.read("d.H").samples, shell.cube(&format!("rtm <d.H {keys}")).samples);
        assert!((dot(&image, &shell.read("m.H").samples) / dot(&data, &data) - 1.0).abs() < 1e-3, "{keys}");
    }
}

#[test]
fn a_geophones_cube_tells_imaging_which_sensor_it_is() {
    let shell = job(&SECTION);
    let keys = format!("{JOB} seabed=115 rho=rho.H vs=mudrock");
    shell.run(&format!("wave-model <v.H {keys} vx=vx.H >p.H"));
    let image = |more: &str| shell.cube(&format!("rtm <vx.H {keys} {more}")).samples;
    assert!(image("") == image("sensor=x") && image("") != image("sensor=p"));
}

#[test]
fn impossible_solids_are_named() {
    let shell = job(&SECTION);
    shell.run("cube-math <v.H expr='0.5 * in' >wet.H; cube-math <v.H expr='0.9 * (x1 > 115)' >km.H");
    let mistakes = [
        ("rho=rho.H vs=1900", "under 0.8 of the velocity"),
        ("rho=rho.H vs=wet.H", "in water"),
        ("rho=rho.H vs=km.H", "km/s"),
        ("vs=800", "need a density"),
        ("sensor=x", "vs="),
        ("rho=rho.H vs=800 epsilon=0.1", "isotropic"),
    ];
    assert_refused(
        &shell,
        &mistakes.map(|(keys, words)| (format!("born-model <m.H {JOB} seabed=115 {keys}"), words)),
    );
}
