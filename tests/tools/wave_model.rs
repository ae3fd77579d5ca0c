use crate::shell::{Shell, cube, error};
use crate::waves::*;

const SHOT: &str = "wave-model <v.H sources=s.csv receivers=r.csv fpeak=8 nt=130 dt=0.004";

fn open_water(grid: &[(usize, f64, f64)], source: Point, receivers: &[Point]) -> Shell {
    let shell = Shell::new();
    shell.put("v.H", &cube(grid, |_| SPEED));
    shell.text("s.csv", table(&[source]));
    shell.text("r.csv", table(receivers));
    shell
}

#[test]
fn a_point_source_matches_the_closed_form_in_2d_and_3d() {
    let flat: (&[_], Point, &[Point]) = (&SECTION, &[203.0, 187.0], &[&[55.0, 14.0], &[601.0, 330.0]]);
    let grid = [(25, 0.0, 10.0), (37, 0.0, 10.0), (17, 0.0, 12.5)];
    let solid: (&[_], Point, &[Point]) =
        (&grid, &[63.0, 71.0, 127.0], &[&[255.0, 20.0, 14.0], &[331.0, 170.0, 200.0]]);
    for (grid, source, receivers) in [flat, solid] {
        let shell = open_water(grid, source, receivers);
        for (keys, echo) in [("", 0.0), ("order=8 surface=free", -1.0), ("ghost=y", -1.0)] {
            let want = traces(130, receivers, |at, t| {
                green(source, at, ricker, t) + echo * green(&mirrored(source), at, ricker, t)
            });
            let error = error(&shell.cube(&format!("{SHOT} {keys}")).samples, &want);
            assert!(error < 0.03, "{}D {keys}: {error}", grid.len());
        }
    }
}

#[test]
fn a_sampled_wavelet_is_injected_on_its_own_time_axis() {
    let (source, receiver): (Point, Point) = (&[203.0, 187.0], &[455.0, 64.0]);
    let shell = open_water(&SECTION, source, &[receiver]);
    let late = |t: f64| 3.0 * ricker(t - 0.05);
    shell.put("w.H", &cube(&[(134, -0.15, 0.003)], |t| late(t[0])));
    let want = traces(130, &[receiver], |at, t| green(source, at, late, t));
    let error = error(&shell.cube(&format!("{SHOT} wavelet=w.H")).samples, &want);
    assert!(error < 0.03, "{error}");
}

#[test]
fn particle_velocity_obeys_newtons_law() {
    let (source, receivers): (Point, &[Point]) = (&[203.0, 187.0], &[&[255.0, 44.0], &[301.0, 360.0]]);
    let shell = open_water(&SECTION, source, receivers);
    shell.run(&format!("cube-math <v.H expr=1000 >rho.H; {SHOT} rho=rho.H vz=vz.H >p.H"));
    // ρ vz is minus the depth derivative of the pressure's time integral.
    let integral = |t: f64| t * (-(std::f64::consts::PI * FPEAK * t).powi(2)).exp();
    let impulse = |x: f64, z: f64, t| green(source, &[x, z], integral, t);
    let want = traces(130, receivers, |at, t| {
        (impulse(at[0], at[1] - 0.5, t) - impulse(at[0], at[1] + 0.5, t)) / 1000.0
    });
    let error = error(&shell.read("vz.H").samples, &want);
    assert!(error < 0.03, "{error}");
}

#[test]
fn a_movie_shows_what_a_receiver_records() {
    let shell = open_water(&SECTION, &[203.0, 187.0], &[&[500.0, 100.0]]);
    shell.text("s.csv", "10,10\n203,187\n");
    let trace =
        shell.cube(&format!("{SHOT} movie=movie.H movie-gather=2 movie-dt=0.02 | cube-window f3=1 j1=5"));
    let pixel = shell.cube("cube-window <movie.H min1=100 n1=1 min2=500 n2=1");
    assert_eq!(lengths(&shell.read("movie.H")), [41, 57, 26]);
    let error = error(&pixel.samples, &trace.samples);
    assert!(error < 0.05, "{error}");
}

#[test]
fn a_trace_table_gives_the_same_traces_in_its_own_order() {
    let shell = job(&SECTION);
    let spread = shell.cube(&format!("wave-model <v.H {JOB} seabed=absent.csv"));
    assert_eq!(lengths(&spread), [130, 15, 3]);
    shell.text("t.csv", "sx,sz,gx,gz,dead\n42,7,250,110,0\n0,7,61,113,0\n21,7,250,110,1\n0,7,250,110,0\n");
    let listed = shell.cube("wave-model <v.H traces=t.csv fpeak=10 nt=130 dt=0.004");
    let trace = |number: usize| &spread.samples[130 * number..][..130];
    assert!(error(&listed.samples, &[trace(32), trace(0), &[0.0; 130], trace(30)].concat()) < 1e-4);
}

#[test]
fn a_coarse_grid_draws_a_warning() {
    let messages = job(&SECTION).messages(&format!("wave-model <v.H {JOB} fpeak=30 nt=10 order=4 >d.H"));
    assert!(messages.contains("wave-model: warning:"), "{messages}");
}

#[test]
fn mistakes_are_named_and_leave_the_output_alone() {
    let shell = job(&SECTION);
    shell.run("cube-math <v.H expr=in/1000 >kms.H; cube-math <v.H expr='in * (i1 != 9)' >hole.H");
    shell.run("cube-window <rho.H n1=30 >short.H; echo 5000,100 >far.csv");
    let with = |keys: &str| format!("wave-model <v.H {JOB} {keys}");
    assert_refused(
        &shell,
        &[
            ("wave-model <v.H nodes=nodes.csv shots=shots.csv fpeak=10 dt=0.004".into(), "nt="),
            ("wave-model <v.H nodes=nodes.csv shots=shots.csv nt=9 dt=0.004".into(), "fpeak= or wavelet="),
            (with("nt=900000000000"), "nt="),
            (with("dt=4"), "dt="),
            (with("order=6"), "4, 8"),
            (with("mode=primary,miror"), "miror"),
            (with("input=kms.H"), "km/s"),
            (with("input=hole.H"), "hole.H"),
            (with("rho=short.H"), "short.H"),
            (with("nodes=far.csv"), "far.csv"),
            (with("topo=3 surface=absorbing"), "topo="),
            (with("memory=1M"), "memory="),
            (with("vz=kept.H"), "its own file"),
            (with("vz=a.H movie=./a.H"), "its own file"),
            (with("vz=a.H movie=b.H movie-gather=4"), "movie-gather=4"),
        ],
    );
    assert!(!shell.path("a.H").exists());
}
