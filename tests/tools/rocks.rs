//! Anisotropy, attenuation and the density image, through the wave tools.

use std::f64::consts::{PI, TAU};

use crate::shell::{Shell, cube, dot, error};
use crate::waves::{FPEAK, JOB, SECTION, SPEED, assert_refused, green, job, lengths, ricker, table, traces};

const SURVEY: &str = "sources=s.csv receivers=r.csv fpeak=8 nt=200 dt=0.004 order=8";

fn open_rock(source: &[f64], receivers: &[&[f64]]) -> Shell {
    let shell = Shell::new();
    shell.put("v.H", &cube(&[(81, 0.0, 15.0), (81, 0.0, 15.0)], |_| SPEED));
    shell.text("s.csv", table(&[source]));
    shell.text("r.csv", table(receivers));
    shell
}

/// Elliptical rock is isotropic rock stretched across its axis, with a source that is weaker by the stretch.
#[test]
fn elliptical_rock_is_stretched_water() {
    let source = [603.0, 598.0];
    let receivers: [&[f64]; 3] = [&[1000.0, 600.0], &[300.0, 900.0], &[880.0, 930.0]];
    let shell = open_rock(&source, &receivers);
    for tilt in [0.0f64, 35.0] {
        let (sin, cos) = tilt.to_radians().sin_cos();
        let stretch = 1.4f64.sqrt();
        let shrunk = |at: &[f64]| [(at[0] * cos - at[1] * sin) / stretch, at[0] * sin + at[1] * cos];
        let want = traces(200, &receivers, |at, t| green(&shrunk(&source), &shrunk(at), ricker, t) / stretch);
        let line = format!("wave-model <v.H {SURVEY} epsilon=0.2 delta=0.2 tilt={tilt}");
        let error = error(&shell.cube(&line).samples, &want);
        assert!(error < 0.02, "{tilt}: {error}");
    }
}

#[test]
fn a_wave_loses_what_its_q_says() {
    let shell = open_rock(&[200.0, 600.0], &[&[900.0, 600.0]]);
    let size_at = |keys: &str, hertz: f64| {
        let trace = shell.cube(&format!("wave-model <v.H {SURVEY} {keys}")).samples;
        let part = |wave: fn(f64) -> f64| {
            trace
                .iter()
                .zip(0..)
                .map(|(it, at)| f64::from(*it) * wave(TAU * hertz * 0.004 * f64::from(at)))
                .sum::<f64>()
        };
        part(f64::cos).hypot(part(f64::sin))
    };
    for hertz in [0.6 * FPEAK, FPEAK, 1.7 * FPEAK] {
        let quality = -PI * hertz * 700.0 / SPEED / (size_at("q=30", hertz) / size_at("", hertz)).ln();
        assert!((quality / 30.0 - 1.0).abs() < 0.08, "{hertz} Hz: {quality}");
    }
}

#[test]
fn a_number_holds_below_the_sea_floor() {
    let shell = job(&SECTION);
    shell
        .run("cube-math <v.H expr='0.2 * (x1 > 120)' >e.H; cube-math <v.H expr='if(x1 > 120, 40, 1e5)' >q.H");
    let data = |keys: &str| shell.cube(&format!("wave-model <v.H {JOB} {keys}")).samples;
    assert_eq!(data("epsilon=0.2 q=40 seabed=120"), data("epsilon=e.H q=q.H"));
    assert_eq!(data("epsilon=0.2 q=40 rho=2000"), data("epsilon=0.2 q=40 rho=2000 seabed=110"));
    assert_eq!(data("epsilon=0 q=1e4"), data(""));
}

#[test]
fn no_thread_count_or_budget_changes_a_bit_of_a_two_part_image() {
    let shell = job(&SECTION);
    let keys = format!(
        "{JOB} seabed=120 epsilon=0.2 tilt=30 q=40 rho=rho.H scatter=velocity,density mode=primary,mirror"
    );
    shell.run(&format!("cube-cat m.H m.H axis=3 | born-model {keys} >d.H"));
    let image = |more: &str| shell.cube(&format!("lsrtm <d.H {keys} niter=2 nh=3 {more}"));
    assert_eq!(lengths(&image("threads=1")), [41, 57, 2, 3]);
    assert_eq!(image("threads=1").samples, image("threads=3 scratch=.").samples);
}

#[test]
fn a_property_that_no_rock_has_is_named() {
    let shell = job(&SECTION);
    shell.run("cube-window <v.H n1=30 | cube-math expr=0.1 >short.H");
    shell.run("cube-math <v.H expr='0.6 * sin(x2 / 50) + 2 * (x1 == 200) * (x2 == 0)' unit= >dips.H");
    let mistakes = [
        ("q=-20", "a Q of 5 or more"),
        ("q=0.02", "not 1/Q"),
        ("epsilon=15", "not per cent"),
        ("delta=nan", "delta=NaN"),
        ("epsilon=short.H", "n1=30"),
        ("rho=2.2", "kg/m3"),
        ("epsilon=0.1 tilt=dips.H", "unit=rad or unit=deg"),
    ];
    assert_refused(&shell, &mistakes.map(|(keys, words)| (format!("wave-model <v.H {JOB} {keys}"), words)));
    for (keys, words) in [
        ("epsilon=0.1 tilt=0.52 seabed=120", "radians"),
        ("delta=0.1 seabed=120", "lowered"),
        ("tilt=30", "changes nothing"),
    ] {
        assert!(shell.messages(&format!("wave-model <v.H {JOB} {keys}")).contains(words), "{keys}");
    }
}

/// One scatterer gives one arrival, and so does one source. The false shear wave would follow either.
#[test]
fn no_source_makes_a_false_shear_wave() {
    let shell = Shell::new();
    let grid = [(61, 0.0, 10.0), (101, 0.0, 10.0)];
    shell.put("v.H", &cube(&grid, |at| if at[0] > 200.0 { 1600.0 } else { SPEED }));
    shell.put("rock.H", &cube(&grid, |_| 2000.0));
    shell.put("m.H", &cube(&grid, |at| 1e-8 * f64::from(at == [290.0, 560.0])));
    shell.text("node.csv", "500,198\n");
    shell.text("shot.csv", "560,10\n");
    shell.text("below.csv", "650,350\n");
    let born = "born-model <m.H vel=v.H seabed=200";
    for (line, most) in [
        (format!("{born} nodes=node.csv shots=shot.csv"), 0.02),
        (format!("{born} sources=shot.csv receivers=node.csv"), 0.02),
        ("wave-model <rock.H sources=node.csv receivers=below.csv".into(), 0.05),
    ] {
        let trace = shell.cube(&format!("{line} epsilon=0.2 delta=0.05 fpeak=12 nt=250 dt=0.004")).samples;
        let peak = (0..trace.len()).max_by(|a, b| trace[*a].abs().total_cmp(&trace[*b].abs())).unwrap();
        let (early, late) = trace.split_at(peak + 45);
        let share = (dot(late, late) / dot(early, early)).sqrt();
        assert!(share < most, "{line}: {share}");
    }
}

#[test]
fn gardners_density_holds_below_the_sea_floor() {
    let shell = job(&SECTION);
    shell.run("cube-math <v.H expr='if(x1 < 115, 1000, 310 * in^0.25)' >gardner.H");
    let data = |keys: &str| shell.cube(&format!("wave-model <v.H {JOB} {keys}")).samples;
    assert!(crate::shell::error(&data("rho=gardner"), &data("rho=gardner.H")) < 1e-4);
}
