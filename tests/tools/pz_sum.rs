use crate::shell::{Shell, cube};

#[test]
fn the_legs_are_half_the_sum_and_half_the_difference() {
    let (shell, axes) = (Shell::new(), [(300, 0.0, 0.004), (250, 0.0, 1.0), (2, 0.0, 1.0)]);
    shell.put("p.H", &cube(&axes, |at| 3.0 * at[1] + at[2]));
    shell.put("z.H", &cube(&axes, |at| at[1] - at[2]));
    let legs = [axes[0], axes[1], axes[2], (2, 0.0, 1.0)];
    let want = cube(&legs, |at| if at[3] == 0.0 { 2.0 * at[1] } else { at[1] + at[2] });
    for line in
        ["pz-sum <p.H z=z.H >legs.H; cube-window <legs.H", "cube-window <p.H | pz-sum z=<(cube-window <z.H)"]
    {
        let got = shell.cube(line);
        assert!(got.samples == want.samples && got.header.axis(3).n == 2, "{line}");
    }
}

#[test]
fn components_that_do_not_match_are_refused() {
    let shell = Shell::new();
    shell.put("p.H", &cube(&[(10, 0.0, 0.004), (3, 0.0, 1.0)], |_| 1.0));
    shell.put("few.H", &cube(&[(10, 0.0, 0.004), (2, 0.0, 1.0)], |_| 1.0));
    shell.put("fine.H", &cube(&[(10, 0.0, 0.002), (3, 0.0, 1.0)], |_| 1.0));
    shell.put("nan.H", &cube(&[(10, 0.0, 0.004), (3, 0.0, 1.0)], |_| f64::NAN));
    for (z, cause) in [("few.H", "10 x 2"), ("fine.H", "d1=0.002"), ("nan.H", "NaN")] {
        let message = shell.fail(&format!("pz-sum <p.H z={z} output=legs.H"));
        assert!(
            message.contains(z) && message.contains(cause) && !shell.path("legs.H").exists(),
            "{message}"
        );
    }
}
