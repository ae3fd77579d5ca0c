//! Whole records and muted ones, inverted with no key but those that state the job.

use super::*;

const KEYS: &str = "nodes=nodes.csv shots=shots.csv fpeak=8 mode=primary,mirror seabed=200";
const RECORD: &str = "nt=190 dt=0.008";

/// Beds in `m.H`, which are part of `v.H` and not of `v0.H`, and their whole records in `d.H`.
fn earth(has_salt: bool) -> Shell {
    let shell = Shell::new();
    let grid = [(57, 0.0, 15.0), (81, 0.0, 15.0)];
    let bed = |below: f64| 2e-8 * (1.0 - 2.0 * (below / 22.0).powi(2)) * (-(below / 22.0).powi(2)).exp();
    let beds = |at: &[f64]| bed(at[0] - 620.0 + 0.04 * at[1]) - bed(at[0] - 730.0);
    let background = |at: &[f64]| match at[0] {
        ..=200.0 => 1500.0,
        z if has_salt && ((at[1] - 600.0) / 300.0).hypot((z - 400.0) / 70.0) < 1.0 => 4400.0,
        z => 1550.0 + 0.7 * (z - 200.0),
    };
    shell.put("v0.H", &cube(&grid, background));
    shell.put("m.H", &cube(&grid, beds));
    shell.put("v.H", &cube(&grid, |at| (background(at).powi(-2) - beds(at)).powf(-0.5)));
    shell.run("seq -f %g,195 300 200 900 >nodes.csv; seq -f %g,10 0 30 1200 >shots.csv");
    shell.run(&format!("wave-model <v.H {KEYS} {RECORD} >d.H; wave-model <v0.H {KEYS} {RECORD} >d0.H"));
    shell
}

fn image(shell: &Shell, data: &str, keys: &str) -> Vec<f32> {
    shell.cube(&format!("{data} | lsrtm {KEYS} vel=v0.H niter=6 {keys}")).samples
}

#[test]
fn whole_records_give_the_image_of_their_scattered_part() {
    for has_salt in [false, true] {
        let shell = earth(has_salt);
        let truth = shell.read("m.H").samples;
        for keys in ["", "encode=2"] {
            let best = correlation(&image(&shell, "cube-math d.H d0.H expr=a-b", keys), &truth);
            let score = correlation(&image(&shell, "cube-math d.H expr=-300*a", keys), &truth);
            assert!(best > 0.4 && -score > 0.95 * best, "{has_salt} {keys}: {score} {best}");
        }
    }
}

#[test]
fn salt_is_subtracted_from_records_whose_direct_wave_is_muted() {
    let shell = earth(true);
    let truth = shell.read("m.H").samples;
    let mute = "trace-mute nodes=nodes.csv shots=shots.csv after=0.15";
    let best = correlation(&image(&shell, &format!("cube-math d.H d0.H expr=a-b | {mute}"), ""), &truth);
    let score = correlation(&image(&shell, &format!("{mute} <d.H"), ""), &truth);
    assert!(best > 0.3 && score > 0.9 * best, "{score} {best}");
}

#[test]
fn born_data_lose_nothing() {
    let shell = earth(true);
    shell.run(&format!("born-model <m.H vel=v0.H {KEYS} {RECORD} >born.H"));
    let said = shell.messages(&format!("lsrtm <born.H {KEYS} vel=v0.H niter=0 residual=r.H >image.H"));
    assert!(
        !said.contains("subtracted") && shell.read("r.H").samples == shell.read("born.H").samples,
        "{said}"
    );
}

#[test]
fn the_residual_and_a_resumed_run_lack_the_background_too() {
    let shell = earth(false);
    let whole = image(&shell, "cube-window <d.H", "encode=2 residual=r.H");
    let scattered = shell.cube("cube-math d.H d0.H expr=a-b").samples;
    assert!(energy(&shell.read("r.H").samples) < 0.5 * energy(&scattered));
    image(&shell, "cube-window <d.H", "encode=2 checkpoint=state niter=3");
    assert!(image(&shell, "cube-window <d.H", "encode=2 checkpoint=state") == whole);
}

