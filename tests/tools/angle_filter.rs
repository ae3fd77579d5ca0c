use crate::shell::{Shell, cube, dot, error};

/// Two gathers in 3D, each with an event at +35 degrees through z = 500 m, x = 0 and 10 m.
fn two_gathers() -> Shell {
    let shell = Shell::new();
    let axes = [(101, 0.0, 10.0), (2, 0.0, 10.0), (2, 0.0, 50.0), (31, -150.0, 10.0), (2, 0.0, 1.0)];
    let event = |lag: f64| (lag / 10.0).cos() * (-(lag / 50.0).powi(2)).exp();
    shell.put("gathers.H", &cube(&axes, |at| event(at[0] - 500.0 - 0.7 * at[3])));
    shell.text("nodes.csv", "x,y,z\n-280,0,100\n280,0,100\n");
    shell
}

/// The share of each gather's energy that is kept.
fn kept(shell: &Shell, keys: &str) -> Vec<f64> {
    let all = shell.read("gathers.H").samples;
    let signal = shell.cube(&format!("angle-filter <gathers.H nodes=nodes.csv {keys}")).samples;
    signal.chunks(all.len() / 2).map(|gather| 2.0 * dot(gather, gather) / dot(&all, &all)).collect()
}

#[test]
fn only_the_node_that_could_have_lit_an_event_keeps_it() {
    let shell = two_gathers();
    let shares = kept(&shell, "");
    assert!(shares[0] > 0.9 && shares[1] < 0.02, "{shares:?}");
    assert!(kept(&shell, "horizon=200")[1] > 0.99);
    // From 450 m down the node lights the event at 80 degrees, and its mirror image at 16.
    shell.text("nodes.csv", "x,y,z\n-280,0,450\n280,0,450\n");
    assert!(kept(&shell, "mode=mirror")[0] > 1.5 * kept(&shell, "mode=primary")[0]);
}

#[test]
fn signal_and_noise_add_up_gather_by_gather_and_stacked() {
    let (shell, section) = (two_gathers(), 101 * 4);
    let all = shell.read("gathers.H").samples;
    let signal = shell.cube("angle-filter <gathers.H nodes=nodes.csv noise=noise.H threads=3").samples;
    let sum = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a + b).collect::<Vec<_>>();
    assert!(error(&sum(&signal, &shell.read("noise.H").samples), &all) < 1e-6);

    let stacked = |gathers: &[f32]| sum(&gathers[15 * section..][..section], &gathers[46 * section..]);
    let stack = shell.cube("angle-filter <gathers.H nodes=nodes.csv noise=noise.H stack=y threads=1");
    assert!(stack.header.axes.len() == 3 && stack.samples == stacked(&signal));
    assert!(error(&sum(&stack.samples, &shell.read("noise.H").samples), &stacked(&all)) < 1e-6);
}

#[test]
fn a_count_of_gathers_that_does_not_fit_is_refused() {
    let shell = two_gathers();
    shell.text("one.csv", "x,y,z\n0,0,100\n");
    let message = shell.fail("angle-filter <gathers.H nodes=one.csv");
    assert!(message.contains("one.csv") && message.contains("stack=n"), "{message}");
}
