//! Whole jobs: restarts, memory, ranks and mistakes.

use super::*;

/// Keys that use everything that can be used together, on the files of `weights`.
const EVERYTHING: [&str; 3] = [
    "weight=w.H reweight=w.H@3 initial=start.H damp=0.2 nh=3 dso=0.05 norm=huber angle-width=60 \
     precondition=illumination,balance,whiten,laplacian,deblur",
    "weight=w.H reweight=w.H@2 damp=0.2 norm=huber encode=2 redraw=2 mode=primary,mirror+double",
    "damp=0.02 norm=huber match=y holdout=0.2 water-mute=-0.05",
];

fn weights(shell: &Shell) {
    like_data(shell, "w.H", |index, _| 1.0 - 0.005 * (index % NT) as f32);
    shell.run("cube-math <m.H expr=0.3*in >start.H");
}

#[test]
fn a_job_done_an_iteration_at_a_time_gives_the_same_bits_and_log() {
    let shell = survey();
    weights(&shell);
    let log = || ["misfit", "misfit_primary", "penalty", "note"].map(|column| cells(&shell, column));
    for keys in [""].into_iter().chain(EVERYTHING) {
        let whole = (invert(&shell, keys), log());
        for niter in 1..=4 {
            let said =
                shell.messages(&line(&format!("{keys} checkpoint=state niter={niter} threads={niter}")));
            assert_eq!(said.matches("misfit").count(), 1, "{said}");
        }
        shell.run("rm log.csv");
        assert!((invert(&shell, &format!("{keys} checkpoint=state")), log()) == whole, "{keys}");
        shell.run("rm state");
    }
}

#[test]
fn a_damaged_or_foreign_checkpoint_is_refused_and_left_as_it_was() {
    let shell = survey();
    weights(&shell);
    invert(&shell, "checkpoint=state niter=2");
    shell.run("head -c -100 state >short; cube-math <v.H expr=in+1 >fast.H; cat state short log.csv >before");
    shell.run("cube-math <v.H unit=ft/s >feet.H");
    for (keys, cause) in [
        ("checkpoint=short", "short: this checkpoint is damaged"),
        ("checkpoint=m.H", "m.H: it is no checkpoint"),
        ("fpeak=11", "state: it is the checkpoint of a job that differs in its fpeak="),
        ("vel=fast.H", "vel="),
        ("input=w.H", "data"),
        ("seabed=120", "seabed="),
        ("damp=0.1", "damp="),
        ("reweight=w.H@2", "reweight="),
        ("vel=feet.H", "units of vel="),
        ("holdout=0.1", "holdout="),
        ("precondition=illumination,balance,whiten,laplacian", "precondition="),
        ("niter=1", "more than niter=1"),
    ] {
        let said = shell.fail(&line(&format!("checkpoint=state {keys}")));
        assert!(said.contains(cause), "{said}");
    }
    shell.run("cat state short log.csv | cmp before");
    assert_eq!(invert(&shell, "checkpoint=state reweight=w.H@3"), invert(&shell, "reweight=w.H@3"));
}

/// The stored file is this job's state after two iterations. Its inputs are exact, so that every machine makes
/// the same bits of them. Its history stays, and the misfit goes on falling from where it was.
#[test]
fn a_checkpoint_of_version_1_is_resumed() {
    let shell = Shell::new();
    shell.text("state", include_bytes!("checkpoint-1.bin"));
    shell.text("nodes.csv", "x,z\n60,45\n100,45\n");
    shell.text("shots.csv", "x,z\n40,10\n120,10\n");
    shell.run("cube-math n1=16 d1=10 n2=17 d2=10 expr=1500 >v.H");
    shell.run("cube-math n1=32 d1=0.0078125 n2=2 n3=2 expr='(i1 == 18 + i2) - (i1 == 21 + i3)' >d.H");
    let job = "lsrtm <d.H vel=v.H nodes=nodes.csv shots=shots.csv seabed=50 fpeak=12 damp=0.1 log=log.csv";
    for done in [2, 3] {
        let said = shell.messages(&format!("{job} checkpoint=state niter={} >resumed.H", done + 1));
        assert!(said.contains(&format!("from iteration {done}")), "{said}");
    }
    let misfits = logged(&shell, "misfit");
    assert_near(misfits[2], 0.749047);
    assert!(misfits[4] < misfits[3] && misfits[3] < 1.05 * misfits[2], "{misfits:?}");
}

#[test]
fn the_least_memory_gives_the_same_bits() {
    let shell = survey();
    weights(&shell);
    for keys in EVERYTHING {
        let said = shell.fail(&line(&format!("{keys} memory=1M")));
        let least = said.rsplit("memory=").next().unwrap().split(',').next().unwrap();
        assert!(invert(&shell, &format!("{keys} memory={least}")) == invert(&shell, keys), "{said}");
    }
}

#[test]
fn a_plan_is_printed_and_nothing_else_is_done() {
    let shell = survey();
    let plan = String::from_utf8(shell.run(&line("plan=y checkpoint=state"))).unwrap();
    assert!(plan.to_lowercase().contains("memory"), "{plan}");
    assert!(!shell.path("log.csv").exists() && !shell.path("state").exists());
}

