//! What field data need: dead traces, mutes, held-out traces and matching, and parts in combination.

use super::*;

fn is_dead(index: usize) -> bool {
    index % LEG / GATHER == 1 || index / NT % 23 == 5
}

fn with_noise(shell: &Shell, name: &str, level: f32) {
    let hiss = noise(1, 2 * LEG);
    let level = level * (energy(&shell.read("d.H").samples) / energy(&hiss)).sqrt() as f32;
    like_data(shell, name, |index, sample| sample + level * hiss[index]);
}

#[test]
fn traces_of_zeros_count_as_if_they_had_no_weight() {
    let shell = survey();
    like_data(&shell, "dead.H", |index, sample| if is_dead(index) { 0.0 } else { sample });
    like_data(&shell, "w.H", |index, _| f32::from(!is_dead(index)));
    assert!(error(&invert(&shell, "input=dead.H"), &invert(&shell, "weight=w.H")) < 1e-5);
    let truth = shell.read("m.H").samples;
    let [whole, holed] = ["d.H", "dead.H"]
        .map(|data| dot(&invert(&shell, &format!("input={data} encode=2 niter=12")), &truth));
    assert!(holed > 0.9 * whole, "{holed} {whole}");
}

#[test]
fn encoding_treats_traces_marked_as_dead_as_it_does_zeros() {
    let shell = survey();
    let is_marked = |trace: usize| [7, SHOTS + 20].contains(&trace);
    let row = |trace| {
        format!("{},10,{},95,{}\n", trace % SHOTS * 20, 150 + trace / SHOTS * 100, u8::from(is_marked(trace)))
    };
    shell.text("t.csv", format!("sx,sz,gx,gz,dead\n{}", (0..4 * SHOTS).map(row).collect::<String>()));
    like_data(&shell, "dead.H", |index, sample| if is_marked(index % LEG / NT) { 0.0 } else { sample });
    let job = "vel=v.H traces=t.csv seabed=100 fpeak=12 mode=primary,mirror niter=4";
    let marked = shell.cube(&format!("lsrtm <d.H {job} encode=2 residual=marked.H")).samples;
    assert!(error(&marked, &invert(&shell, "input=dead.H encode=2 residual=r.H")) < 1e-3);
    let [marked, zeros] = ["marked.H", "r.H"].map(|name| shell.read(name).samples);
    assert!(error(&marked[2 * GATHER..LEG], &zeros[2 * GATHER..LEG]) < 1e-3);
}

#[test]
fn the_water_mute_hides_each_legs_arrival_through_the_water_and_no_more() {
    let shell = survey();
    let after_arrival = |index: usize| {
        let offset = 20.0 * (index / NT % SHOTS) as f64 - 150.0 - 100.0 * (index % LEG / GATHER) as f64;
        0.008 * (index % NT) as f64 - offset.hypot(if index < LEG { 85.0 } else { 285.0 }) / 1500.0
    };
    let spoiled = |until: f64| {
        like_data(
            &shell,
            "strong.H",
            |index, sample| if after_arrival(index) < until { 1.0 } else { sample },
        );
        invert(&shell, "input=strong.H water-mute=0.05 max-angle=90")
    };
    let clean = invert(&shell, "water-mute=0.05");
    assert!(spoiled(0.0499) == clean && spoiled(0.06) != clean);
}

#[test]
fn held_out_traces_stop_the_fit_of_noise_at_the_best_image() {
    let shell = survey();
    with_noise(&shell, "noisy.H", 6.0);
    let keys = "input=noisy.H holdout=0.2 precondition=none";
    let image = invert(&shell, &format!("{keys} niter=60 residual=r.H output=image.H; cube-window <image.H"));
    let held_out = logged(&shell, "holdout");
    let best = (0..held_out.len()).min_by(|a, b| held_out[*a].total_cmp(&held_out[*b])).unwrap();
    assert!(best > 0 && held_out.len() == best + 4, "{held_out:?}");
    assert_eq!(invert(&shell, &format!("{keys} niter={best}")), image);
    let want = shell.cube(&format!("{MODEL} <image.H | cube-math noisy.H expr=a-in")).samples;
    assert!(error(&shell.read("r.H").samples, &want) < 1e-3);
    invert(&shell, &format!("{keys} niter={} checkpoint=state", best + 1));
    assert_eq!(invert(&shell, &format!("{keys} niter=60 checkpoint=state")), image);
}

#[test]
fn steering_holds_noise_back_and_comes_with_held_out_traces() {
    let shell = survey();
    with_noise(&shell, "noisy.H", 6.0);
    let keys = "input=noisy.H holdout=0.2";
    let usual = "precondition=illumination,balance,whiten,laplacian,deblur";
    let steered = invert(&shell, keys);
    assert_eq!(invert(&shell, &format!("{keys} {usual},steer threads=1")), steered);
    let truth = shell.read("m.H").samples;
    let [with, without] =
        [steered, invert(&shell, &format!("{keys} {usual}"))].map(|it| correlation(&it, &truth));
    assert!(with > without + 0.02, "{with} {without}");
}

