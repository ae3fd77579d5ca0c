mod field;
mod jobs;
mod records;

use seamirror::Cube;

use crate::shell::{Shell, correlation, cube, dot, error, noise};

const NZ: usize = 51;
const NX: usize = 61;
const NT: usize = 130;
const SHOTS: usize = 31;
/// The samples in one leg of one gather, and in one leg of all four.
const GATHER: usize = NT * SHOTS;
const LEG: usize = 4 * GATHER;

const MODEL: &str = "born-model par=survey.p nt=130 dt=0.008";

/// Four nodes over a flat and a dipping reflector, and the data of both legs in d.H.
fn survey() -> Shell {
    let shell = Shell::new();
    let grid = [(NZ, 0.0, 10.0), (NX, 0.0, 10.0)];
    let bed = |below: f64| 1e-8 * (1.0 - (below / 15.0).powi(2)) * (-(below / 15.0).powi(2) / 2.0).exp();
    shell.put("v.H", &cube(&grid, |_| 1500.0));
    shell.put("m.H", &cube(&grid, |at| bed(at[0] - 200.0) - bed(at[0] - 370.0 - 0.1 * at[1])));
    shell.text("nodes.csv", "x,z\n150,95\n250,95\n350,95\n450,95\n");
    shell.run("(echo x,z; seq -f %g,10 0 20 600) >shots.csv");
    shell.text("survey.p", "vel=v.H nodes=nodes.csv shots=shots.csv seabed=100 fpeak=12 mode=primary,mirror");
    shell.run(&format!("{MODEL} <m.H >d.H"));
    shell
}

fn line(keys: &str) -> String {
    format!("lsrtm input=d.H par=survey.p niter=4 log=log.csv {keys}")
}

fn invert(shell: &Shell, keys: &str) -> Vec<f32> {
    shell.cube(&line(keys)).samples
}

/// Writes a cube shaped as the data, from each sample's index and the data there.
fn like_data(shell: &Shell, name: &str, value: impl Fn(usize, f32) -> f32) {
    let data = shell.read("d.H");
    let samples = data.samples.iter().enumerate().map(|(index, sample)| value(index, *sample)).collect();
    shell.put(name, &Cube::new(data.header, samples).unwrap());
}

fn cells(shell: &Shell, column: &str) -> Vec<String> {
    let log = std::fs::read_to_string(shell.path("log.csv")).unwrap();
    let at = log.lines().next().unwrap().split(',').position(|name| name == column).unwrap();
    log.lines().skip(1).map(|row| row.split(',').nth(at).unwrap().into()).collect()
}

fn logged(shell: &Shell, column: &str) -> Vec<f64> {
    cells(shell, column).iter().map(|cell| cell.parse().unwrap()).collect()
}

fn assert_falls(misfits: &[f64]) {
    assert!(misfits[0] == 1.0 && misfits.is_sorted_by(|a, b| a > b), "{misfits:?}");
}

fn energy(samples: &[f32]) -> f64 {
    dot(samples, samples)
}

/// The energy of the differences between neighbours.
fn roughness(image: &[f32]) -> f64 {
    energy(&image.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>())
}

fn assert_near(got: f64, want: f64) {
    assert!((got / want - 1.0).abs() < 1e-3, "{got} for {want}");
}

#[test]
fn the_image_beats_migration_and_the_default_beats_plain_iterations() {
    let shell = survey();
    let truth = shell.read("m.H").samples;
    let migrated = correlation(&shell.cube("rtm <d.H par=survey.p").samples, &truth);
    let [plain, usual] = ["precondition=none", ""].map(|keys| {
        let image = invert(&shell, keys);
        assert_falls(&logged(&shell, "misfit"));
        assert!(image.chunks(NZ).all(|column| column[..=10] == [0.0; 11]), "the water stays empty");
        correlation(&image, &truth)
    });
    assert!(migrated < plain && 1.0 - usual < 0.75 * (1.0 - plain), "{migrated} {plain} {usual}");
    assert_eq!(logged(&shell, "iteration"), [0.0, 1.0, 2.0, 3.0, 4.0]);
    assert!(logged(&shell, "seconds").is_sorted());
}

#[test]
fn deblurring_does_in_four_iterations_what_takes_the_others_six() {
    let shell = survey();
    let truth = shell.read("m.H").samples;
    let slow = invert(&shell, "niter=6 precondition=illumination,balance,whiten,laplacian");
    let [slow, fast] = [slow, invert(&shell, "")].map(|image| correlation(&image, &truth));
    assert!(fast > slow, "{fast} {slow}");
}

