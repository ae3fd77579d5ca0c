use crate::shell::{Shell, cube, error};

/// Two gathers of three traces. A doublet rings every 30 samples in the first, and every 20 in the second.
fn shell() -> Shell {
    let shell = Shell::new();
    let ringing = |pulses: i32| {
        cube(&[(800, 0.0, 0.004), (3, 0.0, 1.0), (2, 0.0, 1.0)], |x| {
            let (since, period) =
                ((x[0] / 0.004).round() as i32 - 50 - 7 * x[1] as i32, 30 - 10 * x[2] as i32);
            let rings = since >= 0 && since % period < 2 && since / period < pulses;
            if rings {
                1e20 * (-0.5f64).powi(since / period) * [1.0, -0.4][(since % period) as usize]
            } else {
                0.0
            }
        })
    };
    shell.put("d.H", &ringing(99));
    shell.put("clean.H", &ringing(1));
    shell
}

#[test]
fn the_bubble_goes_and_the_pulse_stays() {
    let shell = shell();
    let left = |line: &str| error(&shell.cube(line).samples, &shell.read("clean.H").samples);
    assert!(left("trace-decon <d.H design=trace") < 0.005);
    assert!(left("cat d.H | trace-decon design=gather") < 0.005);
    assert!(left("trace-decon <d.H") > 0.1, "one filter cannot suit both periods");
}

#[test]
fn a_filter_from_other_data_is_the_same_filter() {
    let shell = shell();
    let own = shell.cube("trace-decon <d.H threads=1 | cube-window n1=200 n2=1 n3=1");
    let borrowed = shell.cube("cube-window <d.H n1=200 n2=1 n3=1 | trace-decon from=d.H");
    assert!(error(&borrowed.samples, &own.samples) < 1e-5);
    assert!(shell.fail("cube-window <d.H n2=1 | trace-decon from=d.H design=gather").contains("same traces"));
}

#[test]
fn dead_traces_stay_dead_and_milliseconds_are_noticed() {
    let shell = shell();
    assert_eq!(shell.cube("cube-math <d.H expr=0*in | trace-decon design=trace").samples, [0.0; 4800]);
    assert!(shell.fail("trace-decon <d.H gap=12 length=300").contains("in seconds"));
}
