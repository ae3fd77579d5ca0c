use crate::shell::{Shell, cube, error};

const GRID: [(usize, f64, f64); 3] = [(70, 5.0, 2.0), (45, -10.0, 1.0), (31, 0.0, 0.5)];

#[test]
fn a_cube_is_made_from_nothing() {
    let made =
        Shell::new().cube("cube-math n1=2 o1=5 d1=10 n2=2 label1=z unit1=m unit=km/s expr='x1 + 100*i2'");
    assert_eq!(made.samples, [5.0, 15.0, 105.0, 115.0]);
    assert_eq!(
        [&made.header.axes[0].label, &made.header.axes[0].unit, &made.header.unit],
        ["z", "m", "km/s"]
    );
}

#[test]
fn input_files_and_coordinates_combine_and_broadcast() {
    let shell = Shell::new();
    shell.put("full.H", &cube(&GRID, |x| x[0] * x[1] + x[2]));
    shell.put("trace.H", &cube(&GRID[..1], |x| x[0]));
    shell.put("map.H", &cube(&[(1, 0.0, 1.0), GRID[1], GRID[2]], |x| x[1] - x[2]));
    let want = cube(&GRID, |x| x[0] * x[1] + x[2] + x[0] * (x[1] - x[2]) + x[2]);
    for line in [
        "cat full.H | cube-math trace.H map.H expr='in + a*b + x3'",
        "cube-math expr='c + a*b + x3' trace.H map.H full.H",
        "cube-math expr='full + trace*map + x3' full.H map.H trace.H",
    ] {
        let got = shell.cube(line);
        assert_eq!((&got.header.axes, &got.samples), (&want.header.axes, &want.samples));
    }
    assert_eq!(shell.cube("cube-math <trace.H n2=45 n3=31").samples, cube(&GRID, |x| x[0]).samples);
}

#[test]
fn without_an_expression_only_the_header_changes() {
    let got = Shell::new().cube("cube-math n1=3 d1=2 expr=x1 label=velocity | cube-math o1=7 unit=km/s");
    assert_eq!(got.samples, [0.0, 2.0, 4.0]);
    assert_eq!(
        (got.header.axes[0].last(), &*got.header.label, &*got.header.unit),
        (11.0, "velocity", "km/s")
    );
}

#[test]
fn whole_cube_figures_work_on_a_pipe() {
    let got = Shell::new().cube("cube-math n1=3 expr=2*x1 | cube-math expr='(in - mean(in)) / maxabs(in)'");
    assert_eq!(got.samples, [-0.5, 0.0, 0.5]);
}

#[test]
fn noise_follows_the_seed_and_not_the_threads() {
    let shell = Shell::new();
    let noise = |keys: &str| shell.cube(&format!("cube-math n1=300 n2=300 expr='randn()' {keys}")).samples;
    assert_eq!(noise("seed=4 threads=1"), noise("seed=4 threads=3"));
    assert!((error(&noise("seed=4"), &noise("seed=5")) - 2f64.sqrt()).abs() < 0.02);
}

#[test]
fn reduce_collapses_an_axis_or_many_files() {
    let shell = Shell::new();
    shell.put("a.H", &cube(&GRID, |x| x[0] + x[1] * x[2]));
    let mean = shell.cube("cube-math <a.H reduce=mean along=2");
    assert_eq!(mean.samples, cube(&[GRID[0], GRID[2]], |x| x[0] + 12.0 * x[1]).samples);
    assert_eq!(mean.header.axes.iter().map(|axis| axis.n).collect::<Vec<_>>(), [70, 1, 31]);

    shell.run("for k in 1 2 3; do cube-math n1=2 expr=\"$k * (1 + x1)\" >part$k.H; done");
    assert_eq!(shell.cube("cube-math part*.H reduce=sum").samples, [6.0, 12.0]);
    assert_eq!(shell.cube("cube-math part*.H reduce=max expr=-in").samples, [-1.0, -2.0]);
    assert!(shell.fail("cube-math part1.H a.H reduce=sum").contains("70 x 45 x 31"));
}

#[test]
fn faults_are_named_and_leave_the_output_alone() {
    let shell = Shell::new();
    shell.run("cube-math n1=3 n2=2 expr=1 >a.H; cube-math n1=4 expr=1 >b.H; cube-math n1=1 expr=9 >kept.H");
    shell.put("nan.H", &cube(&[(3, 0.0, 1.0)], |_| f64::NAN));
    for (keys, want) in [
        ("a.H b.H expr=a+b", "is 4 samples, and a.H is 3 x 2"),
        ("<a.H n1=5", "3 x 2"),
        ("<a.H expr='1 +* in'", "column 4"),
        ("<a.H expr=in/x1", "expr"),
        ("a.H nan.H expr=a+b", "nan.H"),
        ("<a.H a.H b.H expr=a", "b.H"),
        ("b.H a.H expr=a-b", "two files"),
        ("<a.H along=2", "reduce"),
        ("<a.H d1=0", "d1"),
        ("n1=0 expr=1", "n1"),
        ("n1=2000000000 n2=2000000000 n3=2000000000 expr=1", "2000000000"),
    ] {
        let message = shell.fail(&format!("cube-math {keys} output=kept.H"));
        assert!(message.contains(want), "{keys}: {message}");
    }
    assert_eq!(shell.read("kept.H").samples, [9.0]);
    assert_eq!(shell.cube("cube-math <nan.H expr='if(isfinite(in), in, 2)'").samples, [2.0; 3]);
}
