use seamirror::{Cube, Header};

use crate::shell::{Shell, error};

/// Three nodes over a gradient and a reflector. The start is 3% fast.
const SEA: &str = "
cube-math n1=61 d1=10 n2=121 d2=10 expr='1500+(x1>150)*(100+x1)+300*(x1>450)' >v.H
cube-math <v.H expr='in*(1+0.03*(x1>150))' >v0.H
printf 'x,z\\n300,145\\n600,145\\n900,145\\n' >nodes.csv
(echo x,z; seq -f %g,10 0 40 1200) >shots.csv
echo nodes=nodes.csv shots=shots.csv fpeak=12 vel=v0.H >open.p
echo $(cat open.p) surface=free seabed=150 order=8 >survey.p
wave-model <v.H par=survey.p nt=300 dt=0.004 >p.H";

/// Sources and receivers in two wells, and a start that is a period late.
const WELLS: &str = "
cube-math n1=61 d1=10 n2=121 d2=10 expr=2300 >v.H
cube-math <v.H expr=1950 >v0.H
(echo x,z; seq -f 100,%g 60 160 540) >sources.csv
(echo x,z; seq -f 1100,%g 40 40 560) >receivers.csv
echo sources=sources.csv receivers=receivers.csv fpeak=12 vel=v0.H >survey.p
wave-model <v.H par=survey.p nt=250 dt=0.004 >p.H";

/// Nodes over diving waves, which are weak beside the direct wave and come a cycle late in the start.
const LONG_LINE: &str = "
cube-math n1=51 d1=25 n2=201 d2=25 expr='if(x1>250, 1750+0.8*(x1-250), 1500)' >v.H
cube-math <v.H expr='in*(1-0.06*(x1>250))' >v0.H
(echo x,z; seq -f %g,245 400 1400 4600) >nodes.csv
(echo x,z; seq -f %g,10 0 100 5000) >shots.csv
echo nodes=nodes.csv shots=shots.csv fpeak=6 surface=free vel=v0.H >survey.p
wave-model <v.H par=survey.p nt=340 dt=0.01 >p.H";

fn job(lines: &str) -> Shell {
    let shell = Shell::new();
    shell.run(lines);
    shell
}

fn line(keys: &str) -> String {
    format!("fwi input=p.H par=survey.p bands=6,10 niter=6 log=log.csv {keys}")
}

/// The same without surface= and seabed=, for data whose header says nothing of them.
fn open_line(shell: &Shell, modelling: &str) -> String {
    let data = shell.cube(&format!("wave-model <v.H par=open.p nt=300 dt=0.004 {modelling}"));
    shell.put("open.H", &Cube::new(Header::new(data.header.axes), data.samples).unwrap());
    "fwi input=open.H par=open.p bands=6,10 niter=6 output=v1.H".into()
}

/// The error of a result over that of the start, where the survey lights the model well.
fn error_left(shell: &Shell, name: &str) -> f64 {
    let lit =
        |name: &str| shell.cube(&format!("cube-window <{name} min1=170 max1=400 min2=300 max2=900")).samples;
    error(&lit(name), &lit("v.H")) / error(&lit("v0.H"), &lit("v.H"))
}

fn logged(shell: &Shell, column: &str) -> Vec<f64> {
    let log = std::fs::read_to_string(shell.path("log.csv")).unwrap();
    let at = log.lines().next().unwrap().split(',').position(|name| name == column).unwrap();
    log.lines().skip(1).map(|row| row.split(',').nth(at).unwrap().parse().unwrap()).collect()
}

#[test]
fn a_wrong_velocity_is_put_right_and_the_water_is_kept() {
    let shell = job(SEA);
    let messages = shell.messages(&line("output=v1.H residual=r.H save=step%d.H save-every=12"));
    assert!(messages.contains("0% of the traces are over half a period") && !messages.contains("warning"));
    assert!(error_left(&shell, "v1.H") < 0.4);
    let water = |name: &str| shell.cube(&format!("cube-window <{name} max1=150")).samples;
    assert_eq!(water("v1.H"), water("v0.H"));
    assert_eq!(shell.read("step12.H").samples, shell.read("v1.H").samples);

    assert_eq!(logged(&shell, "band"), [[6.0; 7].as_slice(), &[10.0; 6]].concat());
    let misfits = logged(&shell, "misfit");
    assert!(misfits[0] == 1.0 && misfits.split_at(7).0.is_sorted_by(|a, b| a > b), "{misfits:?}");
    shell.run("cube-plot log.csv >log.png");

    let left = shell.cube("wave-model <v1.H par=survey.p nt=300 dt=0.004 >u.H; cube-math p.H u.H expr=p-u");
    assert!(error(&shell.read("r.H").samples, &left.samples) < 1e-3);
}

#[test]
fn the_true_velocity_stays_as_it_is() {
    let shell = job(SEA);
    assert!(error(&shell.cube(&line("vel=v.H niter=2")).samples, &shell.read("v.H").samples) < 1e-5);
}