#[test]
fn the_default_does_not_deblur_where_the_velocity_holds_salt() {
    let shell = survey();
    shell.run("cube-math <v.H expr='if(x1 > 280 && x2 > 400, 3000, in)' >salt.H");
    let image = |keys: &str| invert(&shell, &format!("vel=salt.H {keys}"));
    let others = "precondition=illumination,balance,whiten,laplacian";
    assert!(image("") == image(others) && image("") != image(&format!("{others},deblur")));
    assert!(shell.messages(&line("vel=salt.H verbose=y >image.H")).contains("reflects up to 0.33"));
}

#[test]
fn the_residual_and_the_log_agree_with_modelling_the_image() {
    let shell = survey();
    let data = shell.read("d.H").samples;
    for keys in ["", "encode=2", "precondition=laplacian", "precondition=none"] {
        let modelled = shell.cube(&format!("{} | {MODEL}", line(&format!("residual=r.H {keys}")))).samples;
        let want: Vec<f32> = data.iter().zip(modelled).map(|(data, modelled)| data - modelled).collect();
        assert!(error(&shell.read("r.H").samples, &want) < 1e-3, "{keys}");
    }
    let residual = shell.read("r.H").samples;
    for (column, part) in
        [("misfit", 0..2 * LEG), ("misfit_primary", 0..LEG), ("misfit_mirror", LEG..2 * LEG)]
    {
        assert_near(logged(&shell, column)[4], energy(&residual[part.clone()]) / energy(&data[part]));
    }
}

#[test]
fn tolerance_stops_at_the_first_misfit_under_it() {
    let shell = survey();
    invert(&shell, "niter=50 tolerance=0.1");
    let misfits = logged(&shell, "misfit");
    assert!(matches!(misfits[..], [.., before, last] if before > 0.1 && last <= 0.1), "{misfits:?}");
}

#[test]
fn a_starting_image_is_kept_and_improved() {
    let shell = survey();
    shell.run("cube-math <m.H expr=0.9*in >start.H");
    let (truth, start) = (shell.read("m.H").samples, shell.read("start.H").samples);
    assert_eq!(invert(&shell, "initial=start.H niter=0"), start);
    assert!(error(&invert(&shell, "initial=start.H"), &truth) < 0.07);
    assert_eq!(invert(&shell, "initial=start.H niter=0 nh=3")[NZ * NX..2 * NZ * NX], start);
}

#[test]
fn a_weight_of_zero_hides_a_bad_gather() {
    let shell = survey();
    like_data(&shell, "w.H", |index, _| if index < GATHER { 0.0 } else { 1.0 });
    like_data(&shell, "bad.H", |index, sample| if index < GATHER { -9.0 * sample } else { sample });
    assert_eq!(invert(&shell, "weight=w.H input=bad.H"), invert(&shell, "weight=w.H"));
    assert_ne!(invert(&shell, "input=bad.H"), invert(&shell, ""));
}

#[test]
fn reweights_multiply_the_weight_in_turn_and_are_marked() {
    let shell = survey();
    like_data(&shell, "w.H", |index, _| 1.0 + (index / GATHER % 2) as f32);
    like_data(&shell, "early.H", |index, _| if index % NT < 60 { 1.0 } else { 0.1 });
    like_data(&shell, "late.H", |index, _| if index % NT < 60 { 0.1 } else { 1.0 });
    invert(&shell, "precondition=none weight=w.H reweight=late.H@4,early.H@2 niter=5 residual=r.H");
    assert_eq!(cells(&shell, "note"), ["", "", "reweighted", "", "reweighted", ""]);
    let weighted = |expr: &str| energy(&shell.cube(&format!("cube-math {expr}")).samples);
    let want = weighted("w.H late.H r.H expr=a*b*c") / weighted("w.H d.H expr=a*b");
    assert_near(logged(&shell, "misfit")[5], want);
    assert_eq!(invert(&shell, "reweight=w.H@1"), invert(&shell, "weight=w.H"));
}