#[test]
fn the_zeros_of_a_mute_are_left_out_as_by_a_weight() {
    let shell = earth(false);
    shell.run(&format!("born-model <m.H vel=v0.H {KEYS} {RECORD} >born.H"));
    let truth = shell.read("m.H").samples;
    for part in ["mute=above t0=0.65", "mute=below t0=0.85", "mute=inside t0=0.75 after=0.08"] {
        let mute = format!("trace-mute <born.H nodes=nodes.csv shots=shots.csv velocity=2500 {part}");
        shell.run(&format!("{mute} as-weight=y >w.H"));
        let best = error(&image(&shell, "cube-window <born.H", "weight=w.H"), &truth);
        let got = error(&image(&shell, &mute, ""), &truth);
        assert!(got < best + 0.1, "{part}: {got} {best}");
    }
}

#[test]
fn wide_angles_have_no_weight_beyond_the_limit() {
    let shell = survey();
    // In one speed, a primary's angle follows from its offset and its path.
    let angle = |index: usize| {
        let offset = 20.0 * (index / NT % SHOTS) as f64 - 150.0 - 100.0 * (index % LEG / GATHER) as f64;
        (offset.abs() / (1500.0 * 0.008 * (index % NT) as f64)).min(1.0).asin().to_degrees()
    };
    let spoiled = |from: f64| {
        let is_wide = |index: usize| angle(index) > from && angle(index) < 60.0 && index % NT > 30;
        like_data(&shell, "wide.H", |index, sample| if is_wide(index) { sample + 1e-3 } else { sample });
        invert(&shell, "input=wide.H max-angle=30")
    };
    let clean = invert(&shell, "max-angle=30");
    assert!(spoiled(31.0) == clean && spoiled(25.0) != clean);
}

#[test]
fn the_image_of_impedance_is_the_same_for_a_bed_of_velocity_or_of_density() {
    let shell = survey();
    let truth = shell.read("m.H").samples;
    let [velocity, density] = ["velocity", "density"].map(|part| {
        shell.run(&format!("{MODEL} <m.H scatter={part} >part.H"));
        let image = invert(&shell, "input=part.H impedance=y niter=12");
        dot(&image, &truth) / dot(&truth, &truth)
    });
    assert!(density > 0.6 && (velocity / density - 1.0).abs() < 0.15, "{velocity} {density}");
}

#[test]
fn a_run_that_may_rewind_starts_over_from_a_checkpoint_that_does_not_fit() {
    let shell = survey();
    invert(&shell, "checkpoint=state");
    for keys in ["niter=2", "damp=0.1"] {
        assert!(shell.fail(&line(&format!("checkpoint=state {keys}"))).contains("state"));
        assert!(invert(&shell, &format!("checkpoint=state rewind=y {keys}")) == invert(&shell, keys));
    }
}

#[test]
fn legs_that_state_their_floor_s_reflection_lose_nothing_in_crossing_it() {
    let shell = earth(false);
    let truth = shell.read("m.H").samples;
    // The velocity steps from 1500 to 1557 m/s, so a density of 2000 kg/m3 reflects 0.35.
    shell.run(&format!(
        "born-model <m.H {KEYS} vel=v0.H {RECORD} >soft.H; born-model <m.H {KEYS} vel=v0.H {RECORD} rho=2000 >hard.H
         (cat hard.H; echo floor_reflectivity=0.35) >stated.H"
    ));
    let [soft, hard, stated] =
        ["soft", "hard", "stated"].map(|data| dot(&image(&shell, &format!("cat {data}.H"), ""), &truth));
    assert!((stated / soft - 1.0).abs() < 0.05 && hard < 0.92 * soft, "{soft} {hard} {stated}");
}