#[test]
fn the_bounds_hold_in_the_rock() {
    let shell = job(SEA);
    shell.run(&line("vmin=1810 vmax=2500 output=v1.H"));
    let rock = shell.cube("cube-window <v1.H min1=160").samples;
    assert!(rock.iter().all(|speed| (1810.0..=2500.0).contains(speed)) && rock.contains(&1810.0));
    assert!(error_left(&shell, "v1.H") < 0.6);
}

#[test]
fn the_surface_and_the_water_are_found() {
    let shell = job(SEA);
    let water = |name: &str| shell.cube(&format!("cube-window <{name} max1=150")).samples;
    for keys in ["surface=free", "surface=absorbing ghost=y", "surface=absorbing ghost=n"] {
        let messages = shell.messages(&open_line(&shell, keys));
        assert!(
            messages.contains(&format!("{keys} is taken")) && !messages.contains("warning"),
            "{messages}"
        );
        assert!(error_left(&shell, "v1.H") < 0.15, "{keys}");
        assert_eq!(water("v1.H"), water("v0.H"));
    }
}

#[test]
fn a_surface_that_the_data_deny_is_refused() {
    let shell = job(SEA);
    for (truth, given) in [("surface=free", "surface=absorbing"), ("surface=absorbing", "surface=free")] {
        let refusal = shell.fail(&format!("{} {given}", open_line(&shell, truth)));
        assert!(refusal.contains(&format!("give {truth}")), "{refusal}");
    }
}

#[test]
fn a_missing_density_is_found_and_a_rerun_makes_the_same_choices() {
    let shell = job(SEA);
    let line = open_line(&shell, "surface=free rho=2000");
    shell.run(&line);
    let whole = shell.read("v1.H").samples;
    assert!(error_left(&shell, "v1.H") < 0.3);
    shell.run(&format!("{line} checkpoint=state bands=6 niter=2"));
    let messages = shell.messages(&format!("{line} checkpoint=state"));
    for part in ["going on", "surface=free is taken", "a density under the sea floor"] {
        assert!(messages.contains(part) && !messages.contains("wavelet"), "{messages}");
    }
    assert_eq!(shell.read("v1.H").samples, whole);
}

#[test]
fn a_bias_and_a_mute_are_not_fitted() {
    let shell = job(SEA);
    shell.run("cube-math <p.H expr='in+0.3*sin(x2)+0.1*x1' >biased.H");
    shell.run("trace-mute <biased.H nodes=nodes.csv shots=shots.csv after=0.12 >muted.H");
    for (name, limit) in [("biased.H", 0.15), ("muted.H", 0.4)] {
        let messages = shell.messages(&line(&format!("input={name} output=v1.H")));
        assert!(error_left(&shell, "v1.H") < limit && !messages.contains("wavelet"), "{name}: {messages}");
    }
}

#[test]
fn a_size_that_is_a_little_off_and_a_reversed_node_are_made_up_for() {
    let shell = job(SEA);
    for factor in ["1.3", "if(x3>800,-1,1)"] {
        shell.run(&format!("cube-math <p.H expr='in*{factor}' >scaled.H"));
        assert!(shell.messages(&line("input=scaled.H output=v1.H")).contains("a gain is fitted"), "{factor}");
        assert!(error_left(&shell, "v1.H") < 0.15, "{factor}");
    }
}

