//! `lsrtm monitor=`.

use crate::shell::{Shell, correlation};
use crate::waves::assert_refused;

/// Three beds, of which a piece of the middle one changes. The later survey has other nodes, fewer shots and
/// another wavelet.
const SURVEYS: &str = "
cube-math n1=61 d1=10 n2=121 d2=10 expr='1500 + (x1 > 150) * x1' >v.H
cube-math <v.H expr='1e-8 * (ricker(x1 - 270, 0.012) - ricker(x1 - 380, 0.012) + ricker(x1 - 470, 0.012))' >m.H
cube-math <v.H expr='4e-9 * ricker(x1 - 380, 0.012) * exp(-((x2 - 600) / 90)^4)' >true.H
table() { echo sx,sz,gx,gz; for x in $2; do seq -f %g,10,$x,145 0 $1 1200; done; }
table 20 '200 400 600 800 1000' >first.csv
table 30 '260 530 930' >later.csv
cube-math n1=81 o1=-0.16 d1=0.004 expr='2 * ricker(x1, 11)' >later-wavelet.H
echo vel=v.H seabed=150 mode=primary,mirror nt=250 dt=0.004 >job.p
born-model <m.H par=job.p traces=first.csv fpeak=12 >first.H
cube-math m.H true.H expr=a+b | born-model par=job.p traces=later.csv wavelet=later-wavelet.H >later.H";
const FIRST: &str = "lsrtm <first.H par=job.p traces=first.csv fpeak=12 niter=12";
const LATER: &str =
    "monitor=later.H monitor-traces=later.csv monitor-wavelet=later-wavelet.H change=change.H";

#[test]
fn a_joint_fit_beats_a_subtraction_and_resumes() {
    let shell = Shell::new();
    shell.run(SURVEYS);
    shell.run(&format!(
        "{FIRST} >a.H; lsrtm <later.H par=job.p traces=later.csv wavelet=later-wavelet.H niter=12 >b.H"
    ));
    let truth = shell.read("true.H").samples;
    let subtracted = correlation(&shell.cube("cube-math a.H b.H expr=b-a").samples, &truth);
    let image = shell.cube(&format!("{FIRST} {LATER}")).samples;
    let change = shell.read("change.H").samples;
    let joint = correlation(&change, &truth);
    assert!(joint > subtracted + 0.1, "{joint} against {subtracted}");
    assert!(correlation(&image, &shell.read("m.H").samples) > 0.8);

    shell.run(&format!(
        "{FIRST} {LATER} niter=5 checkpoint=state >a.H; {FIRST} {LATER} checkpoint=state nrms=n.csv >a.H"
    ));
    assert_eq!(shell.read("change.H").samples, change);
    shell.run("grep -c 'migrated apart' n.csv");
}

#[test]
fn surveys_that_do_not_belong_together_are_refused() {
    let shell = Shell::new();
    shell.run(SURVEYS);
    shell.run("cube-window <later.H n1=200 >short.H");
    shell.run("(echo sx,sz,gx,gz; seq -f %g,10,100,145 0 1 304) >left.csv; (echo sx,sz,gx,gz; seq -f %g,10,1100,145 1000 1 1122) >right.csv");
    let mistakes = [
        ("monitor=short.H", "time axis"),
        ("traces=left.csv monitor-traces=right.csv", "does not overlap"),
        ("encode=2", "with monitor="),
    ];
    assert_refused(&shell, &mistakes.map(|(keys, words)| (format!("{FIRST} {LATER} {keys}"), words)));
}
