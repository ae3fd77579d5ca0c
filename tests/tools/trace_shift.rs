use crate::shell::{Shell, cube, error};

/// Three shots in each of two gathers, with a pulse that is late by a function of both.
fn pulses(late: impl Fn(usize, usize) -> f64) -> seamirror::Cube {
    cube(&[(200, 0.0, 0.004), (3, 0.0, 1.0), (2, 0.0, 1.0)], |x| {
        let t = x[0] - 0.4 - late(x[1] as usize, x[2] as usize);
        (-(t / 0.03).powi(2)).exp() * (300.0 * t).cos()
    })
}

fn shell() -> Shell {
    let shell = Shell::new();
    shell.put("d.H", &pulses(|_, _| 0.0));
    shell
}

#[test]
fn whole_samples_move_exactly_and_fractions_nearly() {
    let shell = shell();
    assert_eq!(shell.cube("trace-shift <d.H shift=-0.012").samples[..197], shell.read("d.H").samples[3..200]);
    assert!(
        error(&shell.cube("trace-shift <d.H shift=0.0213").samples, &pulses(|_, _| 0.0213).samples) < 1e-3
    );
}

#[test]
fn statics_go_to_shots_gathers_or_traces_by_their_number() {
    let shell = shell();
    let misfit = |table: &str, late: &dyn Fn(usize, usize) -> f64| {
        shell.text("s.csv", table);
        error(&shell.cube("trace-shift <d.H statics=s.csv").samples, &pulses(late).samples)
    };
    assert!(misfit("Shot;Static (ms)\n1;0\n2;1,5\n3;3\n", &|shot, _| 0.0015 * shot as f64) < 1e-3);
    assert!(misfit("shift\n0\n-0.007\n", &|_, node| -0.007 * node as f64) < 1e-3);
    assert!(misfit("shift_ms\n0\n1\n2\n3\n4\n5\n", &|shot, node| 0.001 * (shot + 3 * node) as f64) < 1e-3);
}

#[test]
fn undo_takes_the_shift_and_the_statics_back() {
    let shell = shell();
    shell.text("s.csv", "shift\n0.003\n-0.007\n");
    let got = shell.cube("trace-shift <d.H statics=s.csv shift=0.01 undo=y");
    assert!(error(&got.samples, &pulses(|_, node| [-0.013, -0.003][node]).samples) < 1e-3);
}

#[test]
fn doubtful_statics_are_refused() {
    let shell = shell();
    shell.text("s.csv", "shift\n0\n12\n");
    assert!(shell.fail("trace-shift <d.H statics=s.csv").contains("(ms)"));
    assert!(shell.fail("cube-window <d.H n2=2 | trace-shift statics=s.csv").contains("per=shot"));
    assert!(shell.fail("trace-shift <d.H statics=s.csv per=shot").contains("2 rows"));
    shell.text("s.csv", "node\n0\n0.01\n");
    assert!(shell.fail("trace-shift <d.H statics=s.csv").contains("name one shift or static"));
}
