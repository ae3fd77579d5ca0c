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
    cube-cat p.H z.H axis=2 | segy-write traces=t.csv >"day 1/node $x \$HOME's #\"a\".sgy"
done
seamirror new 'line <4>' hydrophone='day 1/node*.sgy' velocity='v 0.sgy' seabed=525
echo niter=3 >>'line <4>/survey.par'"#;

/// What make says after a command in the flow's folder.
fn make_after(shell: &Shell, command: &str, target: &str) -> String {
    String::from_utf8(shell.run(&format!("cd 'line <4>'; {command}; make {target}"))).unwrap()
}

#[test]
fn one_make_images_a_delivery_and_a_change_repeats_only_what_it_bears_on() {
    let shell = Shell::new();
    shell.run(DELIVERY);
    make_after(&shell, "true", "");
    let window = "cube-window min1=600 min2=700 max2=1300";
    let image =
        shell.cube(&format!("segy-read <'line <4>/image.segy' model=y | cube-resample like=v.H | {window}"));
    let truth = shell.cube(&format!("{window} <true.H"));
    assert!(correlation(&image.samples, &truth.samples) > 0.7);
    let sheet = String::from_utf8(shell.run("cat 'line <4>/quality.html'")).unwrap();
    assert!(sheet.contains("<h1>line &lt;4&gt;</h1>") && sheet.contains("found 2 of 2 nodes"));
    assert!(sheet.contains("<h2>Velocity</h2>") && !sheet.contains("Velocity update"));

    let make = |keys: &str| make_after(&shell, &format!("echo {keys} >>survey.par"), "image.segy");
    assert!(!make("threads=1").contains("lsrtm"));
    let longer = make("niter=4");
    assert!(longer.contains("lsrtm: iteration 4") && !longer.contains("lsrtm: iteration 1"), "{longer}");
    let shorter = make("niter=1");
    assert!(shorter.contains("lsrtm: iteration 1") && !shorter.contains("pz-sum"), "{shorter}");

    shell.text(
        "line <4>/more.par",
        "\u{feff}damp=0.02".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    let damped = make("par=more.par");
    assert!(damped.contains("lsrtm: iteration 1") && !damped.contains("pz-sum"), "{damped}");
    let near = make_after(&shell, "echo max-offset=500 >more.par", "image.segy");
    assert!(near.contains("of the traces are dead") && !near.contains("demultiple"), "{near}");
    assert!(!make_after(&shell, "echo hard-floor=n >>survey.par", "work/primaries.H").contains("demultiple"));
}

#[test]
fn what_has_gone_from_work_is_made_again() {
    let shell = Shell::new();
    shell.run(DELIVERY);
    make_after(&shell, "true", "prepared.html");
    for (lost, first, spared) in
        [("legs.H@", "pz-sum <", "node-locate"), ("nodes.csv", "node-locate <", "trace-clean")]
    {
        let said = make_after(&shell, &format!("rm work/{lost}"), "prepared.html");
        assert!(said.contains(first) && !said.contains(spared), "{said}");
    }
    assert!(!make_after(&shell, "rm work/*.log prepared.html", "prepared.html").contains("pz-sum"));
    assert!(
        String::from_utf8(shell.run("cat 'line <4>/prepared.html'")).unwrap().contains("a log is missing")
    );
}

#[test]
fn a_missing_or_wrong_fact_is_named() {
    let shell = Shell::new();
    shell.run("seamirror new .; touch p.sgy v.sgy; cube-math n1=3 n2=4 expr=1500 output=v.npy");
    let fault = |facts: &str| shell.fail(&format!("echo {facts} >>survey.par; make"));
    let all = fault("");
    assert!(["hydrophone=", "velocity=", "seabed="].iter().all(|key| all.contains(key)), "{all}");
    assert!(fault("hydrophone=q.sgy velocity=v.sgy seabed=90").contains("q.sgy: there is no such file"));
    assert!(fault("hydrophone=p.sgy components=kind:11").contains("give two or four"));
    assert!(fault("velocity=v.npy d1=10").contains("a NumPy file holds no sampling"));
    shell.run("echo components= d2=25 >>survey.par; make work/delivered.H");
    assert_eq!(shell.read("work/delivered.H").header.axis(1).d, 25.0);
    assert!(fault("velocty=1").contains("did you mean velocity=?"));
}

#[test]
fn no_key_is_passed_over() {
    let shell = Shell::new();
    shell.run(
        "seamirror new . hydrophone=p.sgy velocity=v.sgy seabed=90; touch p.sgy v.sgy; cp survey.par facts",
    );
    let check = |keys: &str| format!("(cat facts; echo {keys}) >survey.par; seamirror check .");
    assert!(shell.fail(&check("event=bounce")).contains("work/facts/trace-mute"));
    assert!(shell.fail(&check("vel=v.H")).contains("give velocity="));
    assert!(shell.fail(&check("fpeak=12")).contains("signature="));
    assert!(shell.messages(&check("vmax=4000")).contains("no effect without bands="));
    let released = "hard-floor=y gap=0.1 length=0.1 spreading=line spacing=10 fhi=30 bands=5 vwater=1500 \
        accuracy=0.03 shown-node=1 epsilon=0.1 q=50 memory=1G aperture=900 origin=0,0 bytes=sx:181";
    assert_eq!(shell.messages(&check(released)), "");
    shell.run(&format!("echo 'work/muted.H: work/facts/trace-mute' >>Makefile; {}", check("event=bounce")));
}

#[test]
fn a_flows_velocity_is_no_mutes() {
    let shell = Shell::new();
    shell.text("survey.par", "velocity=v.sgy max-offset=150");
    let mute = "cube-math n1=1 n2=3 d2=100 expr=1 | trace-mute event=none";
    assert_eq!(shell.cube(&format!("{mute} par=survey.par")).samples, [1.0, 1.0, 0.0]);
    assert!(shell.fail(&format!("{mute} velocity=v.sgy")).contains("no speed"));
}

#[test]
fn sensors_that_do_not_pair_are_named() {
    let shell = Shell::new();
    for (name, rows) in [("p", "0,5,50,90\n25,5,50,90"), ("z", "25,5,50,90\n0,5,50,90"), ("h1", "0,5,50,90")]
    {
        shell.text(&format!("{name}.csv"), format!("sx,sz,gx,gz\n{rows}\n"));
    }
    assert_eq!(shell.messages("seamirror pair p.csv p.csv"), "");
    assert!(shell.messages("seamirror pair p.csv z.csv").contains("differ in their positions"));
    assert!(shell.fail("seamirror pair p.csv h1.csv").contains("unequal numbers"));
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
fn an_old_flow_is_renewed_and_keeps_its_keys() {
    let shell = Shell::new();
    shell.run("seamirror new fresh; mkdir -p old/work/facts; echo 'gap=0.1 seabed=90' >old/survey.par");
    shell.text("old/Makefile", "GIVEN := $(shell seamirror check .)\n");
    shell.run("cp old/Makefile edited; seamirror new old seabed=90");
    shell.run("cmp old/Makefile fresh/Makefile; cmp old/Makefile.old edited; test ! -e old/work/facts");
    assert_eq!(shell.run("cat old/survey.par"), b"gap=0.1 seabed=90\n");
    shell.run("seamirror new old seabed=95; test ! -e old/Makefile.old2");
    assert_eq!(shell.run("cat old/survey.par"), b"gap=0.1 seabed=90\nseabed=\"95\"\n");
}

#[test]
fn no_file_of_the_user_is_replaced_and_no_half_flow_is_left() {
    let shell = Shell::new();
    for name in ["Makefile", "sheet.txt", "image.segy", "work"] {
        shell.run(&format!("rm -rf old; mkdir old; echo mine >old/{name}"));
        assert!(shell.fail("seamirror new old").contains(name));
        assert_eq!(shell.run("cat old/*"), b"mine\n");
    }
    assert!(shell.fail("seamirror new").contains("one folder"));
    shell.fail("ulimit -f 4; seamirror new full");
    assert!(!shell.path("full").exists());
}
