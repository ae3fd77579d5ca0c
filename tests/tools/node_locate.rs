use std::collections::HashMap;
use std::f64::consts::PI;

use seamirror::{Axis, Cube, Header, Point};

use crate::shell::{Shell, cube};

const NT: usize = 300;
const DT: f64 = 0.004;

/// Direct waves with their ghost, in noise, with spikes and dead traces.
struct Survey {
    shots: Vec<Point>,
    /// Each node's true place and its listed one.
    nodes: Vec<[Point; 2]>,
    /// How late each node's clock is at the middle shot, and how much later at each next one.
    clocks: Vec<[f64; 2]>,
    /// Any further delay of a node's record of a shot.
    delay: fn(usize, usize) -> f64,
    polarities: [f64; 3],
    speed: f64,
}

/// A lopsided pulse of about 20 Hz that peaks 30 ms late, and its bubble.
fn wavelet(time: f64) -> f64 {
    let pulse = |time: f64| (2.0 * PI * 20.0 * time + 0.7).cos() * (-(time / 0.022).powi(2)).exp();
    pulse(time - 0.03) + 0.3 * pulse(time - 0.15)
}

impl Survey {
    fn new(shots: Vec<Point>, sideways: f64) -> Self {
        let node = |(x, z, moved): (f64, f64, [f64; 3])| {
            [Point::new(x, 0.0, z), Point::new(x + moved[0], sideways * moved[1], z + moved[2])]
        };
        let nodes =
            [(-90.0, 500.0, [15.0, -9.0, 12.0]), (0.0, 520.0, [-70.0, 45.0, -30.0]), (80.0, 530.0, [0.0; 3])];
        Self {
            shots,
            nodes: nodes.map(node).into(),
            clocks: vec![[0.011, 0.0], [-0.09, 0.0], [0.0, 0.0]],
            delay: |_, _| 0.0,
            polarities: [1.0; 3],
            speed: 1500.0,
        }
    }

    fn line() -> Self {
        Self::new((-40..=40).map(|shot| Point::new(20.0 * f64::from(shot), 0.0, 8.0)).collect(), 0.0)
    }

    /// The lines are shot in the order of a racetrack.
    fn areal() -> Self {
        let line = |line: i32| {
            (-7..=7).map(move |shot| Point::new(90.0 * f64::from(shot), 150.0 * f64::from(line), 8.0))
        };
        Self::new([-4, 1, -3, 2, -2, 3, -1, 4, 0].into_iter().flat_map(line).collect(), 1.0)
    }

    fn lateness(&self, node: usize, shot: usize) -> f64 {
        let [error, drift] = self.clocks[node];
        error + drift * (shot as f64 - 0.5 * self.shots.len() as f64) + (self.delay)(node, shot)
    }

    /// Writes p.H and t.csv, whose positions are on this map.
    fn put(&self, shell: &Shell, on_map: impl Fn(Point) -> [f64; 2]) {
        let mut random = fastrand::Rng::with_seed(5);
        let mut rows = String::from("shot_time,sx,sy,sz,gx,gy,gz\n");
        let mut samples = Vec::new();
        for (node, [place, listed]) in self.nodes.iter().enumerate() {
            for (number, shot) in self.shots.iter().enumerate() {
                let [[sx, sy], [gx, gy]] = [*shot, *listed].map(&on_map);
                rows +=
                    &format!("{},{sx},{sy},{},{gx},{gy},{}\n", 1_700_000_000 + 10 * number, shot.z, listed.z);
                let wave = |source: Point, time: f64| {
                    let distance = source.distance(*place);
                    self.polarities[node] * 500.0 / distance
                        * wavelet(time - self.lateness(node, number) - distance / self.speed)
                };
                let sample =
                    |time: f64| wave(*shot, time) - wave(shot.mirrored(), time) + 0.06 * (random.f64() - 0.5);
                let mut trace: Vec<f32> =
                    (0..NT).map(|at| DT * at as f64).map(sample).map(|it| it as f32).collect();
                match random.usize(..20) {
                    0 => trace.fill(0.0),
                    1 => trace[random.usize(60..140)] = 30.0,
                    _ => {}
                }
                samples.extend(trace);
            }
        }
        shell.text("t.csv", rows);
        let axes = vec![Axis::new(NT, 0.0, DT), Axis::new(samples.len() / NT, 0.0, 1.0)];
        shell.put("p.H", &Cube::new(Header::new(axes), samples).unwrap());
    }

