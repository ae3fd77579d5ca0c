use seamirror::Cube;

use crate::sea::{Sea, line, ricker};
use crate::shell::{Shell, error};

const ESTIMATE: &str = "wavelet-estimate nodes=nodes.csv shots=shots.csv";

fn sampled(like: &Cube, wavelet: impl Fn(f64) -> f64) -> Vec<f32> {
    let time = like.header.axis(0);
    (0..time.n).map(|index| wavelet(time.at(index)) as f32).collect()
}

#[test]
fn a_point_source_and_its_bubble_come_back_from_the_down_going_leg() {
    let shots = (-2..=2).flat_map(|row| line(100.0, 150.0 * f64::from(row))).collect();
    let (shell, sea) = (Shell::new(), Sea { shots, bubble: 0.4, ..Sea::new(500.0) });
    let [up, down, _] = sea.record();
    sea.put(&shell, &[("legs.H", [up, down.clone()].concat()), ("down.H", down)]);
    let got = shell.cube(&format!("{ESTIMATE} <down.H after=0.3"));
    assert!(error(&got.samples, &sampled(&got, |t| ricker(t) + 0.4 * ricker(t - 0.14))) < 0.01);
    assert_eq!(shell.cube(&format!("{ESTIMATE} <legs.H after=0.3")).samples, got.samples);
}

#[test]
fn each_gather_may_have_its_own_and_the_ghost_may_be_left_out() {
    // The ghost of a shot at 10 m reaches the node as its direct wave reaches one 20 m deeper.
    let (shell, sea) = (Shell::new(), Sea::new(500.0));
    let ([_, direct, _], [_, ghost, _]) = (sea.record(), Sea::new(520.0).record());
    let ghosted = |scale: f32| direct.iter().zip(&ghost).map(move |(direct, ghost)| scale * (direct - ghost));
    sea.put(&shell, &[("down.H", ghosted(1.0).chain(ghosted(-2.0)).collect())]);
    shell.text("nodes.csv", "x,z\n0,500\n0,500\n");
    let got = shell.cube(&format!("{ESTIMATE} <down.H each=y ghost=y dimensions=3"));
    let want = [sampled(&got, ricker), sampled(&got, |t| -2.0 * ricker(t))].concat();
    assert!(error(&got.samples, &want) < 0.02);
}

#[test]
fn a_wrong_speed_and_silence_are_refused() {
    let (shell, sea) = (Shell::new(), Sea::new(500.0));
    let [_, down, _] = sea.record();
    sea.put(&shell, &[("muted.H", vec![0.0; down.len()]), ("down.H", down)]);
    assert!(shell.fail(&format!("{ESTIMATE} <down.H vwater=1900 cone=60 >w.H")).contains("vwater="));
    assert!(shell.fail(&format!("{ESTIMATE} <muted.H")).contains("unmuted"));
    assert!(shell.fail(&format!("{ESTIMATE} <down.H vwater=1.5")).contains("m/s"));
    assert!(shell.fail(&format!("{ESTIMATE} <down.H after=300")).contains("seconds"));
}

#[test]
fn a_spike_and_a_dead_trace_change_nothing() {
    let shell = Shell::new();
    let sea = Sea::new(500.0);
    let [_, mut down, _] = sea.record();
    down[50 * Sea::NT + 90] = 0.01;
    down[48 * Sea::NT..49 * Sea::NT].fill(0.0);
    sea.put(&shell, &[("down.H", down)]);
    let got = shell.cube(&format!("{ESTIMATE} <down.H dimensions=3"));
    assert!(error(&got.samples, &sampled(&got, ricker)) < 0.01);
}

#[test]
fn an_empty_cone_draws_a_warning_and_the_header_tells_of_the_ghost() {
    let shell = Shell::new();
    let sea = Sea { shots: line(100.0, 400.0), ..Sea::new(500.0) };
    let [_, down, _] = sea.record();
    sea.put(&shell, &[("down.H", down)]);
    for (keys, warns, ghost) in [("", true, "kept"), ("cone=45 ghost=y", false, "removed")] {
        let messages = shell.messages(&format!("{ESTIMATE} <down.H dimensions=3 {keys} >w.H"));
        assert_eq!(messages.contains("within cone="), warns, "{messages}");
        assert!(
            std::fs::read_to_string(shell.path("w.H")).unwrap().contains(&format!("wavelet_ghost={ghost}"))
        );
    }
}
