//! What a header states is passed on and obeyed: legs, ghost, spreading, the place on the map, labels and units.

use crate::shell::{Shell, error};
use crate::waves::{SECTION, job};

const SURVEY: &str = "nodes=nodes.csv shots=shots.csv";
const KEYS: &str = "vel=v.H nodes=nodes.csv shots=shots.csv fpeak=8 order=4";
const TIME: &str = "nt=70 dt=0.006";

/// The small job, with both legs of its Born data in d.H.
fn modelled(keys: &str) -> Shell {
    let shell = job(&SECTION);
    shell.run(&format!("born-model <m.H {KEYS} {TIME} mode=primary,mirror {keys} >d.H"));
    shell
}

fn assert_same(shell: &Shell, line: &str, wanted: &[f32]) {
    assert!(error(&shell.cube(line).samples, wanted) < 1e-5, "{line}");
}

#[test]
fn imaging_takes_its_legs_from_the_data_however_they_were_cut_and_joined() {
    let shell = modelled("");
    shell.run(
        "cube-window <d.H n4=1 squeeze=y >up.H; cube-window <d.H f4=1 >down.H
         cube-math up.H down.H expr=up+down >p.H; cube-math up.H down.H expr=up-down >z.H",
    );
    let both = shell.cube(&format!("cube-math <d.H forget=y | rtm {KEYS} mode=primary,mirror")).samples;
    for data in [
        "cat d.H",
        "pz-sum <p.H z=z.H calibrate=n",
        "cube-transpose <d.H reverse=4",
        "cube-transpose <d.H axes=4,2,1",
        "cube-window <down.H squeeze=y | cube-cat up.H",
    ] {
        assert_same(&shell, &format!("{data} | rtm {KEYS}"), &both);
    }
    assert_same(&shell, &format!("cube-cat down.H up.H | rtm {KEYS} mode=primary,mirror"), &both);

    let mirror = shell.cube(&format!("cube-math <down.H forget=y | rtm {KEYS} mode=mirror")).samples;
    assert_same(&shell, &format!("trace-shift <down.H shift=0 | cube-math expr=1*in | rtm {KEYS}"), &mirror);
    assert!(error(&shell.cube(&format!("rtm <down.H {KEYS} mode=primary")).samples, &mirror) > 0.5);
    for (line, words) in [
        (format!("echo mode=primary >job.p; rtm <down.H {KEYS} par=job.p"), "the par file has mode=primary"),
        (format!("cube-math <down.H forget=y | rtm {KEYS}"), "give mode="),
        (format!("pz-sum <p.H z=z.H calibrate=n | cube-window n4=1 | wavelet-estimate {SURVEY}"), "legs=up"),
        (format!("cube-cat down.H up.H | demultiple {SURVEY}"), "legs=mirror,primary"),
    ] {
        assert!(shell.fail(&line).contains(words), "{line}");
    }
}

#[test]
fn the_ghost_is_modelled_once() {
    let shell = modelled("ghost=y");
    shell.run(
        "cube-math <d.H forget=y >bare.H; cube-math n1=81 o1=-0.16 d1=0.004 expr='ricker(x1, 8)' >w.H
         for state in removed kept; do (cat w.H; echo wavelet_ghost=$state) >$state.H; done",
    );
    let rtm = format!("rtm {KEYS} mode=primary,mirror");
    let [with, without] =
        ["y", "n"].map(|it| shell.cube(&format!("{rtm} <bare.H wavelet=w.H ghost={it}")).samples);
    assert_same(&shell, &format!("{rtm} <d.H wavelet=w.H"), &with);
    assert_same(&shell, &format!("{rtm} <bare.H wavelet=removed.H"), &with);
    assert_same(&shell, &format!("{rtm} <d.H wavelet=kept.H"), &without);
    assert_same(&shell, &format!("{rtm} <d.H wavelet=w.H ghost=n"), &without);
    assert!(shell.fail(&format!("{rtm} <d.H wavelet=kept.H ghost=y")).contains("add again"));
}

#[test]
fn spreading_is_corrected_once_and_must_suit_the_model() {
    let shell = modelled("");
    let gain = format!("trace-gain spreading=line vel=v.H {SURVEY}");
    shell.run(&format!("(cat d.H; echo spreading=point) >point.H; {gain} <point.H >line.H"));
    assert!(error(&shell.read("line.H").samples, &shell.read("d.H").samples) > 0.5);
    for name in ["line.H", "d.H"] {
        assert_eq!(shell.cube(&format!("{gain} <{name}")).samples, shell.read(name).samples);
    }
    assert!(shell.fail(&format!("rtm <point.H {KEYS}")).contains("trace-gain spreading=line"));
}

