//! What all tools promise about files: none is lost, none is misread, and no result overflows.

use std::os::unix::fs::PermissionsExt;

use crate::shell::{Shell, cube};

const JOB: &str = "vel=v.H nodes=n.csv shots=s.csv fpeak=12 niter=2 verbose=n";

/// A folder with a small survey, and its data in d.H.
fn survey() -> Shell {
    let shell = Shell::new();
    shell.put("v.H", &cube(&[(21, 0.0, 10.0), (31, 0.0, 10.0)], |_| 1500.0));
    shell.put("d.H", &cube(&[(60, 0.0, 0.004), (2, 0.0, 1.0)], |at| (80.0 * at[0]).sin()));
    shell.text("n.csv", "x,z\n150,100\n");
    shell.text("s.csv", "x,z\n100,10\n200,10\n");
    shell
}

fn content(shell: &Shell, name: &str) -> Vec<u8> {
    std::fs::read(shell.path(name)).unwrap()
}

#[test]
fn no_output_replaces_a_file_that_the_run_reads() {
    let shell = survey();
    shell.text("floor.csv", "x,z\n0,100\n300,100\n");
    shell.run("echo par=inner.p >job.p; echo fpeak=12 >inner.p; ln -s n.csv soft; ln n.csv hard");
    shell.run("cube-window <v.H >v2.H; cube-window <d.H >w.H; segy-write <d.H >d.sgy");
    let lsrtm = format!("lsrtm <d.H {JOB} output=m.H");
    for (victim, line) in [
        ("floor.csv", format!("{lsrtm} seabed=floor.csv log=floor.csv")),
        ("inner.p", format!("{lsrtm} par=job.p log=inner.p")),
        ("n.csv", format!("{lsrtm} log=soft")),
        ("n.csv", format!("{lsrtm} log=hard")),
        ("v.H@", format!("{lsrtm} checkpoint=./v.H@")),
        ("v.H@", format!("{lsrtm} out=v.H@")),
        ("v.H", format!("{lsrtm} output=v.H")),
        ("d.H", format!("{lsrtm} output=d.H")),
        ("d.H", format!("{lsrtm} residual=d.H")),
        ("v2.H", format!("{lsrtm} vel=v2.H save=v%d.H save-every=1")),
        ("w.H@", format!("{lsrtm} reweight=d.H@1,w.H@2 log=w.H@")),
        ("d.H@", format!("cat d.H | lsrtm {JOB} output=m.H log=d.H@")),
        ("d.sgy", "segy-read input=d.sgy output=d.sgy".into()),
        ("d.sgy", "segy-read <d.sgy traces=d.sgy >m.H".into()),
        ("d.H", "segy-write <d.H output=d.H".into()),
        ("d.H", "cube-plot d.H output=d.H".into()),
        ("d.H", "cube-info d.H >>d.H".into()),
        ("w.H", "cube-math <d.H w.H expr=in+w output=w.H".into()),
    ] {
        let before = content(&shell, victim);
        let done = shell.attempt(&line);
        assert_eq!(done.status.code(), Some(2), "{line}\n{}", String::from_utf8_lossy(&done.stderr));
        assert!(content(&shell, victim) == before, "{line}");
    }
    assert!(shell.fail("cube-window <w.H >w.H").contains("the shell's > has emptied it"));
}

#[test]
fn no_two_outputs_share_a_file() {
    let shell = survey();
    for keys in [
        "output=m.H log=a residual=./a",
        "output=m.H residual=m.H",
        "output=m.H log=m.H@",
        "output=m2.H save=m%d.H save-every=2",
        "log=/dev/stdout | cat",
    ] {
        assert!(shell.fail(&format!("lsrtm <d.H {JOB} {keys}")).contains("write it"), "{keys}");
    }
    shell.run(&format!(
        "lsrtm <d.H {JOB} output=m3.H save=m%d.H save-every=1 log=/dev/null residual=/dev/null"
    ));
}

#[test]
fn an_output_may_replace_what_it_continues() {
    let shell = survey();
    shell.run("cube-math input=v.H expr=in+1 output=v.H; cube-math v.H expr=v+2 output=v.H");
    assert_eq!(shell.read("v.H").samples[0], 1503.0);
    shell.run(&format!("lsrtm <d.H {JOB} output=m.H; lsrtm <d.H {JOB} initial=m.H output=m.H"));
    assert!(!shell.path("v.H.2@").exists() && !shell.path("m.H.2@").exists());
}

