use proptest::prelude::*;

use super::*;

const GRID: &str = "grid = { x = [0, 400], z = [0, 400], spacing = 10 }\n";
const TWO_LAYERS: &str = "layer = [{ velocity = 2000 }, { top = 200, velocity = 3000 }]\n";

fn earth(parts: &[&str]) -> Result<Description> {
    Description::parse(&parts.concat(), "earth.toml")
}

fn velocity_at(earth: &Description, x: f64, y: f64, z: f64) -> f64 {
    earth.rock_at(Point::new(x, y, z)).velocity()
}

/// The depth at which the second of `TWO_LAYERS` starts, to a metre.
fn interface(earth: &Description, x: f64, y: f64) -> usize {
    (0..400).position(|z| velocity_at(earth, x, y, f64::from(z) + 0.5) == 3000.0).unwrap()
}

#[test]
fn a_cell_on_an_interface_holds_the_mean_of_its_squared_slowness() {
    let model = earth(&[GRID, TWO_LAYERS]).unwrap().model(Quantity::Velocity, false).unwrap();
    let mixed = (2.0 / (2000f64.powi(-2) + 3000f64.powi(-2))).sqrt() as f32;
    assert_eq!(model.samples[19..22], [2000.0, mixed, 3000.0]);
}

#[test]
fn the_tilt_stands_square_on_the_beds() {
    let shale =
        "layer = [{ velocity = 2000, dip = 20, direction = 30, epsilon = 0.2, delta = 0.1, q = 40 }]\n";
    let volume = earth(&["grid = { x = [0, 40], y = [0, 40], z = [0, 40], spacing = 10 }\n", shale]).unwrap();
    // Beds that deepen toward 30 degrees have a normal whose lower end points the other way.
    approx::assert_relative_eq!(volume.tilt().unwrap().samples[62], 20.0, epsilon = 1e-3);
    approx::assert_relative_eq!(volume.tilt_azimuth().unwrap().samples[62], -150.0, epsilon = 1e-3);
    let at = |quantity| volume.model(quantity, false).unwrap().samples[62];
    assert_eq!([Quantity::Epsilon, Quantity::Delta, Quantity::Quality].map(at), [0.2, 0.1, 40.0]);

    let folded = earth(&[GRID, TWO_LAYERS, "fold = [{ amplitude = 30, wavelength = 400 }]"]).unwrap();
    let flank = -(30.0 * std::f32::consts::TAU / 400.0).atan().to_degrees();
    approx::assert_relative_eq!(folded.tilt().unwrap().samples[10 * 41 + 20], flank, epsilon = 1e-2);
}

#[test]
fn folds_and_domes_lift_an_interface() {
    let folded =
        earth(&[GRID, TWO_LAYERS, "fold = [{ amplitude = 30, wavelength = 200, crest = 50 }]"]).unwrap();
    assert_eq!([50.0, 100.0, 150.0].map(|x| interface(&folded, x, 0.0)), [170, 200, 230]);
    let domed =
        earth(&[GRID, TWO_LAYERS, "dome = [{ x = 100, y = 50, height = 100, radius = 80 }]"]).unwrap();
    assert_eq!([interface(&domed, 100.0, 50.0), interface(&domed, 100.0, 130.0)], [100, 163]);
}

#[test]
fn a_fault_moves_its_hanging_wall_by_the_throw() {
    let fault = |keys: &str| earth(&[GRID, TWO_LAYERS, "[[fault]]\nthrough = [200, 200]\n", keys]).unwrap();
    let sides = |earth: Description| [0.0, 400.0].map(|x| interface(&earth, x, 0.0));
    assert_eq!(sides(fault("dip = 60\nthrow = 50")), [200, 250]);
    assert_eq!(sides(fault("dip = 90\nthrow = 50\ndirection = 180")), [250, 200]);
    assert_eq!(sides(fault("dip = 30\nthrow = -50")), [200, 150]);
    let across = fault("dip = 80\nthrow = 20\ndirection = 90");
    assert_eq!([-100.0, 100.0].map(|y| interface(&across, 0.0, y)), [200, 220]);
}

#[test]
fn bodies_have_their_areas() {
    let area = |shape: &str| {
        let earth = earth(&[
            GRID,
            "layer = [{ velocity = 2000, density = 1000 }]\n[[body]]\nvelocity = 4000\ndensity = 1100\n",
            shape,
        ]);
        earth
            .unwrap()
            .model(Quantity::Density, false)
            .unwrap()
            .samples
            .iter()
            .map(|rho| rho - 1000.0)
            .sum::<f32>()
    };
    approx::assert_relative_eq!(
        area("centre = [200, 200]\nradius = [150, 60]"),
        28_274.0,
        max_relative = 0.005
    );
    approx::assert_relative_eq!(
        area("outline = [[50, 50], [350, 90], [50, 250]]"),
        30_000.0,
        max_relative = 0.005
    );
}

#[test]
fn beds_stay_within_their_contrast_and_have_their_thickness() {
    let earth =
        earth(&[GRID, "layer = [{ velocity = 2000, beds = { thickness = 20, contrast = 0.1 } }]"]).unwrap();
    let log: Vec<f64> = (0..2000).map(|z| velocity_at(&earth, 0.0, 0.0, z.into())).collect();
    assert_eq!(log.windows(2).filter(|pair| pair[0] != pair[1]).count(), 100);
    assert!(log.iter().all(|v| (1800.0..=2200.0).contains(v)) && log.iter().any(|v| *v > 2150.0));
}

#[test]
fn a_flaw_is_named_with_its_line() {
    for (text, message) in [
        ("[[layer]]\nvelocity = 1.5", "line 3: 1.5 is not a velocity"),
        ("[[layer]]\nvelocty = 1500", "line 3: unknown field `velocty`"),
        ("[[layer]]\nvelocity = 1500,5", "line 3"),
        ("[[layer]]\nvelocity = nan", "line 3: NaN"),
        ("[[layer]]\nvelocity = 1500\nVelocity = 1600", "twice"),
        ("\n[[body]]\nvelocity = 4500", "line 3: a body takes"),
        ("layer = [{ velocity = 2000 }, { velocity = 3000 }]", "top of layer 2"),
        ("layer = [{ velocity = 2000, gradient = -50 }]", "cannot be m/s"),
        ("", "no [[layer]]"),
    ] {
        let error = earth(&[GRID, text]).and_then(|it| it.model(Quantity::Velocity, false)).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn any_number_anywhere_gives_a_model_or_an_error(
        place in 0..200usize,
        number in "-?(0|1e-320|1e-6|1e7|1e300|inf|nan|\\[\\]|\"a\"|90)",
    ) {
        let text = include_str!("../../../data/salt3d.toml");
        let mut words: Vec<&str> = text.split_inclusive([' ', '[', ']', ',', '\n']).collect();
        let numbers: Vec<usize> = (0..words.len()).filter(|at| words[*at].starts_with(char::is_numeric)).collect();
        let at = numbers[place % numbers.len()];
        let changed = format!("{number}{}", &words[at][words[at].len() - 1..]);
        words[at] = &changed;
        if let Ok(mut earth) = earth(&words) {
            earth.respace(((earth.grid.x.to - earth.grid.x.from).max(earth.grid.z.to - earth.grid.z.from) / 4.0).max(1e3));
            if let Ok(model) = earth.model(Quantity::Velocity, true) {
                prop_assert!(model.samples.iter().all(|v| *v >= 10.0 && v.is_finite()));
            }
        }
    }
}