    /// Asserts that each row of a table is within so many metres and seconds of the truth.
    fn check(&self, table: &Table, on_map: impl Fn(Point) -> [f64; 2], metres: f64, seconds: f64) {
        assert_eq!(table["gx"].len(), self.nodes.len() * self.shots.len());
        for (row, shift) in table["shift"].iter().enumerate() {
            let node = row / self.shots.len();
            let [x, y] = on_map(self.nodes[node][0]);
            let found = Point::new(table["gx"][row], table["gy"][row], table["gz"][row]);
            assert!(
                found.distance(Point::new(x, y, self.nodes[node][0].z)) < metres,
                "node {node} at {found}"
            );
            assert!(
                (shift + self.lateness(node, row % self.shots.len())).abs() < seconds,
                "row {row}: {shift}"
            );
        }
    }
}

fn plain(point: Point) -> [f64; 2] {
    [point.x, point.y]
}

/// Columns by title. An empty cell is NaN.
type Table = HashMap<String, Vec<f64>>;

fn table(shell: &Shell, line: &str) -> Table {
    let text = String::from_utf8(shell.run(line)).unwrap();
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let column = |at: usize| rows[1..].iter().map(|row| row[at].parse().unwrap_or(f64::NAN)).collect();
    rows[0].iter().enumerate().map(|(at, title)| (title.to_string(), column(at))).collect()
}

#[test]
fn one_line_gives_x_depth_and_clock_and_says_what_it_cannot() {
    let shell = Shell::new();
    let survey = Survey::line();
    survey.put(&shell, plain);
    let said = shell.messages("node-locate <p.H traces=t.csv vwater=1500 report=n.csv threads=1 >found.csv");
    assert!(
        said.contains("one line")
            && said.contains("no tides")
            && said.contains("wavelet's delay")
            && !said.contains("warning"),
        "{said}"
    );
    survey.check(&table(&shell, "cat found.csv"), plain, 1.0, 7e-4);
    let report = table(&shell, "cat n.csv");
    assert!(
        (report["dx"][1] - 70.0).abs() < 3.0 * report["along_error"][1] && report["across_error"][1].is_nan()
    );
    shell.run("cat p.H | node-locate traces=t.csv vwater=1500 threads=3 | cmp - found.csv");
    // Its own table changes nothing more, and the shifted data need no shift.
    survey.check(&table(&shell, "node-locate <p.H traces=found.csv vwater=1500"), plain, 1.0, 7e-4);
    let again = table(&shell, "trace-shift <p.H statics=found.csv | node-locate traces=t.csv vwater=1500");
    assert!(again["shift"].iter().all(|shift| shift.abs() < 5e-4));
}

#[test]
fn an_area_gives_y_and_drift_in_the_tables_own_frame() {
    let shell = Shell::new();
    let mut survey = Survey::areal();
    survey.clocks[0][1] = 1e-4;
    let on_map = |point: Point| [620_000.0 - point.y, 6_074_000.0 + point.x];
    survey.put(&shell, on_map);
    let line = "node-locate <p.H traces=t.csv vwater=1500 origin=620000,6074000 azimuth=0 report=n.csv";
    survey.check(&table(&shell, line), on_map, 1.0, 7e-4);
    let drift = &table(&shell, "cat n.csv")["drift"];
    assert!((drift[0] + 1e-5).abs() < 5e-7 && drift[1..] == [0.0; 2], "{drift:?}");
}

#[test]
fn one_line_shows_a_large_drift() {
    let shell = Shell::new();
    let mut survey = Survey::line();
    survey.clocks[0][1] = 4e-4;
    survey.put(&shell, plain);
    survey.check(&table(&shell, "node-locate <p.H traces=t.csv vwater=1500"), plain, 4.0, 4e-3);
}

#[test]
fn the_waters_speed_is_found() {
    let shell = Shell::new();
    let survey = Survey { speed: 1470.0, ..Survey::areal() };
    survey.put(&shell, plain);
    survey.check(&table(&shell, "node-locate <p.H traces=t.csv report=n.csv"), plain, 4.0, 1e-3);
    assert!((table(&shell, "cat n.csv")["vwater"][0] - 1470.0).abs() < 8.0);
}

#[test]
fn a_node_of_noise_stays_and_data_without_arrivals_are_refused() {
    let shell = Shell::new();
    Survey::line().put(&shell, plain);
    let line = "node-locate traces=t.csv vwater=1500 report=n.csv >found.csv";
    let said =
        shell.messages(&format!("cube-math <p.H expr='in * (x2 > 80) + randn() * (x2 <= 80)' | {line}"));
    assert!(said.contains("warning: node 1 at x = -75"), "{said}");
    let report = table(&shell, "cat n.csv");
    assert_eq!([report["dx"][0], report["shift"][0], report["shots"][0]], [0.0; 3]);
    for expression in ["0", "1", "randn()"] {
        assert!(shell.fail(&format!("cube-math <p.H expr='{expression}' | {line}")).contains("unmuted"));
    }
}