#[test]
fn matching_takes_up_each_gathers_gain_and_delay_and_keeps_the_amplitude() {
    let shell = survey();
    let data = shell.read("d.H").samples;
    let gain = |index: usize| [0.5, 1.5, 1.5, 0.5][index % LEG / GATHER];
    like_data(&shell, "scaled.H", |index, sample| gain(index) * sample);
    like_data(&shell, "delayed.H", |index, _| {
        let delay = [1, -1][index / GATHER % 2];
        gain(index) * data.get(index.wrapping_add_signed(delay)).unwrap_or(&0.0)
    });
    let clean = invert(&shell, "niter=8");
    let amplitude = dot(&invert(&shell, "input=scaled.H niter=8 match=y"), &clean) / energy(&clean);
    assert!((amplitude - 1.0).abs() < 0.1, "{amplitude}");
    let [plain, matched] = ["n", "y"].map(|value| {
        invert(&shell, &format!("input=delayed.H niter=8 match={value} residual=r.H"));
        energy(&shell.read("r.H").samples)
    });
    assert!(matched < 0.1 * plain, "{matched} {plain}");
}

#[test]
fn damping_keeps_its_strength_under_a_reweight_and_under_the_huber_norm() {
    let shell = survey();
    // A reweight would interrupt deblurring, and so take another path to the same image.
    shell.run("echo ' precondition=illumination,balance,whiten,laplacian' >>survey.p");
    like_data(&shell, "w.H", |_, _| 0.1);
    let damped = invert(&shell, "damp=0.2 niter=8");
    assert!(error(&invert(&shell, "damp=0.2 niter=8 reweight=w.H@3"), &damped) < 1e-3);
    let gain = dot(&invert(&shell, "damp=0.2 niter=8 norm=huber"), &damped) / energy(&damped);
    assert!(gain > 0.7, "{gain}");
}

#[test]
fn a_reweight_changes_nothing_before_it_begins_and_ends_a_stall() {
    let shell = survey();
    with_noise(&shell, "noisy.H", 2.0);
    like_data(&shell, "w.H", |_, _| 1.0);
    let plain = invert(&shell, "input=noisy.H niter=7");
    assert!(cells(&shell, "note").concat().contains("stalled"));
    let keys = "input=noisy.H reweight=w.H@8 niter=9";
    let image =
        invert(&shell, &format!("{keys} save=at%d.H save-every=7 residual=r.H output=o.H; cube-window <o.H"));
    assert_eq!(shell.read("at7.H").samples, plain);
    assert_ne!(image, invert(&shell, "input=noisy.H niter=9"));
    let want = shell.cube(&format!("{MODEL} <o.H | cube-math noisy.H expr=a-in")).samples;
    assert!(error(&shell.read("r.H").samples, &want) < 1e-3);
}

#[test]
fn a_weight_on_another_time_axis_is_resampled_with_a_warning() {
    let shell = survey();
    shell.run("cube-math <d.H expr=2-x1 >w.H; cube-math n1=12 d1=0.1 n2=248 expr=2-x1 >coarse.H");
    assert!(shell.messages(&line("weight=coarse.H output=image.H")).contains("coarse.H: it runs"));
    assert!(error(&shell.read("image.H").samples, &invert(&shell, "weight=w.H")) < 1e-4);
}

#[test]
fn a_side_file_that_fails_does_not_cost_the_image() {
    let shell = survey();
    let image = invert(&shell, "");
    for keys in ["log=/dev/full", "residual=/dev/full", "save=/dev/full save-every=1"] {
        let done = shell.attempt(&line(&format!("{keys} output=image.H")));
        assert!(done.status.code() == Some(1) && shell.read("image.H").samples == image, "{keys}");
        shell.run("rm image.H");
    }
}

#[test]
fn checkpoints_come_every_so_many_iterations_and_at_the_end() {
    let shell = survey();
    let keys = "checkpoint=state checkpoint-every=3 output=image.H";
    shell.run(&line(keys));
    assert!(shell.messages(&line(&format!("{keys} niter=5"))).contains("from iteration 4"));
    assert_eq!(shell.read("image.H").samples, invert(&shell, "niter=5"));
}

#[test]
fn preconditioned_migration_is_the_direction_of_the_first_step() {
    let shell = survey();
    let rtm = "rtm <d.H par=survey.p precondition=illumination,balance,whiten,laplacian";
    let stacked = shell.cube(rtm).samples;
    assert!(correlation(&stacked, &invert(&shell, "niter=1")) > 0.9999);
    assert!(
        error(&shell.cube(&format!("{rtm} stack=n | cube-math reduce=sum along=3")).samples, &stacked) < 1e-4
    );
}

/// Without the direct wave, all that the background has are faint reflections, which resemble those of the beds.
#[test]
fn a_weight_that_hides_the_direct_wave_keeps_the_long_wavelengths_of_the_beds() {
    let shell = Shell::new();
    let survey = "nodes=n.csv shots=s.csv";
    let job = format!("{survey} vel=v0.H seabed=195 fpeak=10 nt=300 dt=0.004");
    shell.text("n.csv", "x,z\n450,190\n750,190\n1050,190\n");
    shell.run(&format!(
        "(echo x,z; seq -f %g,10 0 30 1500) >s.csv
        cube-math n1=61 d1=15 n2=101 d2=15 >v.H \
            expr='if(x1 < 200, 1500, 1700 + 150 * (x1 > 400) - 200 * (x1 > 520) + 300 * (x1 > 660))'
        model-split <v.H radius=50 seabed=195 image=m.H >v0.H
        wave-model <v.H {job} | cube-math expr='in + 0.02 * rms(in) * randn()' >d.H
        trace-mute <d.H {survey} after=0.15 max-offset=700 as-weight=y >w.H"
    ));
    let score = |keys: &str| {
        crate::shell::correlation(
            &shell.cube(&format!("lsrtm <d.H {job} {keys}")).samples,
            &shell.read("m.H").samples,
        )
    };
    let (weighted, whole) = (score("weight=w.H"), score(""));
    assert!(weighted > 0.8 * whole, "{weighted} and {whole}");
}
