//! What the field tools find of the source from its direct arrivals: its bubble, its spreading and its wavelet.

use std::f64::consts::PI;

use crate::sea::ricker;
use crate::shell::{Shell, cube, error, noise};

const SURVEY: &str = "nodes=nodes.csv shots=shots.csv";
const NT: usize = 350;
/// In shallow water a zero-phase pulse starts before time zero.
const TIME: (usize, f64, f64) = (NT, -0.06, 0.004);
const SHOTS: usize = 61;

/// Ghosted shots at 10 m, every 20 m, over a node on a floor that reflects 0.32, with one bed under it.
#[derive(Clone, Copy)]
struct Gun {
    depth: f64,
    /// The power of the distance by which the waves fade.
    power: f64,
    /// The size of each pulse of the bubble over the one before, and their period.
    bubble: (f64, f64),
}

impl Gun {
    fn signature(self, time: f64) -> f64 {
        (0..12).map(|pulse| self.bubble.0.powi(pulse) * ricker(time - f64::from(pulse) * self.bubble.1)).sum()
    }

    /// The pressure, or the vertical motion in pressure units and positive up.
    fn traces(self, is_motion: bool) -> Vec<f32> {
        let sample = |at: &[f64]| {
            let from = |height: f64| {
                let distance = at[1].hypot(height);
                let felt = if is_motion { height / distance } else { 1.0 };
                felt * self.signature(at[0] - distance / 1500.0) / (4.0 * PI * distance.powf(self.power))
            };
            let ghosted = |height: f64| from(height - 10.0) - from(height + 10.0);
            let sign = if is_motion { -1.0 } else { 1.0 };
            let after = |bounces: i32| {
                let height = f64::from(2 * bounces + 1) * self.depth;
                (-0.32f64).powi(bounces) * ((0.32 + sign) * ghosted(height) + 0.08 * ghosted(height + 500.0))
            };
            (0..6).map(after).sum()
        };
        cube(&[TIME, (SHOTS, -597.0, 20.0)], sample).samples
    }

    /// Writes the survey, and as p.H the pressure with a little noise.
    fn shell(self) -> Shell {
        let shell = Shell::new();
        let rows: Vec<String> = (0..SHOTS).map(|shot| format!("{},10\n", 20 * shot + 3)).collect();
        shell.text("shots.csv", format!("x,z\n{}", rows.concat()));
        shell.text("nodes.csv", format!("x,z\n600,{}\n", self.depth));
        let pressure = self.traces(false);
        let size = 0.002 * pressure.iter().copied().fold(0.0, f32::max);
        put(&shell, "p.H", pressure.iter().zip(noise(1, NT * SHOTS)).map(|(p, noise)| p + size * noise));
        shell
    }
}

fn put(shell: &Shell, name: &str, samples: impl IntoIterator<Item = f32>) {
    let mut samples = samples.into_iter();
    shell.put(name, &cube(&[TIME, (SHOTS, 0.0, 1.0)], |_| samples.next().unwrap().into()));
}

const SHALLOW: Gun = Gun { depth: 85.0, power: 1.0, bubble: (0.0, 1.0) };

#[test]
fn a_bubble_goes_and_the_bounces_stay_even_at_the_same_period() {
    for (depth, period) in [(85.0, 0.113), (70.0, 0.15), (400.0, 0.1)] {
        let gun = Gun { depth, bubble: (0.45, period), ..SHALLOW };
        let shell = gun.shell();
        put(&shell, "z.H", gun.traces(true));
        let clean = Gun { depth, ..SHALLOW };
        for (data, is_motion) in [("cat p.H | trace-decon", false), ("trace-decon <z.H from=p.H", true)] {
            let got = shell.cube(&format!("{data} bubble=y {SURVEY}")).samples;
            let error = error(&got, &clean.traces(is_motion));
            assert!(error < 0.07, "{depth} m, {data}: {error}");
        }
    }
}

