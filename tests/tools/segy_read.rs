use seamirror::Cube;

use crate::shell::{Shell, cube, error};

const TABLE: &str = "\
sx,sy,sz,gx,gy,gz,kind,dead
620000.25,6074000.5,8,620500,6074100,1212.125,11,0
620000.25,6074000.5,8,620500,6074100,1212.125,12,0
620050.75,6074001.5,7.5,620500,6074100,1212.125,11,1
620100,6074002,8,620500,6074100,1212.125,11,0
";

/// Trace k holds k throughout.
fn shell() -> Shell {
    let shell = Shell::new();
    shell.text("t.csv", TABLE);
    shell.put("d.H", &cube(&[(5, -0.1, 0.002), (4, 1.0, 1.0)], |x| x[1]));
    shell.run("segy-write <d.H traces=t.csv >d.sgy");
    shell
}

#[test]
fn the_table_never_replaces_the_input() {
    let shell = shell();
    for input in ["<d.sgy", "input=./d.sgy"] {
        assert!(shell.fail(&format!("segy-read {input} traces=d.sgy")).contains("its own file"));
    }
    assert_eq!(shell.cube("segy-read <d.sgy").samples.len(), 20);
}

#[test]
fn one_component_comes_with_its_rows_of_the_table() {
    let shell = shell();
    let data = shell.cube("cat d.sgy | segy-read select=kind:11 traces=u.csv headers=1");
    assert_eq!((data.header.axes[0].o, data.header.axes[0].d), (-0.1, 0.002));
    assert_eq!(data.samples, [[1.0; 5], [0.0; 5], [4.0; 5]].concat());
    let rows = "sx,sy,sz,gx,gy,gz,byte1\n620000.25,6074000.5,8,620500,6074100,1212.125,1\n620050.75,6074001.5,7.5,620500,6074100,1212.125,3\n620100,6074002,8,620500,6074100,1212.125,4\n";
    assert_eq!(shell.run("cut -d, -f1-6,18 u.csv"), rows.as_bytes());
}

