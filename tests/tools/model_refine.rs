use crate::shell::{Shell, error};

/// Rock of 2000 m/s and more under 300 m of water, on cells of 60 by 50 m, and a 10 Hz wavelet.
const MODEL: &str = "
cube-math n1=16 d1=60 n2=9 d2=50 expr='if(x1 <= 300, 1500, 1640 + x1)' >v.H
cube-math n1=101 o1=-0.2 d1=0.004 expr='ricker(x1, 10)' >w.H
printf 'x,z\\n200,290\\n' >nodes.csv; printf 'x,z\\n200,10\\n' >shots.csv";
const PLAN: &str =
    "cube-math n1=50 d1=0.004 expr=1 | rtm nodes=nodes.csv shots=shots.csv wavelet=w.H seabed=300 plan=y";

#[test]
fn a_coarse_velocity_becomes_fine_enough_and_a_fine_one_is_copied() {
    let shell = Shell::new();
    shell.run(MODEL);
    shell.run("model-refine <v.H wavelet=w.H seabed=300 >fine.H");
    assert!(shell.messages(&format!("{PLAN} vel=v.H")).contains("too coarse for the image"));
    assert!(!shell.messages(&format!("{PLAN} vel=fine.H")).contains("too coarse for the image"));
    let back = shell.cube("cube-resample <fine.H like=v.H interpolation=nearest");
    assert!(error(&back.samples, &shell.read("v.H").samples) < 1e-6);

    shell.run("model-refine <v.H spacing=10 >finest.H");
    let finest = shell.read("finest.H");
    assert_eq!([0, 1].map(|axis| finest.header.axis(axis).n), [91, 41]);
    assert_eq!(shell.cube("model-refine <finest.H wavelet=w.H").samples, finest.samples);
    assert!(shell.fail("model-refine <v.H").contains("wavelet= or spacing="));
    assert!(shell.fail("model-refine <v.H spacing=1e-6").contains("v.H"));
}

#[test]
fn the_cubes_of_the_rock_follow() {
    let shell = Shell::new();
    shell.run(MODEL);
    shell.run(
        "cube-math <v.H expr='0.1 * (x1 > 300)' >e.H; cube-math <v.H expr='if(x1 > 300, 50, 10000)' >q.H
        echo epsilon=e.H q=q.H delta=0.05 >survey.par
        model-refine <v.H par=survey.par spacing=10 rock-par='my rock.par' >fine.H",
    );
    shell.fail(&format!("{PLAN} vel=fine.H par=survey.par"));
    shell.run(&format!("{PLAN} vel=fine.H par=survey.par par='my rock.par'"));
    // Halfway from the water to the rock, half of the rock's loss.
    let halfway = shell.cube("cube-window <'my rock-q.H' min1=330 n1=1 n2=1").samples[0];
    assert!((halfway - 100.0).abs() < 1.0, "{halfway}");
}