#[test]
fn nodes_and_shots_give_a_table_of_traces() {
    let shell = Shell::new();
    let survey = Survey::line();
    survey.put(&shell, plain);
    shell.run("cut -d, -f5- t.csv | uniq >nodes.csv; head -82 t.csv | cut -d, -f2-4 >shots.csv");
    survey.check(
        &table(&shell, "node-locate <p.H nodes=nodes.csv shots=shots.csv vwater=1500"),
        plain,
        1.0,
        7e-4,
    );
}

/// Locates the nodes in the given water, checks them against the truth, and gives the report.
fn located(survey: &Survey, metres: f64, seconds: f64) -> Table {
    let shell = Shell::new();
    survey.put(&shell, plain);
    let line = "node-locate <p.H traces=t.csv vwater=1500";
    survey.check(
        &table(&shell, &format!("{line} report=n.csv threads=1 | tee found.csv")),
        plain,
        metres,
        seconds,
    );
    shell.run(&format!("{line} threads=3 | cmp - found.csv"));
    table(&shell, "cat n.csv")
}

/// Each line of the areal survey has a tide of its own. Their mean is 0.
fn tide_of_line(_: usize, shot: usize) -> f64 {
    1e-3 * [3.0, -4.0, 1.0, 4.0, -2.0, -3.0, 2.0, 0.0, -1.0][shot / 15]
}

#[test]
fn each_lines_tide_is_found_and_is_no_drift() {
    let report = located(&Survey { delay: tide_of_line, ..Survey::areal() }, 1.5, 1e-3);
    assert_eq!([&report["drift"], &report["jumps"]], [&[0.0; 3]; 2]);
}

#[test]
fn a_tide_may_jump_along_one_line() {
    let delay = |_, shot| if shot < 54 { -0.002 } else { 0.004 };
    let report = located(&Survey { delay, ..Survey::line() }, 1.5, 1e-3);
    assert_eq!([&report["drift"], &report["jumps"]], [&[0.0; 3]; 2]);
}

#[test]
fn a_drift_is_found_under_tides() {
    let mut survey = Survey { delay: tide_of_line, ..Survey::areal() };
    survey.clocks[0][1] = 1e-4;
    let drift = &located(&survey, 1.5, 1e-3)["drift"];
    assert!((drift[0] + 1e-5).abs() < 1e-6 && drift[1..] == [0.0; 2], "{drift:?}");
}

#[test]
fn a_clock_may_jump_by_little_or_by_much() {
    let delay = |node, shot| match (node, shot) {
        (0, 67..) => 0.008,
        (2, 75..) => 0.5,
        _ => 0.0,
    };
    assert_eq!(located(&Survey { delay, ..Survey::areal() }, 1.5, 1e-3)["jumps"], [1.0, 0.0, 1.0]);
}

#[test]
fn a_jump_of_the_vessels_clock_reaches_every_node() {
    let delay = |_, shot| if shot < 75 { 0.0 } else { 0.5 };
    assert_eq!(located(&Survey { delay, ..Survey::areal() }, 1.5, 1e-3)["jumps"], [1.0; 3]);
}

#[test]
fn a_node_of_reversed_polarity_is_timed_as_the_others() {
    located(&Survey { polarities: [-1.0, 1.0, 1.0], delay: tide_of_line, ..Survey::areal() }, 1.5, 1e-3);
}

#[test]
fn the_nodes_are_located_in_the_water_of_the_velocity() {
    let shell = Shell::new();
    let survey = Survey { speed: 1470.0, ..Survey::areal() };
    survey.put(&shell, plain);
    let speed = |x: &[f64]| if x[0] < 535.0 { 1483.0 - 0.05 * x[0] } else { 1900.0 };
    shell.put("v.H", &cube(&[(70, 0.0, 10.0), (21, -1000.0, 100.0), (21, -1000.0, 100.0)], speed));
    survey.check(&table(&shell, "node-locate <p.H traces=t.csv vel=v.H"), plain, 1.5, 1e-3);
}

#[test]
fn reduced_time_is_refused() {
    let shell = Shell::new();
    let delay = |node: usize, shot| -(20.0 * shot as f64 - [710.0, 800.0, 880.0][node]).abs() / 8000.0;
    Survey { delay, ..Survey::line() }.put(&shell, plain);
    assert!(shell.fail("node-locate <p.H traces=t.csv vwater=1500").contains("segy-read reduce="));
}

#[test]
fn a_floor_far_from_the_nodes_is_refused() {
    let shell = Shell::new();
    Survey::line().put(&shell, plain);
    let line = "node-locate <p.H traces=t.csv vwater=1500";
    shell.run(&format!("{line} seabed=525"));
    for depth in ["-525", "0.525", "625"] {
        assert!(shell.fail(&format!("{line} seabed={depth}")).contains(&format!("seabed={depth}")));
    }
}