#[test]
fn a_new_binary_passes_over_one_that_is_read() {
    let shell = Shell::new();
    shell.text("b.H@", "1 2 3");
    shell.text("typed", "n1=3 data_format=ascii_float in=b.H@");
    shell.run("cube-math <typed expr=2*in >b.H");
    assert_eq!(shell.read("b.H").samples, [2.0, 4.0, 6.0]);
    assert_eq!(shell.read("typed").samples, [1.0, 2.0, 3.0]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_side_file_does_not_cost_the_main_output() {
    let shell = survey();
    shell.run(&format!("lsrtm <d.H {JOB} >whole.H; segy-write <d.H >d.sgy"));
    for (line, like) in [
        (format!("lsrtm <d.H {JOB} residual=/dev/full"), "whole.H"),
        (format!("lsrtm <d.H {JOB} save=/dev/full save-every=1"), "whole.H"),
        ("segy-read <d.sgy traces=/dev/full".into(), "d.H"),
    ] {
        let done = shell.attempt(&format!("{line} >main.H"));
        assert_eq!(done.status.code(), Some(1), "{line}");
        assert!(String::from_utf8_lossy(&done.stderr).contains("/dev/full"), "{line}");
        assert_eq!(shell.read("main.H").samples, shell.read(like).samples, "{line}");
    }
}

#[test]
fn a_side_file_on_standard_output_keeps_its_place_in_a_batch_log() {
    let shell = survey();
    shell.run(&format!("(echo before; lsrtm <d.H {JOB} output=m.H log=/dev/stdout; echo after) >batch.log"));
    let log = String::from_utf8(content(&shell, "batch.log")).unwrap();
    assert!(log.starts_with("before\niteration,") && log.ends_with("\nafter\n"), "{log}");
}

#[test]
fn binaries_go_where_the_datapath_says() {
    let shell = Shell::new();
    shell.run("mkdir big home far");
    for (setting, binary) in [
        ("export DATAPATH=big/line4_", "big/line4_a.H@"),
        ("export DATAPATH=big", "big/a.H@"),
        ("export HOME=home; echo datapath=far/ >home/.datapath", "far/a.H@"),
        ("export HOME=home; echo datapath=far/here_ >.datapath", "far/here_a.H@"),
    ] {
        shell.run(&format!("{setting}; cube-math n1=1 expr=7 >a.H"));
        assert_eq!(content(&shell, binary), 7f32.to_ne_bytes());
    }
}

#[test]
fn floats_without_a_format_are_read_in_the_order_that_they_show() {
    let shell = Shell::new();
    shell.text("a.H", "n1=500 in=a.bin");
    let shapes: [fn(f32) -> f32; 3] = [|_| 1500.0, |x| 1e-8 * x.sin(), |x| (-0.08 * x).exp()];
    for shape in shapes {
        let samples: Vec<f32> = (0..500u16).map(|index| shape(index.into())).collect();
        for bytes in [f32::to_le_bytes, f32::to_be_bytes] {
            shell.text("a.bin", samples.iter().copied().flat_map(bytes).collect::<Vec<_>>());
            assert_eq!(shell.cube("cube-window <a.H").samples, samples);
        }
    }
}

#[test]
fn a_moved_header_never_reads_the_samples_that_replaced_its_own() {
    let shell = survey();
    shell.run("mkdir kept; mv d.H kept; cube-math n1=60 n2=2 expr=2 >d.H");
    let rtm = "rtm vel=v.H nodes=n.csv shots=s.csv fpeak=12";
    for tool in
        ["cube-window", "cube-window n2=1", "cube-window f2=1", "cube-transpose memory=1K", "cube-info", rtm]
    {
        let message = shell.fail(&format!("{tool} <kept/d.H output=out.H"));
        assert!(message.contains("d.H: its binary has changed") && !shell.path("out.H").exists(), "{tool}");
    }
    assert_eq!(shell.cube("(cat kept/d.H; echo checksum=none) | cube-window").samples, [2.0; 120]);
    assert!(shell.fail("cube-math n1=600 expr=2 >d.H; cube-window <kept/d.H").contains("changed"));
}

#[test]
fn a_binary_is_as_private_as_its_header() {
    let shell = Shell::new();
    let make = "cube-math n1=3 expr=1";
    shell.run(&format!(
        "umask 022; touch a.H b.H; chmod 600 a.H; chmod 640 b.H; mkdir -m 700 hidden
         {make} >a.H; {make} output=b.H; {make} >c.H; {make} datapath=. >hidden/d.H"
    ));
    let mode = |name| shell.path(name).metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!(["a.H@", "b.H", "b.H@", "c.H@", "d.H@"].map(mode), [0o600, 0o640, 0o640, 0o644, 0o600]);
}

#[test]
fn a_signal_leaves_nothing_that_looks_finished() {
    let shell = Shell::new();
    shell.run("cube-math n1=1000 d1=0.004 n2=2000 expr=1 out=stdout >d.H; mkfifo pipe");
    for signal in ["XCPU", "USR1", "USR2", "ALRM"] {
        // The input stops short and stays open, so that the tool waits with a part written.
        let done = shell.attempt(&format!(
            "ulimit -c 0; segy-write <pipe >d.sgy & exec 3>pipe; head -c 6000000 d.H >&3
             test -s d.sgy; kill -{signal} $!; wait $!"
        ));
        assert!(done.status.code() > Some(128), "{signal}: {done:?}");
        assert!(content(&shell, "d.sgy").is_empty(), "{signal}");
    }
}

#[test]
fn an_overflow_is_an_error_and_a_copy_of_nan_is_none() {
    let shell = Shell::new();
    shell.put(
        "strong.H",
        &cube(
            &[(40, 0.0, 10.0), (5, 0.0, 10.0), (3, -10.0, 10.0)],
            |at| if at[0] < 200.0 { 3.4e38 } else { 0.0 },
        ),
    );
    for tool in ["off2ang", "cube-resample d1=3"] {
        assert!(shell.fail(&format!("{tool} <strong.H output=out.H")).contains("overflows"), "{tool}");
        assert!(!shell.path("out.H").exists());
    }
    shell.put("nan.H", &cube(&[(2, 0.0, 1.0), (2, 0.0, 1.0)], |_| f64::NAN));
    let copy = shell.cube("cube-window <nan.H | cube-transpose | cube-cat nan.H");
    assert_eq!(copy.samples.iter().filter(|sample| sample.is_nan()).count(), 8);
}

#[test]
fn a_line_break_in_a_name_stays_within_the_error_line() {
    let message = Shell::new().fail("cube-info input=$'one\\ntwo.H'");
    assert!(message.contains("one\\ntwo.H") && message.lines().count() == 1, "{message}");
}
