//! The tool, and through it the files and arguments that all tools share.

use crate::shell::{Shell, cube};

const GRID: [(usize, f64, f64); 3] = [(50, 0.0, 4.0), (7, 100.0, -10.0), (5, 1.0, 1.0)];

fn value(x: &[f64]) -> f64 {
    x[0] + 1e3 * x[1] + 1e6 * x[2]
}

fn with_cube() -> Shell {
    let shell = Shell::new();
    shell.put("a.H", &cube(&GRID, value));
    shell
}

#[test]
fn windows_keep_their_coordinates_from_files_and_pipes() {
    let shell = with_cube();
    for (keys, axes) in [
        ("", GRID),
        ("f1=3 n1=4 j1=5", [(4, 12.0, 20.0), GRID[1], GRID[2]]),
        ("min1=9 max1=21 j3=2", [(4, 8.0, 4.0), GRID[1], (3, 1.0, 2.0)]),
        ("min2=60 max2=80 f3=-2", [GRID[0], (3, 80.0, -10.0), (2, 4.0, 1.0)]),
    ] {
        let want = cube(&axes, value);
        for source in ["<a.H", "cube-window <a.H |"] {
            let got = shell.cube(&format!("{source} cube-window {keys}"));
            assert_eq!((&got.header.axes, &got.samples), (&want.header.axes, &want.samples), "{keys}");
        }
    }
    let squeezed = shell.cube("cube-window <a.H n2=1 squeeze=y").header;
    assert_eq!(squeezed.axes.iter().map(|axis| axis.n).collect::<Vec<_>>(), [50, 5]);
}

#[test]
fn keys_come_in_every_form_and_the_later_wins() {
    let shell = with_cube();
    shell.text("job.p", "# the whole flow\nn1=3 f1=9\nthreads=1 expr=1\n");
    shell.text("job.toml", "n1 = 3\nf1 = 2\n");
    for keys in ["f1=2 n1=3", "--f1 2 --n1=3", "n1=7 par=job.p f1=2", "par=job.toml"] {
        let got = shell.cube(&format!("cube-window <a.H n2=1 n3=1 {keys}"));
        assert_eq!(got.samples, [8.0, 12.0, 16.0].map(|t| t + 1.1e6), "{keys}");
    }
}

#[test]
fn a_file_is_a_header_and_a_binary_that_may_move() {
    let shell = with_cube();
    shell.run("mkdir far big; cube-window <a.H >b.H; mv b.H b.H@ far; cube-window <a.H datapath=big >c.H");
    shell.run("test -s big/c.H@; cube-window input=c.H output=c.H; cube-window <a.H out=stdout >d.H");
    for name in ["far/b.H", "c.H", "d.H"] {
        assert_eq!(shell.read(name).samples, shell.read("a.H").samples, "{name}");
    }
    assert!(!shell.path("d.H@").exists());
}

#[test]
fn a_changed_binary_changes_its_header_and_an_equal_one_does_not() {
    let shell = with_cube();
    let header = |expression: &str, keys: &str| {
        shell.run(&format!("cube-math n1=9 expr={expression} | tail -c 36 >raw"));
        shell.text("raw.H", "n1=9 data_format=native_float in=raw");
        shell.run(&format!("cube-window <raw.H {keys} >b.H; cat b.H"))
    };
    assert_eq!(header("x1", "threads=1"), header("x1", "threads=2"));
    assert_ne!(header("x1", ""), header("2*x1", ""));
}

#[test]
fn mistakes_are_named_and_leave_the_output_alone() {
    let shell = with_cube();
    shell.text("kept.H", "yesterday's result");
    shell.text("typo.p", "n1=3\nsqeeze=y\n");
    shell.run("cube-window <a.H | head -c -40 >short.H");
    for (line, status, want) in [
        ("cube-window <a.H sqeeze=y", 2, "squeeze"),
        ("cube-window <a.H par=typo.p", 2, "typo.p, line 2"),
        ("cube-window <a.H n1=0", 2, "n1=0"),
        ("cube-window <a.H f2=7", 1, "7 samples"),
        ("cube-window <a.H f1=48 n1=3", 1, "only 2"),
        ("cube-window </dev/null", 1, "empty"),
        ("cube-window input=absent.H", 1, "absent.H"),
        ("cube-window input=short.H", 1, "7000"),
        ("cat short.H | cube-window n3=1", 1, "7000"),
    ] {
        let done = shell.attempt(&format!("{line} output=kept.H"));
        let message = String::from_utf8_lossy(&done.stderr);
        assert!(done.status.code() == Some(status) && message.contains(want), "{line}: {message}");
    }
    assert_eq!(shell.run("cat kept.H"), b"yesterday's result");
}

#[test]
fn a_failed_step_is_older_than_its_input() {
    with_cube().run("if cube-window <a.H f1=99 >b.H; then exit 1; fi; test ! -s b.H; test b.H -ot a.H");
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_disk_is_not() {
    let shell = with_cube();
    assert_eq!(shell.messages("cube-math n1=3000000 expr=1 | cube-window | head -c 10"), "");
    if std::path::Path::new("/dev/full").exists() {
        assert!(shell.fail("cube-window <a.H >/dev/full").contains("space"));
    }
}
