//! `seamirror new`, and the flow that it writes.

use crate::shell::{Shell, correlation};

/// Two nodes over one reflector, each with both sensors in a file of its own, and listed 20 m off.
const DELIVERY: &str = r#"
cube-math n1=41 d1=25 unit1=m n2=81 d2=25 unit2=m expr='if(x1 < 750, 1500, 1800)' >v.H
model-split <v.H radius=75 seabed=525 image=true.H | segy-write >'v 0.sgy'
(echo x,z; seq -f %g,25 0 50 2000) >shots.csv
mkdir 'day 1'
for x in 800 1200; do
    printf 'x,z\n%s,500\n' $x >node.csv
    wave-model <v.H nodes=node.csv shots=shots.csv surface=free order=8 fpeak=5 nt=220 dt=0.012 vz=z.H >p.H
    (echo sx,sz,gx,gz,kind; for kind in 11 12; do seq -f "%g,25,$((x + 20)),500,$kind" 0 50 2000; done) >t.csv
    cube-cat p.H z.H axis=2 | segy-write traces=t.csv >"day 1/node $x \$HOME's #.sgy"
done
seamirror new 'line <4>' hydrophone='day 1/node*.sgy' velocity='v 0.sgy' seabed=525
echo vwater=1500 niter=3 >>'line <4>/survey.par'"#;

#[test]
fn one_make_images_a_delivery_and_a_change_repeats_only_what_it_bears_on() {
    let shell = Shell::new();
    let make = |change: &str| {
        String::from_utf8(shell.run(&format!("cd 'line <4>'; echo {change} >>survey.par; make"))).unwrap()
    };
    shell.run(DELIVERY);
    make("");
    let window = "cube-window min1=600 min2=700 max2=1300";
    let image = shell.cube(&format!("segy-read <'line <4>/image.segy' model=y | {window}"));
    let truth = shell.cube(&format!("{window} <true.H"));
    assert!(correlation(&image.samples, &truth.samples) > 0.7);
    let sheet = String::from_utf8(shell.run("cat 'line <4>/quality.html'")).unwrap();
    assert!(sheet.contains("<h1>line &lt;4&gt;</h1>") && sheet.contains("found 2 of 2 nodes"));

    assert!(!make("threads=1").contains("lsrtm"));
    let longer = make("niter=4");
    assert!(longer.contains("lsrtm: iteration 4") && !longer.contains("lsrtm: iteration 1"), "{longer}");
    let damped = make("damp=0.02");
    assert!(damped.contains("lsrtm: iteration 1") && !damped.contains("pz-sum"), "{damped}");
    shell.run("rm 'line <4>/work/legs.H'");
    assert!(make("").contains("pz-sum"));
    assert!(make("hard-floor=y").contains("lsrtm input=work/primaries.H"));
    assert!(make("hard-floor=n").contains("lsrtm input=work/legs.H"));
}

#[test]
fn a_missing_or_wrong_fact_is_named() {
    let shell = Shell::new();
    shell.run("seamirror new .; touch p.sgy v.sgy");
    let fault = |facts: &str| shell.fail(&format!("echo {facts} >>survey.par; make"));
    let all = fault("");
    assert!(["hydrophone=", "velocity=", "seabed="].iter().all(|key| all.contains(key)), "{all}");
    assert!(fault("hydrophone=q.sgy velocity=v.sgy seabed=90").contains("q.sgy: there is no such file"));
    assert!(fault("hydrophone=p.sgy components=kind:11").contains("give two or four"));
    assert!(fault("velocty=1").contains("did you mean velocity=?"));
}

#[test]
fn a_cube_is_watched_with_its_binary() {
    let shell = Shell::new();
    shell
        .run("seamirror new . hydrophone=p.sgy velocity=v.H seabed=90; touch p.sgy; echo n1=1 in=v.bin >v.H");
    let fact = |samples: &str| {
        shell.run(&format!("echo {samples} >v.bin; seamirror check . >keys; cat work/facts/velocity"))
    };
    assert_ne!(fact("old"), fact("newer"));
}

#[test]
fn no_file_of_the_user_is_replaced() {
    let shell = Shell::new();
    for name in ["Makefile", "survey.par", "image.segy", "work"] {
        shell.run(&format!("rm -rf old; mkdir old; echo mine >old/{name}"));
        assert!(shell.fail("seamirror new old").contains(name));
        assert_eq!(shell.run("cat old/*"), b"mine\n");
    }
    assert!(shell.fail("seamirror new").contains("one folder"));
}
