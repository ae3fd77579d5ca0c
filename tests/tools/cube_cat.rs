use crate::shell::Shell;

/// `a.H` holds 0 to 3 and `b.H` 4 to 7, two by two.
fn shell() -> Shell {
    let shell = Shell::new();
    shell.run("cube-math n1=2 n2=2 expr=i1+2*i2 >a.H; cube-math <a.H expr=in+4 >b.H");
    shell
}

#[test]
fn cubes_join_along_any_axis() {
    let shell = shell();
    for (line, shape, samples) in [
        ("cube-cat a.H b.H", &[2, 2, 2][..], [0u8, 1, 2, 3, 4, 5, 6, 7]),
        ("cube-cat a.H b.H axis=1", &[4, 2], [0, 1, 4, 5, 2, 3, 6, 7]),
        ("cube-cat <b.H a.H axis=2", &[2, 4], [4, 5, 6, 7, 0, 1, 2, 3]),
        ("cat b.H | cube-cat a.H axis=4", &[2, 2, 1, 2], [4, 5, 6, 7, 0, 1, 2, 3]),
        ("cat a.H | cube-cat b.H - axis=2", &[2, 4], [4, 5, 6, 7, 0, 1, 2, 3]),
        ("true | cube-cat a.H b.H axis=2", &[2, 4], [0, 1, 2, 3, 4, 5, 6, 7]),
    ] {
        let joined = shell.cube(line);
        assert_eq!(joined.header.axes.iter().map(|axis| axis.n).collect::<Vec<_>>(), shape, "{line}");
        assert_eq!(joined.samples, samples.map(f32::from), "{line}");
    }
}

#[test]
fn parts_may_differ_in_length_and_outnumber_the_open_files() {
    let joined =
        shell().cube("cube-math n1=2 expr=9 >c.H; ulimit -Sn 64; cube-cat axis=2 a.H $(yes c.H | head -100)");
    assert_eq!(joined.header.axes[1].n, 102);
    assert_eq!(joined.samples[3..], [&[3.0][..], &[9.0; 200]].concat());
}

#[test]
fn the_other_axes_and_the_units_must_agree() {
    let shell = shell();
    for (keys, want) in [("n1=3", "3 x 2"), ("n1=2 d1=2", "axis 1"), ("n1=2 unit=km/s", "km/s")] {
        let line =
            format!("cube-math {keys} n2=2 expr=1 >c.H; cube-math <a.H unit=m/s | cube-cat c.H axis=2");
        let message = shell.fail(&line);
        assert!(message.contains("c.H") && message.contains(want), "{message}");
    }
    assert!(shell.fail("cube-cat a.H b.H axis=10").contains("axis"));
}
