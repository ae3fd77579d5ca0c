use crate::shell::{Shell, cube};

/// Two legs of two traces, at offsets of 0 and 1200 m from a node 510 m deep.
fn shell() -> Shell {
    let shell = Shell::new();
    shell.text("n.csv", "x,z\n100,510\n");
    shell.text("s.csv", "x,z\n100,10\n1300,10\n");
    shell.put("d.H", &cube(&[(3000, 0.0005, 0.001), (2, 0.0, -1200.0), (2, 0.0, 1.0)], |_| 2.0));
    shell
}

/// The milliseconds at which each trace turns on or off.
fn edges(shell: &Shell, keys: &str) -> Vec<Vec<usize>> {
    let muted = shell.cube(&format!("trace-mute <d.H taper=0 {keys}")).samples;
    assert_eq!(muted[..6000], muted[6000..]);
    let edges = |trace: &[f32]| (1..3000).filter(|at| trace[*at] != trace[at - 1]).collect();
    muted[..6000].chunks(3000).map(edges).collect()
}

#[test]
fn the_mute_follows_the_direct_arrival_and_its_bounce() {
    let (shell, survey) = (shell(), "nodes=n.csv shots=s.csv vwater=1250");
    assert_eq!(edges(&shell, survey), [[500], [1140]]);
    assert_eq!(edges(&shell, &format!("{survey} mute=inside before=0.05")), [[350, 500], [990, 1140]]);
    assert_eq!(edges(&shell, &format!("{survey} event=bounce mute=below")), [[1116], [1449]]);
    assert_eq!(
        edges(&shell, &format!("{survey} event=bounce seabed=550 mute=outside")),
        [[1180, 1380], [1500, 1700]]
    );
}

#[test]
fn a_line_takes_offsets_from_a_survey_a_column_or_the_axis() {
    let shell = shell();
    shell.text("t.csv", "sx,sz,gx,gz,offset\n0,0,0,0,0\n0,0,0,0,-1200\n");
    for offsets in ["nodes=n.csv shots=s.csv", "traces=t.csv", ""] {
        assert_eq!(edges(&shell, &format!("velocity=2000 t0=0.2 {offsets}")), [[200], [800]]);
    }
    assert!(shell.fail("trace-mute <d.H traces=t.csv").contains("only offsets"));
    assert!(shell.fail("trace-mute <d.H").contains("velocity="));
}

#[test]
fn the_weight_is_the_mute_of_ones() {
    let shell = shell();
    let line = "trace-mute <d.H event=line t0=1 taper=0.101 max-offset=1000";
    let (muted, weight) = (shell.cube(line).samples, shell.cube(&format!("{line} as-weight=y")).samples);
    assert!(muted.iter().zip(&weight).all(|(muted, weight)| *muted == 2.0 * weight));
    assert_eq!([999, 1050, 1101, 5999].map(|at| weight[at]), [0.0, 0.5, 1.0, 0.0]);
}

#[test]
fn the_water_is_that_of_the_velocity_unless_a_speed_is_given() {
    let (shell, survey) = (shell(), "nodes=n.csv shots=s.csv");
    // The mean slowness down to the node is that of 1450 m/s, within 0.2 m/s.
    let speed = |x: &[f64]| if x[0] < 515.0 { 1475.5 - 0.1 * x[0] } else { 2000.0 };
    shell.put("v.H", &cube(&[(80, 0.0, 10.0), (30, 0.0, 50.0)], speed));
    assert_eq!(edges(&shell, &format!("{survey} vel=v.H")), [[445], [997]]);
    assert_eq!(edges(&shell, &format!("{survey} vel=v.H vwater=1250")), [[500], [1140]]);
    shell.text("flow.par", "vel=later.H");
    assert_eq!(edges(&shell, &format!("{survey} par=flow.par")), [[433], [967]]);
    assert!(shell.fail(&format!("trace-mute <d.H {survey} vel=later.H")).contains("later.H"));
    shell.run("cube-math <v.H expr=2000 >land.H");
    assert!(shell.fail(&format!("trace-mute <d.H {survey} vel=land.H")).contains("vwater="));
}
