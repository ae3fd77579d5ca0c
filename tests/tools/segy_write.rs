use seamirror::Cube;

use crate::shell::{Shell, cube, error};

fn grid(cube: &Cube) -> Vec<(usize, f64, f64)> {
    cube.header.axes.iter().map(|axis| (axis.n, axis.o, axis.d)).collect()
}

fn integer(bytes: &[u8], byte: usize) -> i32 {
    i32::from_be_bytes(bytes[byte - 1..][..4].try_into().unwrap())
}

/// The traces in an ensemble, the fold and the sorting code.
fn ensembles(file: &[u8]) -> [i16; 3] {
    [3213, 3227, 3229].map(|byte| i16::from_be_bytes([file[byte - 1], file[byte]]))
}

#[test]
fn a_spread_fills_the_standard_bytes() {
    let shell = Shell::new();
    shell.text("n.csv", "x,z\n100,500\n200,510\n");
    shell.text("s.csv", "x,z\n0,10\n50,10\n400,10\n");
    shell.put("d.H", &cube(&[(2, 0.0, 0.004), (6, 0.0, 1.0)], |x| x[1]));
    let file = shell.run("segy-write <d.H nodes=n.csv shots=s.csv");
    assert_eq!((file.len(), &file[3216..3226]), (3600 + 6 * 248, &[15, 160, 0, 0, 0, 2, 0, 0, 0, 5][..]));
    assert_eq!(ensembles(&file), [3, 3, 6]);
    let last = &file[3600 + 5 * 248..];
    assert_eq!(
        [9, 13, 37, 41, 49, 73, 81].map(|byte| integer(last, byte)),
        [2, 3, -200, -510_000, 10_000, 400_000, 200_000]
    );
    assert_eq!((&last[70..72], &last[240..244]), (&(-1000i16).to_be_bytes()[..], &5f32.to_be_bytes()[..]));
    assert!(shell.fail("segy-write <d.H nodes=n.csv shots=n.csv").contains("6 traces"));
}

#[test]
fn every_form_comes_back() {
    let shell = Shell::new();
    let data = cube(&[(257, 0.25, 0.002), (3, 1.0, 1.0)], |x| (90.0 * x[0] * x[1]).sin());
    shell.put("d.H", &data);
    for (write, read) in
        [("", ""), ("format=ibm endian=little", ""), ("su=y", "su=y"), ("su=y endian=big", "su=y")]
    {
        let back = shell.cube(&format!("segy-write <d.H {write} | segy-read {read}"));
        assert!(error(&back.samples, &data.samples) < 3e-7 && grid(&back) == grid(&data), "{write}");
    }
}

#[test]
fn long_traces_and_odd_intervals_use_revision_2() {
    let shell = Shell::new();
    let data = cube(&[(70_000, -0.0125, 0.000_062_5), (2, 1.0, 1.0)], |x| x[0]);
    shell.put("d.H", &data);
    let back = shell.cube("segy-write <d.H | segy-read");
    assert_eq!((grid(&back), back.samples), (grid(&data), data.samples));
    let in_su = shell.cube("cube-window <d.H n1=9 | segy-write su=y | segy-read su=y");
    assert_eq!(grid(&in_su)[0], (9, -0.0125, 0.000_062_5));
}

#[test]
fn a_model_keeps_its_grid_and_its_place_on_the_map() {
    let shell = Shell::new();
    let axes = [(4, 100.0, 2.5), (5, 50.0, 12.5), (3, -25.0, 25.0)];
    let model = cube(&axes, |x| x[0] + 10.0 * x[1] + 1000.0 * x[2]);
    shell.put("v.H", &model);
    let back = shell.cube("segy-write <v.H | segy-read model=y");
    assert_eq!((grid(&back), &back.samples), (axes.to_vec(), &model.samples));
    let section = shell.cube("cube-window <v.H n3=1 squeeze=y | segy-write su=y | segy-read su=y model=y");
    assert_eq!(grid(&section), axes[..2]);
    let advice = shell.messages("segy-write <v.H origin=1000,2000 azimuth=0 | segy-read model=y >turned.H");
    assert!(advice.contains("origin=1025,2050 azimuth=0\n"), "{advice}");
    let again = shell.run("segy-write <turned.H");
    assert_eq!([181, 185].map(|byte| integer(&again[3600 + 256..], byte)), [1_025_000, 2_062_500]);
    assert_eq!(grid(&shell.read("turned.H"))[1..], [(5, 0.0, 12.5), (3, 0.0, 25.0)]);
    assert!(
        shell.messages("segy-write <v.H | segy-read model=y select=cdp:2.. >cut.H").contains("rectangle")
    );
}

#[test]
fn only_what_others_would_misread_draws_a_warning() {
    let shell = Shell::new();
    let said = |axis: &str| shell.messages(&format!("cube-math n1=4 {axis} expr=1 | segy-write >a.sgy"));
    for (axis, words) in
        [("d1=50", "d1=50"), ("d1=0.0000625", "whole micro"), ("d1=0.004 o1=-0.0125", "byte 215")]
    {
        assert!(said(axis).contains(words), "{axis}");
    }
    assert!(["d1=25", "d1=0.004 o1=-0.1"].iter().all(|axis| !said(axis).contains("warning")));
}

