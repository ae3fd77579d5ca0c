use seamirror::Cube;

use crate::shell::{Shell, cube, error};

fn grid(cube: &Cube) -> Vec<(usize, f64, f64)> {
    cube.header.axes.iter().map(|axis| (axis.n, axis.o, axis.d)).collect()
}

fn integer(bytes: &[u8], byte: usize) -> i32 {
    i32::from_be_bytes(bytes[byte - 1..][..4].try_into().unwrap())
}

#[test]
fn a_spread_fills_the_standard_bytes() {
    let shell = Shell::new();
    shell.text("n.csv", "x,z\n100,500\n200,510\n");
    shell.text("s.csv", "x,z\n0,10\n50,10\n400,10\n");
    shell.put("d.H", &cube(&[(2, 0.0, 0.004), (6, 0.0, 1.0)], |x| x[1]));
    let file = shell.run("segy-write <d.H nodes=n.csv shots=s.csv");
    assert_eq!((file.len(), &file[3216..3226]), (3600 + 6 * 248, &[15, 160, 0, 0, 0, 2, 0, 0, 0, 5][..]));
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
    assert!(advice.contains("origin=1025,2050 azimuth=0.0"), "{advice}");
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
    assert_eq!(shell.cube(&format!("{line} | segy-read")).samples, [-20.0, 0.0, 20.0, 80.0, 100.0, 120.0]);
    assert_eq!(integer(&shell.run(line)[3600..], 37), -20);
}
