use crate::shell::{Shell, cube};

/// `a.H` holds 1, -7, 1, -7.
fn shell() -> Shell {
    let shell = Shell::new();
    let mut a = cube(&[(2, 0.5, 0.004), (2, 0.0, 10.0)], |x| if x[0] == 0.5 { 1.0 } else { -7.0 });
    a.header.axes[0] = a.header.axes[0].clone().labelled("time", "s");
    shell.put("a.H", &a);
    shell
}

fn text(shell: &Shell, line: &str) -> String {
    String::from_utf8(shell.run(line)).unwrap()
}

#[test]
fn the_report_gives_axes_and_statistics_of_each_file() {
    let report = text(&shell(), "cube-math <a.H expr=2*in >b.H; cube-info a.H b.H");
    for part in ["a.H", "2 x 2", "0.504", "time", "min -7 ", "rms 5", "b.H", "rms 10"] {
        assert!(report.contains(part), "{part} is not in {report}");
    }
}

#[test]
fn get_prints_bare_values() {
    let shell = shell();
    assert_eq!(text(&shell, "cube-info <a.H get=n1"), "2\n");
    assert_eq!(
        text(&shell, "cat a.H | cube-info get=d1,last2,n5,unit1,samples,mean,maxabs"),
        "0.004 10 1 s 4 -3 7\n"
    );
    assert_eq!(text(&shell, "cube-info a.H a.H get=rms"), "5\n5\n");
    assert!(shell.fail("cube-info a.H get=n0").contains("n#"));
}

#[test]
fn samples_that_are_not_finite_are_counted_and_left_out() {
    let shell = Shell::new();
    shell.put("a.H", &cube(&[(4, 0.0, 1.0)], |x| if x[0] < 3.0 { 2.0 } else { f64::NAN }));
    assert_eq!(text(&shell, "cube-info a.H get=nonfinite,mean"), "1 2\n");
    assert!(shell.fail("cube-info a.H against=a.H").contains("a.H"));
}

#[test]
fn against_compares_with_a_reference() {
    let shell = shell();
    shell.run("cube-math <a.H expr=-2*in >b.H; cube-math n1=4 expr=1 >flat.H");
    assert_eq!(text(&shell, "cube-info b.H against=a.H get=correlation,difference"), "-1 3\n");
    assert!(text(&shell, "cube-math <a.H expr=1 | cube-info against=a.H").contains("correlation -0.6"));
    assert!(shell.fail("cube-info a.H against=flat.H").contains("2 x 2"));
    assert!(shell.fail("cube-info a.H get=correlation").contains("against="));
}