#[test]
fn data_that_no_velocity_can_explain_are_refused_by_their_cause() {
    let shell = job(SEA);
    let silence = shell.cube("cube-math <p.H expr=0");
    shell.put("noise.H", &Cube::new(silence.header, crate::shell::noise(1, silence.samples.len())).unwrap());
    for (flaw, cause) in [
        ("cube-math <p.H expr='in/sqrt(x1+0.01)'", "spreading=line"),
        ("cube-math <p.H expr=0", "are zero"),
        ("cube-window <noise.H", "above the noise"),
    ] {
        shell.run(&format!("{flaw} >flawed.H"));
        let refusal = shell.fail(&line("input=flawed.H"));
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn traveltimes_are_fitted_first_where_cycles_are_skipped() {
    let shell = job(WELLS);
    let messages = shell.messages(&line("bands=14 niter=8 output=v1.H"));
    assert!(messages.contains("100% of the traces") && !messages.contains("warning"), "{messages}");
    shell.run(&line("bands=14 niter=8 norm=traveltime output=delays.H"));
    assert!(error_left(&shell, "v1.H") < 0.3 && error_left(&shell, "delays.H") < 0.3);
    shell.run(&line("bands=14 niter=1 checkpoint=state"));
    assert_eq!(shell.cube(&line("bands=14 niter=8 checkpoint=state")).samples, shell.read("v1.H").samples);

    shell.run("cube-math <v.H expr=1200 >far.H");
    assert!(shell.fail(&line("bands=14 vel=far.H vmax=1600")).contains("a start that is nearer"));
}

#[test]
fn skipped_diving_waves_are_seen_beside_the_direct_wave() {
    let shell = job(LONG_LINE);
    assert!(shell.messages(&line("bands=6 niter=10 output=v1.H")).contains("traveltimes are fitted first"));
    let lit =
        |name| shell.cube(&format!("cube-window <{name} min1=350 max1=800 min2=1500 max2=3500")).samples;
    assert!(error(&lit("v1.H"), &lit("v.H")) < 0.015);
}

#[test]
fn absurd_sizes_are_refused() {
    let shell = job(SEA);
    let mut late = shell.read("p.H");
    late.header.axes[0].o = 3000.0;
    shell.put("late.H", &late);
    let bands = format!("bands={}", ["6"; 200].join(","));
    for (keys, cause) in [
        ("niter=900000000000", "niter="),
        ("bands=6,1e9", "lower cuts"),
        (&bands, "200 high cuts"),
        ("input=late.H", "in seconds"),
    ] {
        assert!(shell.fail(&line(keys)).contains(cause), "{keys}");
    }
}

#[test]
fn a_wavelet_of_the_wrong_sign_and_size_is_adapted_with_a_warning() {
    let shell = job(SEA);
    shell.run("trace-bandpass <p.H fhi=25 phase=minimum | cube-math expr='-1e6*in' >strong.H");
    let messages = shell.messages(&line("input=strong.H output=v1.H"));
    assert!(messages.contains("warning") && messages.contains("wrong sign"), "{messages}");
    assert!(error_left(&shell, "v1.H") < 0.4);
}

#[test]
fn matching_takes_up_an_unknown_wavelet() {
    let shell = job(SEA);
    shell.run("trace-bandpass <p.H fhi=15 phase=minimum | cube-math expr='-30*in' >other.H");
    assert!(!shell.messages(&line("input=other.H match=y output=v1.H")).contains("warning"));
    assert!(error_left(&shell, "v1.H") < 0.5);
}

#[test]
fn no_restart_or_thread_count_changes_a_bit() {
    let shell = job(SEA);
    for keys in ["holdout=0.2 match=y norm=huber", "encode=2 redraw=2", "norm=traveltime"] {
        let whole = shell.cube(&line(&format!("{keys} niter=3 threads=3"))).samples;
        let misfits = logged(&shell, "misfit");
        shell.run("rm -f state");
        shell.run(&line(&format!("{keys} checkpoint=state bands=6 niter=1")));
        let resumed = shell.cube(&line(&format!("{keys} checkpoint=state niter=3 threads=1"))).samples;
        assert!(resumed == whole && logged(&shell, "misfit") == misfits, "{keys}");
    }
    for (keys, part) in
        [("niter=4", "niter=3"), ("niter=3 bands=5,10", "bands="), ("niter=3 vmax=3000", "vmax=")]
    {
        assert!(shell.fail(&line(&format!("norm=traveltime checkpoint=state {keys}"))).contains(part));
    }
}

#[test]
fn the_least_memory_that_a_refusal_names_gives_the_same_bits() {
    let shell = job(SEA);
    let refusal = shell.fail(&line("memory=10M"));
    let least = refusal.split("give ").nth(1).unwrap().split(',').next().unwrap();
    assert_eq!(shell.cube(&line(&format!("niter=2 {least}"))).samples, shell.cube(&line("niter=2")).samples);
}

#[test]
fn a_volume_is_inverted() {
    let shell = job("
        cube-math n1=26 d1=20 n2=36 d2=20 n3=30 d3=20 expr='1500+(x1>100)*(200+x1)' >v.H
        cube-math <v.H expr='in*(1+0.04*(x1>100))' >v0.H
        printf 'x,y,z\\n150,150,90\\n550,430,90\\n' >nodes.csv
        (echo x,y,z; for y in 0 140 280 420 560; do seq -f %g,$y,10 0 100 700; done) >shots.csv
        echo nodes=nodes.csv shots=shots.csv fpeak=6 surface=free seabed=100 vel=v0.H >survey.p
        wave-model <v.H par=survey.p nt=120 dt=0.008 >p.H");
    shell.run(&line("bands=7 niter=4 output=v1.H"));
    assert!(error_left(&shell, "v1.H") < 0.8 && logged(&shell, "misfit")[4] < 0.2);
}

#[test]
fn the_plan_has_a_coarser_grid_for_a_lower_band() {
    let plan = String::from_utf8(job(SEA).run(&line("fpeak=16 bands=6,60 plan=y"))).unwrap();
    assert!(plan.contains("6 Hz: 12 x 23 cells") && plan.contains("60 Hz: 61 x 121 cells"), "{plan}");
}

#[test]
fn the_legs_of_a_shared_par_file_are_skipped_and_bad_keys_are_refused() {
    let shell = job(SEA);
    shell.text("imaging.p", "mode=primary,mirror ghost=y precondition=balance,whiten");
    assert_eq!(shell.cube(&line("niter=1 par=imaging.p")).samples, shell.cube(&line("niter=1")).samples);
    for (keys, cause) in [
        ("mode=mirror", "whole records"),
        ("bands=0.005", "no whole period"),
        ("bands=5,,8", "bands="),
        ("vmin=3000 vmax=2000", "vmin="),
        ("vmax=4.5", "vmax="),
    ] {
        assert!(shell.fail(&line(keys)).contains(cause), "{keys}");
    }
}