#[test]
fn a_models_place_serves_tables_in_map_coordinates_and_leaves_others() {
    let shell = modelled("");
    shell.run(
        "(cat v.H; echo origin=620000,6074000 azimuth=0) >placed.H
         for it in nodes shots; do awk -F, '{ print 620000 \",\" 6074000 + $1 \",\" $2 }' $it.csv >map-$it.csv; done",
    );
    let wanted = shell.cube(&format!("rtm <d.H {KEYS}")).samples;
    let on_map = format!("{KEYS} nodes=map-nodes.csv shots=map-shots.csv");
    assert_same(&shell, &format!("rtm <d.H {on_map} vel=placed.H"), &wanted);
    assert_same(&shell, &format!("rtm <d.H {KEYS} vel=placed.H"), &wanted);
    assert_same(
        &shell,
        &format!("cube-math <placed.H o2=-100 >moved.H; rtm <d.H {on_map} vel=moved.H"),
        &wanted,
    );
    let image = shell.run(&format!("rtm <d.H {on_map} origin=620000,6074000 azimuth=0"));
    assert!(String::from_utf8_lossy(&image).contains("origin=620000,6074000 azimuth=0"));
}

#[test]
fn turned_cubes_are_read_by_their_labels_or_refused() {
    let shell = modelled("");
    let wanted = shell.cube(&format!("rtm <d.H {KEYS}")).samples;
    for turn in ["plane=23", "reverse=12", "axes=3,4,1,2 reverse=2"] {
        assert_same(&shell, &format!("cube-transpose <d.H {turn} | rtm {KEYS}"), &wanted);
    }
    shell.run("cube-math <v.H label1=Depth label2=x | cube-transpose plane=12 reverse=1 >turned.H; tac shots.csv >back.csv");
    assert_same(&shell, &format!("rtm <d.H {KEYS} vel=turned.H"), &wanted);
    assert_same(&shell, &format!("rtm <d.H {KEYS} shots=back.csv"), &wanted);
    let mute = format!("trace-mute {SURVEY} after=0.02");
    assert_same(
        &shell,
        &format!("cube-transpose <d.H plane=23 | {mute}"),
        &shell.cube(&format!("{mute} <d.H")).samples,
    );
    for (line, words) in [
        (format!("cube-transpose <d.H reverse=3 | rtm {KEYS}"), "counts backwards"),
        (format!("cube-transpose <d.H plane=23 | cube-math label2= label3= | rtm {KEYS}"), "swap its axes"),
        (format!("sort shots.csv >mixed.csv; rtm <d.H {KEYS} shots=mixed.csv"), "order of its rows"),
        ("cube-transpose <d.H | trace-gain tpow=2".into(), "time is its axis 2"),
        ("trace-mute <d.H velocity=1500".into(), "no offset"),
        (
            format!("cube-window <v.H >v.npy; rtm <d.H {KEYS} vel=v.npy"),
            "v.npy: a NumPy file holds no sampling",
        ),
    ] {
        assert!(shell.fail(&line).contains(words), "{line}");
    }
}

#[test]
fn unlike_cubes_are_not_combined() {
    let shell = Shell::new();
    let grid = "n1=4 d1=10 unit1=m label1=z n2=4 d2=10 unit2=m label2=x unit=m/s expr=1500+x1";
    shell.run(&format!("cube-math {grid} >a.H; cube-window <a.H >bare.npy"));
    for (keys, words) in
        [("d1=5", "axis 1"), ("unit1=s", "in s"), ("label1=x label2=z", "transpose"), ("unit=ft/s", "ft/s")]
    {
        shell.run(&format!("cube-math {grid} {keys} >b.H"));
        for line in ["cube-math a.H b.H expr=a-b", "cube-math a.H b.H reduce=sum", "cube-cat a.H b.H"] {
            assert!(shell.fail(line).contains(words), "{keys}: {line}");
        }
    }
    assert!(shell.fail("cube-math <a.H d2=20 | cube-cat a.H axis=2").contains("steps by"));
    assert!(shell.fail("cube-math <a.H o2=20 | cube-info against=a.H").contains("axis 2"));
    let difference =
        shell.run("cube-math <a.H expr=in/1000 unit=km/s | cube-info against=a.H get=difference");
    assert!(String::from_utf8_lossy(&difference).trim().parse::<f64>().unwrap() < 1e-6);
    assert!(
        shell.messages("cp a.H v.H; cube-math bare.npy v.H expr=bare-v >c.H").contains("paired in order")
    );
    assert_eq!(shell.read("c.H").header.axes, shell.read("a.H").header.axes);
}

#[test]
fn models_are_resampled_within_their_range_and_waves_by_a_sinc() {
    let shell = Shell::new();
    for (keys, low, high) in
        [("unit=km/s", 1.5, 4.5), ("", 1500.0, 4500.0), ("unit=m/s", 0.0, 900.0), ("unit=g/cc", 1.0, 2.5)]
    {
        let line =
            format!("cube-math n1=60 d1=10 expr='if(x1 < 300, {low}, {high})' {keys} | cube-resample d1=7.5");
        assert!(
            shell.cube(&line).samples.iter().all(|it| (0.9999 * low..=1.0001 * high).contains(it)),
            "{line}"
        );
    }
    let geophone =
        "cube-math n1=60 d1=0.004 unit1=s unit=m/s expr='ricker(x1 - 0.12, 20)' | cube-resample d1=0.003";
    assert_eq!(shell.cube(geophone).samples, shell.cube(&format!("{geophone} interpolation=sinc")).samples);
}