#[test]
fn data_without_a_bubble_are_copied_and_keys_overrule() {
    for depth in [85.0, 400.0] {
        let shell = Gun { depth, ..SHALLOW }.shell();
        assert_eq!(
            shell.cube(&format!("trace-decon <p.H bubble=y {SURVEY}")).samples,
            shell.read("p.H").samples
        );
    }
    let shell = Gun { bubble: (0.45, 0.12), ..SHALLOW }.shell();
    let filtered = |keys: &str| shell.cube(&format!("trace-decon <p.H {keys}")).samples;
    assert_eq!(filtered("bubble=n"), shell.read("p.H").samples);
    assert_eq!(filtered("bubble=y gap=0.08"), filtered("gap=0.08"));
    assert!(shell.fail("trace-decon <p.H bubble=y").contains("nodes="));
}

#[test]
fn a_supplied_signature_gives_the_filter_at_any_interval() {
    let gun = Gun { bubble: (0.45, 0.13), ..SHALLOW };
    let shell = gun.shell();
    shell.put("gun.H", &cube(&[(1000, 0.0, 0.001)], |at| gun.signature(at[0] - 0.08)));
    shell.run("printf 'sx,sz,gx,gz\\n0,0,0,0\\n' >one.csv; segy-write <gun.H traces=one.csv >gun.sgy");
    for file in ["gun.H", "gun.sgy"] {
        let error =
            error(&shell.cube(&format!("trace-decon <p.H signature={file}")).samples, &SHALLOW.traces(false));
        assert!(error < 0.05, "{file}: {error}");
    }
    assert!(shell.fail("cube-math <gun.H expr=0*in >no.H; trace-decon <p.H signature=no.H").contains("no.H"));
}

#[test]
fn only_point_sources_over_a_2d_model_have_their_spreading_corrected() {
    for (depth, power) in [(85.0, 0.5), (85.0, 1.0), (400.0, 0.5), (400.0, 1.0)] {
        let gun = Gun { depth, power, bubble: (0.45, 0.12) };
        let shell = gun.shell();
        put(&shell, "z.H", gun.traces(true));
        shell.run("cube-math n1=50 d1=20 n2=61 d2=20 expr=1500 >v.H; cube-math n1=50 d1=20 n2=61 d2=20 n3=3 d3=20 expr=1500 >v3.H");
        let gained = |keys: &str| shell.cube(&format!("trace-gain <z.H from=p.H {SURVEY} {keys}")).samples;
        let given = shell.read("z.H").samples;
        assert_eq!(gained("spreading=auto vel=v3.H"), given);
        let wanted = if power == 1.0 { gained("spreading=line vel=v.H") } else { given };
        assert!(gained("spreading=auto vel=v.H") == wanted, "{depth} m, power {power}");
        assert!(gained("spreading=auto vel=v.H from=z.H") == wanted, "swapped, {depth} m, power {power}");
    }
}

#[test]
fn shallow_water_gives_the_floors_reflectivity_and_a_wavelet_without_bounces() {
    for depth in [65.0, 100.0] {
        let gun = Gun { depth, ..SHALLOW };
        let shell = gun.shell();
        put(&shell, "z.H", gun.traces(true));
        shell.run(&format!("pz-sum <p.H z=z.H calibrate=y dimensions=3 report=r.csv {SURVEY} >legs.H"));
        let report = std::fs::read_to_string(shell.path("r.csv")).unwrap();
        let floor: f64 = report.lines().nth(1).unwrap().split(',').nth(12).unwrap().parse().unwrap();
        assert!((floor - 0.32).abs() < 0.04, "{report}");
        let got = shell.cube(&format!("wavelet-estimate <legs.H dimensions=3 {SURVEY}"));
        let time = got.header.axis(0);
        let error = error(&got.samples, &cube(&[(time.n, time.o, time.d)], |at| ricker(at[0])).samples);
        assert!(error < 0.08, "{depth} m: {error}");
    }
}
