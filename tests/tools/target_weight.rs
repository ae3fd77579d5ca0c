use crate::shell::{Shell, cube, error};

const SURVEY: &str = "vel=v.H nodes=nodes.csv shots=shots.csv fpeak=8 nt=125 dt=0.008";

#[test]
fn picks_give_the_weight_of_their_born_data() {
    let (shell, axes) = (Shell::new(), [(61, 0.0, 10.0), (61, 0.0, 10.0)]);
    shell.put("v.H", &cube(&axes, |_| 1500.0));
    shell.put("m.H", &cube(&axes, |at| if at[0] == 500.0 { 3e-8 } else { 0.0 }));
    shell.text("nodes.csv", "x,z\n300,200\n");
    shell.text("shots.csv", "x,z\n300,10\n400,10\n");
    shell.text("picks.csv", "x,z\n0,500\n600,500\n");
    let picked = shell.cube(&format!("target-weight picks=picks.csv {SURVEY} low=0.2")).samples;
    let piped = shell.cube(&format!("born-model <m.H {SURVEY} | target-weight low=0.2")).samples;
    assert!(error(&picked, &piped) < 1e-3);
    // The reflection comes at 0.53 s.
    assert_eq!([picked[20], picked[66]], [0.2, 1.0]);
    assert!(shell.fail("target-weight picks=picks.csv").contains("vel="));
}

#[test]
fn two_picked_sections_make_a_surface_in_3d() {
    let shell = Shell::new();
    shell.put("v.H", &cube(&[(29, 0.0, 20.0), (21, 0.0, 20.0), (21, 0.0, 20.0)], |_| 1500.0));
    shell.text("nodes.csv", "x,y,z\n200,200,200\n");
    shell.text("shots.csv", "x,y,z\n200,200,20\n");
    shell.text("picks.csv", "x,y,z\n0,0,480\n400,0,480\n0,400,520\n150,400,520\n400,400,520\n");
    let weight = shell.cube(&format!("target-weight picks=picks.csv {SURVEY} order=8")).samples;
    assert_eq!([weight[15], weight[65]], [0.1, 1.0]);
}
