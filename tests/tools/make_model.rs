use crate::shell::Shell;

const EARTH: &str = "\
[grid]
x = [100, 500]
z = [0, 300]
spacing = [20, 10]
[seafloor]
profile = [[100, 55], [500, 95]]
[[layer]]
top = 100
velocity = 1600
gradient = 2
[nodes]
x = { from = 200, to = 450, step = 200 }
[shots]
x = { from = 100 }
z = 7.5
";

fn shell() -> Shell {
    let shell = Shell::new();
    shell.text("earth.toml", EARTH);
    shell
}

#[test]
fn velocity_and_density_follow_the_description() {
    let shell = shell();
    let velocity = shell.cube("make-model <earth.toml");
    let axes: Vec<_> = velocity.header.axes.iter().map(|axis| (axis.n, axis.o, axis.d)).collect();
    assert_eq!(axes, [(31, 0.0, 10.0), (21, 100.0, 20.0)]);
    let sharp = shell.cube("make-model <earth.toml sharp=y").samples;
    assert_eq!([5, 6, 10, 30].map(|row| sharp[row]), [1500.0, 1600.0, 1600.0, 2000.0]);
    let density = shell.cube("make-model <earth.toml part=density spacing=5").samples;
    assert_eq!([density[0], density[15].round()], [1000.0, 1961.0]);
}

#[test]
fn nodes_lie_on_the_sea_floor_that_it_writes() {
    let shell = shell();
    assert_eq!(shell.run("make-model <earth.toml part=nodes"), b"x,z\n200,65\n400,85\n");
    assert_eq!(shell.run("make-model <earth.toml part=shots"), b"x,z\n100,7.5\n");
    assert_eq!(shell.cube("make-model <earth.toml part=surface").samples[5], 65.0);
    assert!(shell.fail("make-model <earth.toml part=sources").contains("no [sources]"));
}

#[test]
fn a_description_may_be_saved_by_any_editor() {
    let shell = shell();
    let windows = format!("\u{feff}{}", EARTH.to_uppercase().replace('\n', "\r\n"));
    shell.text("windows.toml", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(shell.cube("make-model <windows.toml").samples, shell.cube("make-model <earth.toml").samples);
}

#[test]
fn an_absurd_grid_is_refused() {
    for spacing in ["1e-4", "1e-300"] {
        assert!(shell().fail(&format!("make-model <earth.toml spacing={spacing}")).contains("earth.toml"));
    }
}

#[test]
fn every_description_in_data_builds() {
    let shell = Shell::new();
    for (name, axes, points) in [
        ("basin", 2, "nodes"),
        ("salt", 2, "nodes"),
        ("salt3d", 3, "shots"),
        ("thrust", 2, "sources"),
        ("hills", 3, "receivers"),
    ] {
        let make = format!("make-model <'{}/data/{name}.toml' spacing=50", env!("CARGO_MANIFEST_DIR"));
        assert_eq!(shell.cube(&make).header.axes.len(), axes);
        assert!(shell.run(&format!("{make} part={points}")).starts_with(if axes == 3 {
            b"x,y"
        } else {
            b"x,z"
        }));
    }
}
