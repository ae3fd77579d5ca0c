//! Jobs that are a little out of the ordinary. The result is right, or the tool says why it is not.

use crate::shell::{Shell, cube, error};
use crate::waves::{JOB, SECTION, SPEED, green, job, ricker, table, traces};

#[test]
fn the_mirror_of_a_node_does_not_depend_on_the_other_nodes() {
    let shell = Shell::new();
    shell.run(
        "cube-math n1=60 d1=10 n2=101 d2=10 expr='1500+400*(x1>=100+0.25*x2)' | model-split radius=40 >v.H",
    );
    shell.run("cube-math <v.H expr='1e-8*(x1==500)' >m.H");
    shell.text("t.csv", "sx,sz,gx,gz\n400,10,150,130\n400,10,850,305\n");
    let data = |end| {
        shell.cube(&format!(
            "born-model <m.H vel=v.H traces=t.csv gather={end} mode=mirror fpeak=10 nt=280 dt=0.004"
        ))
    };
    assert!(error(&data("source").samples, &data("receiver").samples) < 0.02);
}

#[test]
fn particle_velocity_does_not_depend_on_the_datum() {
    let shell = Shell::new();
    let [sea_level, raised] = [0.0, -300.0].map(|top| {
        shell.put(
            "v.H",
            &cube(&[(61, top, 10.0), (41, 0.0, 10.0)], |x| if x[0] < top + 350.0 { 2000.0 } else { 4000.0 }),
        );
        shell.text("s.csv", table(&[&[150.0, top + 150.0]]));
        shell.text("r.csv", table(&[&[250.0, top + 20.0]]));
        shell.run("wave-model <v.H sources=s.csv receivers=r.csv fpeak=12 nt=120 dt=0.004 vz=vz.H");
        shell.read("vz.H").samples
    });
    assert!(error(&raised, &sea_level) < 1e-5);
}

#[test]
fn the_edge_of_an_aperture_does_not_diffract() {
    let shell = Shell::new();
    shell.run("cube-math n1=50 d1=10 n2=241 d2=10 expr=1500 >v.H; cube-math <v.H expr='1e-8*(x1==400)' >m.H");
    shell.text("n.csv", "1203,195\n");
    shell.text("s.csv", "1000,10\n1400,10\n");
    let data = |keys| {
        shell
            .cube(&format!("born-model <m.H vel=v.H nodes=n.csv shots=s.csv fpeak=10 nt=300 dt=0.004 {keys}"))
    };
    assert!(error(&data("aperture=450").samples, &data("").samples) < 0.02);
}

#[test]
fn the_edges_are_as_quiet_on_a_fine_grid() {
    let shell = Shell::new();
    let source = [150.0, 100.0];
    let receivers: [&[f64]; 2] = [&[200.0, 150.0], &[60.0, 50.0]];
    shell.put("v.H", &cube(&[(81, 0.0, 2.5), (101, 0.0, 3.0)], |_| SPEED));
    shell.text("s.csv", table(&[&source]));
    shell.text("r.csv", table(&receivers));
    let want = traces(120, &receivers, |at, t| green(&source, at, ricker, t));
    for order in [4, 8] {
        let line =
            format!("wave-model <v.H sources=s.csv receivers=r.csv fpeak=8 nt=120 dt=0.004 order={order}");
        let error = error(&shell.cube(&line).samples, &want);
        assert!(error < 0.01, "order {order}: {error}");
    }
}

#[test]
fn what_may_spoil_a_result_is_named() {
    let shell = job(&SECTION);
    shell.text("surface.csv", "100,0\n200,0\n");
    shell.text("one.csv", "100,7\n");
    shell.run("cube-math n1=130 d1=0.004 n2=3 expr=1 >down.H");
    for (keys, words) in [
        ("fpeak=25 order=8", "too coarse for the image"),
        ("shots=one.csv mode=double areal=down.H", "injects nothing"),
    ] {
        let messages = shell.messages(&format!("born-model <m.H {JOB} {keys}"));
        assert!(messages.contains(words), "{keys}: {messages}");
    }
    for (keys, words) in [
        ("shots=surface.csv ghost=y", "ghost cancels"),
        ("nodes=surface.csv surface=free", "where pressure is zero"),
        ("fpeak=0.01", "frequencies in hertz"),
    ] {
        assert!(shell.fail(&format!("born-model <m.H {JOB} {keys}")).contains(words), "{keys}");
    }
    shell.run("cube-math <v.H label1=x >turned.H");
    assert!(shell.fail(&format!("wave-model <turned.H {JOB}")).contains("cube-transpose"));
}

#[test]
fn a_shot_beside_a_line_keeps_its_offset() {
    let shell = Shell::new();
    shell.put("v.H", &cube(&[(41, 0.0, 10.0), (201, 0.0, 10.0)], |_| SPEED));
    shell.text("n.csv", "1000,30,150\n");
    shell.text("s.csv", "1120,190,10\n700,30,10\n");
    let line = "wave-model <v.H nodes=n.csv shots=s.csv fpeak=8 nt=120 dt=0.004";
    let want =
        traces(120, &[&[1200.0, 10.0], &[700.0, 10.0]], |at, t| green(&[1000.0, 150.0], at, ricker, t));
    assert!(error(&shell.cube(line).samples, &want) < 0.03);
    shell.text("s.csv", "1120,190,10\n700,530,10\n");
    assert!(shell.fail(line).contains("500 m off the line"));
}
