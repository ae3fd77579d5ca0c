//! `accuracy=`, against closed forms and against a fine grid.

use crate::shell::{Shell, cube, dot, error};
use crate::waves::{JOB, SECTION, SPEED, VOLUME, green, job, ricker, table, traces, white};

#[test]
fn a_long_path_keeps_its_promise_on_any_grid() {
    let shell = Shell::new();
    let source = [203.0, 410.0];
    let receivers: [&[f64]; 2] = [&[1900.0, 500.0], &[3500.0, 300.0]];
    shell.text("s.csv", table(&[&source]));
    shell.text("r.csv", table(&receivers));
    let want = traces(650, &receivers, |at, t| green(&source, at, ricker, t));
    for (spacing, accuracy) in [(5.0, 0.03), (50.0, 0.03), (10.0, 0.01), (10.0, 0.1)] {
        let axes = [800.0, 3700.0].map(|extent: f64| ((extent / spacing) as usize + 1, 0.0, spacing));
        shell.put("v.H", &cube(&axes, |_| SPEED));
        let line = format!(
            "wave-model <v.H sources=s.csv receivers=r.csv fpeak=8 nt=650 dt=0.004 accuracy={accuracy}"
        );
        let error = error(&shell.cube(&line).samples, &want);
        assert!(error < accuracy && shell.messages(&line).is_empty(), "{spacing} m, {accuracy}: {error}");
    }
}

#[test]
fn data_and_images_are_those_of_a_fine_grid() {
    let shell = Shell::new();
    let grid = [(161, 0.0, 7.5), (161, 0.0, 7.5)];
    shell.put("v.H", &cube(&grid, |x| SPEED + (x[0] - 200.0).max(0.0) * (1.8 + 0.2 * (x[1] / 300.0).sin())));
    let bell = |x: f64, width: f64| (-(x / width).powi(2)).exp();
    shell.put(
        "m.H",
        &cube(&grid, |x| 1e-8 * (bell(x[0] - 450.0 - 0.1 * x[1], 10.0) - bell(x[0] - 950.0, 12.0))),
    );
    shell.text("n.csv", "610,192\n");
    shell.run("seq -f %g,10 100 50 1100 >s.csv");
    for more in ["mode=primary,mirror ghost=y", "surface=free q=50", "epsilon=0.15 delta=0.1"] {
        let keys = format!("vel=v.H nodes=n.csv shots=s.csv seabed=240 fpeak=8 nt=350 dt=0.004 {more}");
        shell.run(&format!("born-model <m.H {keys} order=8 >d.H"));
        let data = error(
            &shell.cube(&format!("born-model <m.H {keys} accuracy=0.03")).samples,
            &shell.read("d.H").samples,
        );
        let [coarse, fine] =
            ["accuracy=0.03", "order=8"].map(|it| shell.cube(&format!("rtm <d.H {keys} {it}")));
        let image = error(&coarse.samples, &fine.samples);
        assert!(
            coarse.header.axes == fine.header.axes && data < 0.03 && image < 0.05,
            "{more}: {data}, {image}"
        );
    }
}

#[test]
fn the_pair_stays_an_exact_adjoint() {
    for (grid, more) in [
        (&SECTION[..], "fpeak=6 mode=primary,mirror"),
        (&SECTION, "fpeak=20 rho=rho.H scatter=density"),
        (&VOLUME, "fpeak=5"),
    ] {
        let shell = job(grid);
        let keys = format!("{JOB} seabed=120 accuracy=0.05 {more}");
        let modelled = shell.cube(&format!("born-model <m.H {keys}"));
        let axes: Vec<_> = modelled.header.axes.iter().map(|axis| (axis.n, axis.o, axis.d)).collect();
        let data = white(&axes, 2, 1.0);
        shell.put("d.H", &data);
        let image = shell.cube(&format!("rtm <d.H {keys}"));
        let gap = dot(&modelled.samples, &data.samples) - dot(&shell.read("m.H").samples, &image.samples);
        assert!(gap.abs() < 1e-4 * dot(&modelled.samples, &modelled.samples).sqrt(), "{more}: {gap}");
    }
}

#[test]
fn a_plan_says_what_it_would_save() {
    let shell = job(&SECTION);
    let plan =
        |keys: &str| String::from_utf8(shell.run(&format!("wave-model <v.H {JOB} plan=y {keys}"))).unwrap();
    assert!(
        plan("").contains("accuracy=0.03 would take")
            && plan("accuracy=0.03").contains("stepped on cells of")
    );
}