#[test]
fn silent_data_give_an_empty_image_and_a_warning() {
    let shell = survey();
    like_data(&shell, "zero.H", |_, _| 0.0);
    assert!(shell.messages(&line("input=zero.H norm=huber output=image.H")).contains("nothing to fit"));
    assert_eq!(energy(&shell.read("image.H").samples), 0.0);
}

#[test]
fn mistakes_are_refused_before_any_iteration() {
    let shell = survey();
    like_data(&shell, "negative.H", |index, _| if index == LEG + 5 { -1.0 } else { 1.0 });
    like_data(&shell, "nan.H", |index, _| if index == LEG + 5 { f32::NAN } else { 1.0 });
    like_data(&shell, "uneven.H", |index, _| (index / GATHER) as f32);
    for (keys, cause) in [
        ("weight=v.H", "v.H: its shape is 51 x 61"),
        ("weight=negative.H", "negative.H: gather 1 has a negative weight"),
        ("reweight=nan.H@3", "nan.H: trace 125 is NaN"),
        ("weight=uneven.H encode=2", "uneven.H: gathers 1 and 3 have different weights"),
        ("encode=5", "only 4 gathers"),
        ("encode=1 nh=3 angle-width=60", "no one node"),
        ("encode=1 match=y", "cannot be told apart"),
        ("holdout=1e-9", "leaves out no live trace"),
        ("dso=0.05", "add nh="),
        ("angle-width=60", "add nh="),
        ("initial=d.H", "do not lie on the image's grid"),
        ("precondition=fast", "expected none, or any of"),
        ("checkpoint=log.csv", "both log= and checkpoint= write it"),
        ("log=nodes.csv", "log= would replace nodes="),
        ("reweight=m.H@2 save=m.H", "save= would replace reweight="),
        ("residual=nowhere/r.H", "nowhere/r.H"),
    ] {
        let said = shell.fail(&line(keys));
        assert!(said.contains(cause) && !shell.path("log.csv").exists(), "{said}");
    }
}

#[test]
fn a_3d_survey_is_fitted_with_every_option() {
    let shell = Shell::new();
    let grid = [(21, 0.0, 20.0), (17, 0.0, 20.0), (15, 0.0, 20.0)];
    shell.put("v.H", &cube(&grid, |_| 1500.0));
    shell.put("m.H", &cube(&grid, |at| if at[0] == 260.0 { 1e-8 } else { 0.0 }));
    shell.text("nodes.csv", "x,y,z\n120,140,90\n200,140,90\n");
    shell.run("(echo x,y,z; for y in 40 140 240; do seq -f %g,$y,10 0 80 320; done) >shots.csv");
    shell.text("survey.p", "vel=v.H nodes=nodes.csv shots=shots.csv seabed=100 fpeak=6 mode=mirror");
    shell.run(&format!("{MODEL} <m.H >d.H"));
    weights(&shell);
    assert_eq!(invert(&shell, EVERYTHING[0]).len(), 3 * 21 * 17 * 15);
    assert!(logged(&shell, "misfit")[4] < 0.3);
}

#[cfg(feature = "mpi")]
const LAUNCH: &str = "timeout 120 mpirun --allow-run-as-root --oversubscribe --mca btl self,vader -n";

#[cfg(feature = "mpi")]
#[test]
fn a_part_that_cannot_be_written_keeps_the_old_state_and_a_lost_one_is_named() {
    let shell = survey();
    let keys = "checkpoint=state output=image.H threads=1";
    shell.run(&format!("{} niter=1; cp state before; touch state.parts; rm image.H", line(keys)));
    let said = shell.fail(&format!("{LAUNCH} 2 {} niter=2", line(keys)));
    assert!(said.contains("state.parts") && shell.path("image.H").exists(), "{said}");
    shell.run(&format!(
        "cmp state before && rm state.parts && {LAUNCH} 2 {} niter=2 && rm state.parts/*-1",
        line(keys)
    ));
    assert!(shell.fail(&line(keys)).contains("-1 is missing"));
}

#[cfg(feature = "mpi")]
#[test]
fn ranks_give_one_process_s_result_and_can_take_over_its_checkpoint() {
    let shell = survey();
    weights(&shell);
    for keys in EVERYTHING {
        let (image, misfits) =
            (invert(&shell, &format!("{keys} residual=alone.H")), logged(&shell, "misfit"));
        invert(&shell, &format!("{keys} checkpoint=state niter=1"));
        let keys = format!("{keys} checkpoint=state residual=r.H output=image.H threads=1");
        for (ranks, niter) in [(3, 2), (2, 3)] {
            let said = shell.messages(&format!("{LAUNCH} {ranks} {} niter={niter}", line(&keys)));
            assert_eq!(said.matches(&format!("{ranks} ranks")).count(), 1);
        }
        assert_eq!(std::fs::read_dir(shell.path("state.parts")).unwrap().count(), 2, "a part for each rank");
        assert!(
            shell.messages(&line(&keys)).contains("from iteration 3") && !shell.path("state.parts").exists()
        );
        assert!(error(&shell.read("image.H").samples, &image) < 1e-3, "{keys}");
        assert!(error(&shell.read("r.H").samples, &shell.read("alone.H").samples) < 1e-3, "{keys}");
        assert_near(logged(&shell, "misfit")[4], misfits[4]);
        shell.run("rm state");
    }
}
