use crate::sea::ricker;
use crate::shell::{Shell, cube};

const SURVEY: &str = "vel=v.H nodes=nodes.csv shots=shots.csv mode=primary,mirror fpeak=10";

#[test]
fn the_weight_is_low_on_an_event_and_one_away_from_it() {
    let shell = Shell::new();
    let axes = [(300, 0.0, 0.004), (20, 0.0, 0.01), (2, 1.0, -0.999)];
    shell.put("salt.H", &cube(&axes, |at| at[2] * ricker(at[0] - 0.4 - at[1])));
    let weight = shell.cube("salt-dim <salt.H low=0.05");
    let lags = cube(&axes, |at| (at[0] - 0.4 - at[1]).abs());
    for (weight, lag) in weight.samples.iter().zip(lags.samples) {
        let allowed = if lag < 0.05 {
            0.05..=0.05
        } else if lag > 0.15 {
            1.0..=1.0
        } else {
            0.05..=1.0
        };
        assert!(allowed.contains(weight), "{weight} at {lag} s");
    }
    assert!(shell.fail("salt-dim <salt.H low=2").contains("0 to 1"));
}

/// Under a node at 200 m, salt at 600 m reflects at 0.66 s, and as a mirror at 0.93 s.
#[test]
fn each_legs_own_reflection_is_modelled_without_the_direct_arrival() {
    let shell = Shell::new();
    shell.put(
        "v.H",
        &cube(&[(71, 0.0, 10.0), (61, 0.0, 10.0)], |at| if at[0] < 600.0 { 1500.0 } else { 4500.0 }),
    );
    shell.text("nodes.csv", "x,z\n300,200\n");
    shell.text("shots.csv", "x,z\n300,10\n400,10\n");
    shell.run(&format!("salt-dim {SURVEY} nt=150 dt=0.008 >weight.H"));
    let weight = shell.read("weight.H").samples;
    let at = |leg: usize| [0.13, 0.66, 0.93].map(|seconds| weight[300 * leg + (seconds / 0.008) as usize]);
    assert_eq!([at(0), at(1)], [[1.0, 0.1, 1.0], [1.0, 1.0, 0.1]]);
    assert_eq!(shell.cube(&format!("salt-dim <weight.H {SURVEY}")).samples, weight);
    assert!(shell.fail(&format!("salt-dim <weight.H {SURVEY} salt=5000")).contains("no salt"));
}
