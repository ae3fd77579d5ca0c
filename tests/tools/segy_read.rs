use crate::shell::{Shell, cube};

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
    assert_eq!(data.samples, [[1.0; 5], [4.0; 5]].concat());
    let rows = "sx,sy,sz,gx,gy,gz,byte1\n620000.25,6074000.5,8,620500,6074100,1212.125,1\n620100,6074002,8,620500,6074100,1212.125,4\n";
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
