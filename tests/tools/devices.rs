//! `device=`: the OpenCL engine gives the CPU's answers.

use std::io::Write;

use crate::shell::{Shell, dot, error};
use crate::waves::{JOB, SECTION, VOLUME, job};

/// Says so past the harness's capture, if the test must be skipped.
fn has_driver(shell: &Shell) -> bool {
    let tried = shell.attempt(&format!("born-model <m.H {JOB} device=opencl plan=y"));
    let is_missing = String::from_utf8_lossy(&tried.stderr).contains("OpenCL finds no device");
    if is_missing {
        writeln!(std::io::stderr(), "skipped a test of the GPU engine: there is no OpenCL driver").ok();
    }
    !is_missing
}

#[test]
fn each_equation_agrees_and_its_pair_is_adjoint() {
    for (grid, keys) in [
        (&SECTION[..], "mode=primary,mirror"),
        (&SECTION, "order=8 epsilon=0.2 delta=0.1 tilt=20 q=40"),
        (&SECTION, "order=8 surface=free rho=rho.H vs=mudrock sensor=p,x"),
        (&VOLUME, "order=4 rho=rho.H"),
    ] {
        let shell = job(grid);
        if !has_driver(&shell) {
            return;
        }
        let keys = format!("{JOB} seabed=115 {keys}");
        shell.run(&format!("born-model <m.H {keys} device=opencl >d.H"));
        let data = shell.read("d.H").samples;
        assert!(error(&data, &shell.cube(&format!("born-model <m.H {keys}")).samples) < 2e-3, "{keys}");
        let image = shell.cube(&format!("rtm <d.H {keys} device=opencl")).samples;
        assert!((dot(&image, &shell.read("m.H").samples) / dot(&data, &data) - 1.0).abs() < 1e-3, "{keys}");
    }
}

#[test]
fn a_velocity_update_agrees() {
    let shell = job(&SECTION);
    if !has_driver(&shell) {
        return;
    }
    shell.run(&format!("wave-model <v.H {} surface=free >p.H", JOB.replace("vel=v.H", "")));
    shell.run("cube-math <v.H expr='in * (1 + 0.02 * (x1 > 150))' >v0.H");
    let update = |device: &str| {
        let fwi = format!("fwi <p.H {JOB} vel=v0.H surface=free seabed=115 bands=10 niter=2 device={device}");
        shell.cube(&format!("{fwi} | cube-math v0.H expr='in - v0'")).samples
    };
    assert!(error(&update("opencl"), &update("cpu")) < 0.02);
}

#[test]
fn a_gpu_that_is_not_there_is_named() {
    let message = job(&SECTION).fail(&format!("born-model <m.H {JOB} device=gpu:99"));
    assert!(message.contains("OpenCL finds no GPU"), "{message}");
}