#[test]
fn dead_traces_are_zeroed_dropped_or_kept() {
    let shell = shell();
    let firsts = |keys: &str| shell.cube(&format!("segy-read <d.sgy {keys} | cube-window n1=1")).samples;
    assert_eq!(firsts(""), [1.0, 2.0, 0.0, 4.0]);
    assert_eq!(firsts("dead=drop"), [1.0, 2.0, 4.0]);
    assert_eq!(firsts("dead=keep"), [1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn the_summary_counts_kinds_and_gives_ranges() {
    let summary = String::from_utf8(shell().run("segy-read <d.sgy summary=y | tr -s ' '")).unwrap();
    for line in
        ["END TEXTUAL HEADER", "4 traces of 5 samples", "kind 11 (hydrophone): 2", "sx 73 620000.25 620100"]
    {
        assert!(summary.contains(line), "{summary}");
    }
}

#[test]
fn a_bad_file_or_choice_is_explained_and_leaves_no_table() {
    let shell = shell();
    for (line, message) in [
        ("head -c 4600 d.sgy | segy-read", "inside trace 4"),
        ("segy-read <d.sgy select=kind:14", "none of its 4 traces"),
        ("segy-read <d.sgy select=knd:14", "no header value is called knd"),
        ("segy-read <d.sgy bytes=sx:239", "1 to 240"),
        ("segy-read <d.H", "right file"),
        ("tail -c +3601 d.sgy | segy-read su=y bytes=interval:none", "give dt="),
    ] {
        let error = shell.fail(&format!("{line} traces=u.csv"));
        assert!(error.contains(message) && !shell.path("u.csv").exists(), "{error}");
    }
}

#[test]
fn many_blocks_arrive_in_order() {
    let shell = Shell::new();
    let data = cube(&[(1000, 0.0, 0.004), (900, 0.0, 1.0)], |x| x[0] + 7.0 * x[1]);
    shell.put("d.H", &data);
    for threads in [1, 2] {
        assert_eq!(
            shell.cube(&format!("segy-write <d.H threads={threads} | segy-read threads={threads}")).samples,
            data.samples
        );
    }
}

/// Writes `4c.sgy` with a trace for each node, shot and kind, which holds 100 times its node plus its shot.
fn components(shell: &Shell, traces: &[[usize; 3]], dead: &[[usize; 3]], dead_have_places: bool) {
    let row = |trace: &[usize; 3]| {
        let ([node, shot, kind], is_dead) = (*trace, dead.contains(trace));
        let has_place = usize::from(dead_have_places || !is_dead);
        format!("{},8,{},90,{kind},{}\n", 25 * shot * has_place, 1000 * node * has_place, u8::from(is_dead))
    };
    shell.text("t.csv", format!("sx,sz,gx,gz,kind,dead\n{}", traces.iter().map(row).collect::<String>()));
    let value = |[node, shot, _]: [usize; 3]| (100 * node + shot) as f64;
    shell.put("d.H", &cube(&[(1, 0.0, 0.004), (traces.len(), 0.0, 1.0)], |x| value(traces[x[1] as usize])));
    shell.run("segy-write <d.H traces=t.csv >4c.sgy");
}

#[test]
fn a_dead_trace_keeps_its_place_among_those_of_its_sensor() {
    let shell = Shell::new();
    let all =
        (1..=2).flat_map(|node| (1..=5).flat_map(move |shot| (11..=14).map(move |kind| [node, shot, kind])));
    let by_shot: Vec<_> = all.collect();
    let mut by_sensor = by_shot.clone();
    by_sensor.sort_by_key(|[node, shot, kind]| [*node, *kind, *shot]);
    let dead =
        [[1, 1, 11], [1, 3, 12], [1, 5, 12], [2, 1, 11], [2, 1, 12], [2, 1, 13], [2, 1, 14], [2, 4, 13]];
    for (order, have_places) in [(&by_shot, true), (&by_shot, false), (&by_sensor, true)] {
        components(&shell, order, &dead, have_places);
        for kind in 11..=14 {
            let said = shell.messages(&format!("segy-read <4c.sgy select=kind:{kind} >one.H"));
            let value = |it: &[usize; 3]| if dead.contains(it) { 0.0 } else { (100 * it[0] + it[1]) as f32 };
            let wanted: Vec<_> = order.iter().filter(|it| it[2] == kind).map(value).collect();
            assert_eq!(shell.read("one.H").samples, wanted, "kind {kind} of {order:?}");
            assert!(!said.contains("warning"), "{said}");
        }
    }
    assert!(shell.messages("segy-read <4c.sgy >all.H").contains("mixes components"));
    assert!(shell.messages("segy-read <4c.sgy select=kind:11 dead=drop >p.H").contains("no longer pair"));
}

#[test]
fn auxiliary_traces_count_as_dead_unless_they_are_asked_for() {
    let shell = Shell::new();
    components(&shell, &[[1, 1, 9], [1, 1, 11], [1, 2, 9], [1, 2, 11]], &[], true);
    assert!(shell.messages("segy-read <4c.sgy traces=u.csv >d.H").contains("select=kind:9"));
    assert_eq!(shell.read("d.H").samples, [0.0, 101.0, 0.0, 102.0]);
    assert_eq!(shell.run("cut -d, -f8 u.csv"), b"dead\n1\n0\n1\n0\n");
    assert_eq!(shell.cube("segy-read <4c.sgy select=kind:9").samples, [101.0, 102.0]);
}

#[test]
fn many_files_are_read_as_one_and_padded_to_the_longest() {
    let shell = Shell::new();
    shell.run("cube-math n1=1 d1=0.004 expr=1 | segy-write >a.sgy; cube-math n1=2 d1=0.004 expr=2 | segy-write >b.sgy");
    let data = shell.cube("ulimit -Sn 64; segy-read $(yes a.sgy | head -99) b.sgy traces=t.csv");
    assert_eq!(data.samples, [[1.0, 0.0].repeat(99), vec![2.0; 2]].concat());
    assert!(shell.fail("segy-read a.sgy b.sgy traces=b.sgy").contains("b.sgy"));
}

#[test]
fn a_file_that_declares_one_interval_and_has_two_is_read_apart() {
    let shell = Shell::new();
    shell.run("for ms in 4 2; do cube-math n1=1 d1=0.00$ms expr=$ms | segy-write >$ms.sgy; done");
    shell.run("(cat 4.sgy; tail -c +3601 2.sgy) >both.sgy");
    assert!(shell.fail("segy-read both.sgy").contains("select=interval:2000"));
    let fine = shell.cube("segy-read both.sgy select=interval:2000");
    assert_eq!((fine.header.axes[0].d, fine.samples), (0.002, vec![2.0]));
}

#[test]
fn a_par_files_sampling_yields_to_a_file_that_it_is_not_meant_for() {
    let shell = shell();
    shell.text("flow.p", "dz=5");
    assert_eq!(shell.cube("segy-read <d.sgy par=flow.p select=kind:11").header.axes[0].d, 0.002);
    shell.text("modelling.p", "nt=70 dt=0.008");
    let time = &shell.cube("segy-write <d.H par=modelling.p | segy-read par=modelling.p").header.axes[0];
    assert_eq!((time.n, time.d), (5, 0.002));
    assert_eq!(
        shell.cube("segy-read <d.sgy par=modelling.p bytes=interval:none dt=0.001").header.axes[0].d,
        0.001
    );
    shell.run("cube-math n1=3 d1=10 n2=4 d2=25 expr=1500 | segy-write >v.sgy");
    for keys in ["par=flow.p", "dz=5"] {
        let axes = shell.cube(&format!("segy-read <v.sgy {keys}")).header.axes;
        assert_eq!([axes[0].d, axes[1].d], [5.0, 25.0]);
    }
}

/// Reads a model whose traces have these columns and rows, on a grid turned by so many degrees, and hold
/// their column plus 100 times their row. `numbers` names the values that count rows and columns.
fn model(cells: &[[usize; 2]], degrees: f64, numbers: &str) -> (Cube, String) {
    let shell = Shell::new();
    let (sine, cosine) = degrees.to_radians().sin_cos();
    let row = |[column, row]: &[usize; 2]| {
        let (x, y) = (12.5 * *column as f64, 25.0 * *row as f64);
        let (east, north) = (5e5 + x * cosine - y * sine, 6e6 + x * sine + y * cosine);
        format!("0,0,0,0,{east},{north},{},{}\n", 100 + 2 * row, 7 + column)
    };
    shell.text(
        "t.csv",
        format!("sx,sz,gx,gz,cdpx,cdpy,{numbers}\n{}", cells.iter().map(row).collect::<String>()),
    );
    let value = |[column, row]: [usize; 2]| (column + 100 * row) as f64;
    shell.put("v.H", &cube(&[(1, 0.0, 10.0), (cells.len(), 0.0, 1.0)], |x| value(cells[x[1] as usize])));
    let said = shell.messages("segy-write <v.H traces=t.csv >v.sgy; segy-read <v.sgy model=y >back.H");
    (shell.read("back.H"), said)
}

#[test]
fn each_trace_of_a_model_goes_where_its_headers_say() {
    let rows =
        |rows: &[usize]| -> Vec<_> { rows.iter().flat_map(|row| (0..6).map(|it| [it, *row])).collect() };
    let mut winding = rows(&[0, 1, 2, 3]);
    winding[6..12].reverse();
    let whole: Vec<_> = rows(&[0, 1, 2, 3]).iter().map(|[column, row]| (column + 100 * row) as f32).collect();
    for cells in [rows(&[0, 1, 2, 3]), rows(&[0, 2, 1, 3]), winding, rows(&[0, 1, 2, 3])[1..].to_vec()] {
        for (degrees, numbers) in
            [(0.0, "inline,crossline"), (30.0, "record,cdp"), (0.0, "a,b"), (30.0, "a,b")]
        {
            let (cube, said) = model(&cells, degrees, numbers);
            let lateral: Vec<_> = cube.header.axes[1..].iter().map(|axis| (axis.n, axis.d)).collect();
            assert_eq!(lateral, [(6, 12.5), (4, 25.0)], "{numbers} {cells:?}");
            assert_eq!(cube.samples[1..], whole[1..]);
            assert_eq!(said.contains("leave 1 of"), cells.len() == 23, "{said}");
        }
    }
    let (line, said) = model(&[[0, 0], [1, 0], [4, 0], [5, 0]], 0.0, "a,b");
    assert!(error(&line.samples, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]) < 1e-6);
    let (gapped, _) = model(&rows(&[0, 1, 3]), 30.0, "inline,crossline");
    assert_eq!(gapped.samples, whole);
    assert!(said.contains("leave 2 of") && line.header.axes[2].o == 6e6, "{said}");
}

#[test]
fn a_depth_step_in_whole_metres_is_told_by_the_width_of_the_cells() {
    let shell = Shell::new();
    shell.run("cube-math n1=3 d1=0.01 unit1=m n2=4 d2=25 expr=1500 | segy-write >v.sgy");
    assert_eq!(shell.cube("segy-read <v.sgy model=y").header.axes[0].d, 0.01);
    let without_text = "(head -c 3200 /dev/zero; tail -c +3201 v.sgy) | segy-read model=y >v.H";
    assert!(shell.messages(without_text).contains("dz=10 or dz=0.01"));
    assert_eq!(shell.read("v.H").header.axes[0].d, 10.0);
    assert!(shell.messages("segy-read <v.sgy model=y feet=y >v.H").contains("unit=ft/s"));
    let in_feet = "cube-math n1=3 d1=10 n2=4 d2=25 expr=4921 | segy-write | segy-read feet=y";
    assert_eq!(shell.cube(in_feet).header.unit, "ft/s");
}

#[test]
fn a_skewed_grid_is_interpolated_onto_a_rectangle() {
    let shell = Shell::new();
    for slip in [5.0, -5.0] {
        let east = |trace: usize| 1000.0 + 20.0 * (trace % 8) as f64 + slip * (trace / 8) as f64;
        let row =
            |it: usize| format!("0,0,0,0,{},{},{},{}\n", east(it), 50 * (it / 8), it / 8 + 1, it % 8 + 1);
        let rows: String = (0..32).map(row).collect();
        shell.text("t.csv", format!("sx,sz,gx,gz,cdpx,cdpy,inline,crossline\n{rows}"));
        shell.put("v.H", &cube(&[(1, 0.0, 10.0), (32, 0.0, 1.0)], |x| east(x[1] as usize)));
        let model = shell.cube("segy-write <v.H traces=t.csv | segy-read model=y");
        let x = &model.header.axes[1];
        assert_eq!((x.n, model.samples.len()), (9, 36));
        for (cell, sample) in model.samples.iter().enumerate() {
            let first = 8 * (cell / 9);
            assert_eq!(f64::from(*sample), x.at(cell % 9).clamp(east(first), east(first + 7)));
        }
    }
}