#[test]
fn damping_takes_its_share_after_the_first_iteration_and_shrinks_the_image() {
    let shell = survey();
    let first = invert(&shell, "precondition=none niter=1 residual=r.H");
    let said = shell.messages(&line("precondition=none damp=0.2 output=damped.H"));
    let epsilon: f64 = said.split("epsilon = ").nth(1).unwrap().lines().next().unwrap().parse().unwrap();
    assert_near(epsilon.powi(2) * energy(&first), 0.2 * energy(&shell.read("r.H").samples));

    let (misfits, penalties) = (logged(&shell, "misfit"), logged(&shell, "penalty"));
    let damped = energy(&shell.read("damped.H").samples);
    assert_near(penalties[1], 0.2 * misfits[1]);
    assert_near(penalties[4], epsilon.powi(2) * damped / energy(&shell.read("d.H").samples));
    assert_falls(
        &misfits.iter().zip(penalties).map(|(misfit, penalty)| misfit + penalty).collect::<Vec<_>>(),
    );
    assert!(damped < 0.8 * energy(&invert(&shell, "precondition=none")));
}

#[test]
fn the_penalty_on_h_focuses_the_image() {
    let shell = survey();
    let [free, focused] = ["", "dso=0.5"].map(|keys| {
        let image = invert(&shell, &format!("nh=7 {keys}"));
        energy(&image[3 * NZ * NX..4 * NZ * NX]) / energy(&image)
    });
    assert_near(logged(&shell, "penalty")[1], 0.5 * logged(&shell, "misfit")[1]);
    assert!(focused > 1.3 * free, "{focused} {free}");
}

#[test]
fn the_first_filtered_step_follows_the_filtered_migration() {
    let shell = survey();
    shell.run(&format!("{MODEL} <m.H mode=primary >d.H"));
    let keys = "mode=primary nh=11 precondition=none niter=1";
    let filter = "rtm <d.H par=survey.p mode=primary nh=11 stack=n | angle-filter nodes=nodes.csv width=30";
    let want = shell.cube(&format!("{filter} | cube-math 'expr=in*(x1>100)' reduce=sum along=4")).samples;
    let plain = invert(&shell, keys);
    assert!(correlation(&invert(&shell, &format!("{keys} angle-width=30")), &want) > 0.999);
    assert!(correlation(&plain, &want) < 0.98);
    assert!(error(&invert(&shell, &format!("{keys} angle-width=30 horizon=0")), &plain) < 0.01);
    invert(&shell, &format!("{keys} angle-width=30 niter=4"));
    assert_falls(&logged(&shell, "misfit"));
}

#[test]
fn angles_are_filtered_alike_within_an_aperture() {
    let shell = survey();
    shell.run("(echo x,z; seq -f %g,10 300 20 400) >shots.csv; printf 'x,z\\n350,95\\n450,95\\n' >nodes.csv");
    shell.run(&format!("echo ' mode=primary aperture=100' >>survey.p; {MODEL} <m.H >d.H"));
    let filter = "rtm <d.H par=survey.p nh=5 stack=n | angle-filter nodes=nodes.csv width=30";
    let want = shell.cube(&format!("{filter} | cube-math 'expr=in*(x1>100)' reduce=sum along=4")).samples;
    let image = invert(&shell, "nh=5 precondition=none niter=1 angle-width=30");
    assert!(correlation(&image, &want) > 0.999 && image[..10 * NZ].iter().all(|cell| *cell == 0.0));
}

#[test]
fn illumination_lifts_the_deep_reflector_and_whitening_sharpens_both() {
    let shell = survey();
    let [plain, lit, white] = ["none", "illumination", "whiten"]
        .map(|name| invert(&shell, &format!("niter=1 precondition={name}")));
    let depth_ratio = |image: &[f32]| energy(&image[30 * NZ..][30..NZ]) / energy(&image[30 * NZ..][..30]);
    assert!(depth_ratio(&lit) > 2.0 * depth_ratio(&plain));
    let sharpness = |image: &[f32]| roughness(image) / energy(image);
    assert!(sharpness(&white) > 1.15 * sharpness(&plain), "{} {}", sharpness(&white), sharpness(&plain));
}

#[test]
fn balance_gives_each_leg_half_the_misfit() {
    let shell = survey();
    like_data(&shell, "w.H", |index, _| if index < LEG { 1.0 } else { 0.1 });
    let [plain, balanced] = ["none", "balance"].map(|name| {
        invert(&shell, &format!("weight=w.H precondition={name}"));
        ["misfit", "misfit_primary", "misfit_mirror"].map(|column| logged(&shell, column)[4])
    });
    assert_near(balanced[0], (balanced[1] + balanced[2]) / 2.0);
    assert!(balanced[2] < 0.7 * plain[2], "{balanced:?} {plain:?}");
}

