use crate::shell::{Shell, cube, error};

const GRID: [(usize, f64, f64); 2] = [(121, 0.0, 10.0), (9, 0.0, 20.0)];

fn shell(velocity: impl Fn(f64) -> f64) -> Shell {
    let shell = Shell::new();
    shell.put("v.H", &cube(&GRID, |x| velocity(x[0])));
    shell
}

#[test]
fn the_two_parts_make_the_whole_and_keep_its_traveltime() {
    let shell = shell(|z| if z < 600.0 { 2000.0 } else { 3000.0 });
    let smooth = shell.cube("model-split <v.H radius=60 image=m.H").samples;
    let (velocity, image) = (shell.read("v.H").samples, shell.read("m.H").samples);
    let whole: Vec<f32> = smooth.iter().zip(&image).map(|(v0, m)| (v0.powi(-2) - m).powf(-0.5)).collect();
    assert!(error(&whole, &velocity) < 1e-6 && image[59] < 0.0 && image[60] > 0.0);
    let time = |v: &[f32]| v[..121].iter().map(|v| 10.0 / v).sum::<f32>();
    approx::assert_relative_eq!(time(&smooth), time(&velocity), max_relative = 1e-4);
}

#[test]
fn a_ripple_in_slowness_fades_as_a_gaussian_says() {
    let k = std::f64::consts::TAU / 200.0;
    let smooth =
        shell(|z| 2000.0 / (1.0 + 0.1 * (k * z).cos())).cube("model-split <v.H radius=30,500").samples;
    let want = 0.1 * (-0.5 * (k * 30.0).powi(2)).exp();
    approx::assert_relative_eq!(2000.0 / f64::from(smooth[60]) - 1.0, want, max_relative = 0.005);
}

#[test]
fn water_and_salt_neither_change_nor_leak() {
    let shell = shell(|z| {
        if z <= 300.0 {
            1500.0
        } else if z < 800.0 {
            2000.0
        } else {
            4500.0
        }
    });
    shell.put("floor.H", &cube(&GRID[1..], |_| 300.0));
    for seabed in ["300", "floor.H"] {
        let smooth = shell.cube(&format!("model-split <v.H seabed={seabed} salt=4400"));
        assert_eq!(smooth.samples, shell.read("v.H").samples);
    }
}

#[test]
fn air_takes_the_velocity_of_the_ground() {
    let shell = shell(|z| if z < 95.0 { 0.0 } else { 2000.0 });
    assert!(shell.fail("model-split <v.H").contains("topo="));
    assert!(shell.cube("model-split <v.H topo=95").samples.iter().all(|v| *v == 2000.0));
}

#[test]
fn equal_contrasts_of_velocity_and_density_give_equal_images() {
    let shell = shell(|z| if z < 600.0 { 2000.0 } else { 2020.0 });
    let image = shell.cube(
        "model-split <v.H rho=v.H rho0=rho0.H scatter=velocity,density image=m.H >v0.H; cube-window <m.H",
    );
    let (of_velocity, of_density) = image.samples.split_at(121 * 9);
    assert!(image.header.axes[2].n == 2 && error(of_density, of_velocity) < 0.01);
    assert_eq!(shell.read("rho0.H").samples, shell.read("v0.H").samples);
    assert!(shell.fail("model-split <v.H scatter=density image=m.H").contains("rho="));
}