#[test]
fn an_extended_image_goes_out_gather_by_gather() {
    let line = "cube-math n1=1 d1=10 n2=2 n3=3 o3=-20 d3=20 label3=h expr='100*i2 + x3' | segy-write";
    let shell = Shell::new();
    let traces = shell.cube(&format!("{line} | segy-read model=n"));
    assert_eq!(traces.samples, [-20.0, 0.0, 20.0, 80.0, 100.0, 120.0]);
    assert_eq!(shell.cube(&format!("{line} | segy-read select=offset:20")).samples, [20.0, 120.0]);
    let file = shell.run(line);
    assert_eq!([1, 5, 21, 25, 37].map(|byte| integer(&file[3600 + 3 * 244..], byte)), [4, 4, 2, 1, -20]);
    assert_eq!(ensembles(&file), [3, 3, 2]);
}

#[test]
fn an_extended_image_comes_back_with_its_axes() {
    let shell = Shell::new();
    for axes in [
        "n3=5 o3=-25 d3=12.5 label3=h unit3=m",
        "n3=4 o3=-1 d3=0.333333 label3=Angle unit3=degrees",
        "n3=3 o3=40 d3=25 label3=y unit3=m n4=3 o4=-10 d4=10 label4=h unit4=m",
        "n3=1 o3=40 label3=y unit3=m n4=3 o4=-10 d4=10 label4=h unit4=m",
        "n3=3 o3=-10 d3=10 label3=h unit3=m n4=2 o4=1 label4=Gather",
    ] {
        let plane = "n1=3 d1=10 label1=z unit1=m n2=4 o2=50 d2=12.5 label2=x unit2=m unit=km/s";
        let fourth = if axes.contains("n4") { "1000*i4" } else { "0" };
        shell.run(&format!("cube-math {plane} {axes} expr='i1 + 10*i2 + 100*i3 + {fourth}' >m.H"));
        let image = shell.read("m.H");
        for (write, read) in [("", ""), ("endian=little", "model=y")] {
            let back = shell.cube(&format!("segy-write <m.H {write} | segy-read {read}"));
            assert_eq!((&back.header.axes, &back.samples), (&image.header.axes, &image.samples));
            assert_eq!(back.header.unit, "km/s");
        }
    }
}

#[test]
fn offsets_that_are_not_whole_are_named_and_kept() {
    let shell = Shell::new();
    let image = "cube-math n1=1 d1=10 n3=3 o3=-12.5 d3=12.5 label3=h expr=1 | segy-write";
    assert!(shell.messages(&format!("{image} >m.sgy")).contains("10 times"));
    assert_eq!(integer(&shell.run(image)[3600..], 37), -125);
    shell.text("t.csv", "sx,sz,gx,gz\n12.5,8,0,90\n");
    let data = "cube-math n1=1 d1=0.004 expr=1 | segy-write traces=t.csv | segy-read traces=u.csv >d.H";
    assert!(shell.messages(data).contains("rounded"));
    assert_eq!(shell.run("cut -d, -f7 u.csv"), b"offset\n-12.5\n");
}

#[test]
fn a_tables_runs_of_rows_are_its_ensembles() {
    let shell = Shell::new();
    for (columns, sorting) in [("sx,sz,gx,gz", 6), ("gx,gz,sx,sz", 5)] {
        shell.text("t.csv", format!("{columns}\n1,5,70,9\n2,5,70,9\n3,5,70,9\n1,5,80,9\n2,5,80,9\n"));
        let file = shell.run("cube-math n1=1 d1=0.004 n2=5 expr=1 | segy-write traces=t.csv");
        assert_eq!(ensembles(&file), [3, 3, sorting]);
        assert_eq!([5, 9, 13, 25].map(|byte| integer(&file[3600 + 4 * 244..], byte)), [5, 2, 2, 2]);
    }
}

#[test]
fn an_image_of_revision_2_is_marked_as_depth_with_its_step_in_metres() {
    let shell = Shell::new();
    let file = shell.run("cube-math n1=2 d1=100 n2=2 d2=25 expr=1 | segy-write | tee m.sgy");
    assert_eq!((file[3500], &file[3272..3280], file[3600 + 29]), (2, &100f64.to_be_bytes()[..], 25));
    assert_eq!(ensembles(&file), [1, 1, 4]);
    let without_text = "(head -c 3200 /dev/zero; tail -c +3201 m.sgy) | segy-read";
    assert_eq!(grid(&shell.cube(without_text)), [(2, 0.0, 100.0), (2, 0.0, 25.0)]);
    assert!(shell.fail("cube-math n1=2 n2=2 label2=z expr=1 | segy-write").contains("plane=12"));
}