#[test]
fn the_laplacian_removes_the_smooth_noise_above_a_sharp_contrast() {
    let shell = survey();
    shell.run("cp v.H water.H; cube-math <v.H 'expr=if(x1>400,3000,in)' >salt.H");
    shell.run(
        "for v in water salt; do wave-model <$v.H par=survey.p mode=primary nt=130 dt=0.008 >$v-data.H; done",
    );
    shell.run("cube-math salt-data.H water-data.H expr=a-b >d.H");
    let [plain, filtered] = ["none", "laplacian"].map(|name| {
        let image =
            shell.cube(&format!("rtm <d.H par=survey.p vel=salt.H mode=primary precondition={name}")).samples;
        image.chunks(NZ).map(|column| f64::from(column[15..32].iter().sum::<f32>()).powi(2)).sum::<f64>()
            / roughness(&image)
    });
    assert!(filtered < 0.3 * plain, "{filtered} {plain}");
}

#[test]
fn the_huber_norm_sees_past_bad_traces() {
    let shell = survey();
    let (clean, burst) = (invert(&shell, "niter=8"), shell.read("d.H").samples);
    let signs = noise(1, 2 * LEG / NT);
    like_data(&shell, "bad.H", |index, sample| match signs[index / NT] {
        sign if sign.abs() > 0.95 => sample + 30.0 * sign * burst[(index + 3 * GATHER / 2) % burst.len()],
        _ => sample,
    });
    let [l2, huber] = ["l2", "huber"]
        .map(|norm| correlation(&invert(&shell, &format!("niter=8 input=bad.H norm={norm}")), &clean));
    assert_falls(&logged(&shell, "misfit"));
    assert!(huber > 0.9 && l2 < 0.6, "{huber} {l2}");
}

#[test]
fn noise_ends_the_lifting_of_shadows_and_a_restart_remembers_that() {
    let shell = survey();
    let (data, hiss) = (shell.read("d.H").samples, noise(1, 2 * LEG));
    let level = (energy(&data) / energy(&hiss)).sqrt() as f32;
    like_data(&shell, "noisy.H", |index, sample| sample + 0.3 * level * hiss[index]);
    let image = invert(&shell, "input=noisy.H niter=8 residual=r.H output=image.H; cube-window <image.H");
    assert_falls(&logged(&shell, "misfit"));
    let stall = cells(&shell, "note").iter().position(|note| note.starts_with("stalled")).unwrap();
    let want = shell.cube(&format!("{MODEL} <image.H | cube-math noisy.H expr=a-in")).samples;
    assert!(error(&shell.read("r.H").samples, &want) < 1e-3);
    invert(&shell, &format!("input=noisy.H niter={stall} checkpoint=state"));
    assert!(stall < 8 && invert(&shell, "input=noisy.H niter=8 checkpoint=state") == image);
}

#[test]
fn supergathers_approach_the_full_inversion_and_repeat_under_a_seed() {
    let shell = survey();
    let full = invert(&shell, "");
    assert!(error(&invert(&shell, "encode=4"), &full) < 1e-3, "a sign alone changes nothing");
    assert!(correlation(&invert(&shell, "encode=1 redraw=2 niter=16"), &full) > 0.9);
    assert!(cells(&shell, "note")[3].ends_with("supergathers of draw 2"));
    let [first, again, other] =
        [1, 1, 2].map(|seed| invert(&shell, &format!("encode=1 redraw=1 seed={seed}")));
    assert!(first == again && first != other);
}

#[test]
fn saved_images_are_those_of_shorter_runs() {
    let shell = survey();
    let image = invert(&shell, "save=step%d.H save-every=2");
    assert_eq!(shell.read("step4.H").samples, image);
    assert_eq!(shell.read("step2.H").samples, invert(&shell, "niter=2"));
    assert!(!shell.path("step3.H").exists());
}

#[test]
fn a_range_of_gathers_is_the_inversion_of_those_nodes() {
    let shell = survey();
    shell.run("sed 2,3d nodes.csv >two.csv; cube-window <d.H f3=2 >two.H");
    assert!(error(&invert(&shell, "gathers=3-4"), &invert(&shell, "input=two.H nodes=two.csv")) < 1e-3);
}
