use crate::shell::{Shell, cube};

const AXES: [(usize, f64, f64); 3] = [(150, 0.0, 1.0), (37, 5.0, 2.0), (9, -3.0, 0.5)];

fn field(a: f64, b: f64, c: f64) -> f64 {
    a + 200.0 * b + 40_000.0 * c
}

fn shell() -> Shell {
    let shell = Shell::new();
    shell.put("a.H", &cube(&AXES, |x| field(x[0], x[1], x[2])));
    shell
}

#[test]
fn samples_keep_their_coordinates_under_any_memory_budget() {
    let (shell, [a, b, c]) = (shell(), AXES);
    for (keys, want) in [
        ("", cube(&[b, a, c], |x| field(x[1], x[0], x[2]))),
        ("plane=23", cube(&[a, c, b], |x| field(x[0], x[2], x[1]))),
        ("plane=34", cube(&[a, b, (1, 0.0, 1.0), c], |x| field(x[0], x[1], x[3]))),
        ("reverse=1", cube(&[(150, 149.0, -1.0), b, c], |x| field(x[0], x[1], x[2]))),
        ("axes=3,1,2 reverse=3", cube(&[(9, 1.0, -0.5), a, b], |x| field(x[1], x[2], x[0]))),
    ] {
        for memory in ["1G", "16K"] {
            let got = shell.cube(&format!("cat a.H | cube-transpose {keys} memory={memory} | cat"));
            assert_eq!(got.header.axes, want.header.axes, "{keys}");
            assert!(got.samples == want.samples, "{keys} memory={memory}");
        }
    }
}

#[test]
fn an_order_that_is_none_is_refused() {
    let shell = shell();
    for keys in ["axes=1,1", "axes=0,1", "plane=11", "plane=123", "reverse=10", "plane=12 axes=2,1"] {
        assert!(shell.fail(&format!("cube-transpose <a.H {keys}")).contains(&keys[..4]), "{keys}");
    }
}
