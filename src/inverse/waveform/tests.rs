//! Taylor tests: a central difference of the misfit against the gradient, through the band, the coarse grid and the norm.

use std::sync::Arc;

use super::round::Scaled;
use super::*;
use crate::imaging::{Modelling, Parameter, Property, Sensor, Settings, Surface};
use crate::inverse::misfit::{DataTerm, Gathers};
use crate::inverse::norm::Huber;
use crate::solve::{Smooth, dot};
use crate::{Axis, Cube, Header, Horizon, Point, Result, Survey, Vector, Wavelet};

const ROWS: usize = 61;
const COLUMNS: usize = 91;

/// 1 at a place in the rock, and 0 at the model's edges, which the absorbing layers continue.
fn bump(cell: usize, row: f32, column: f32) -> f32 {
    let distance = ((cell % ROWS) as f32 - row).hypot((cell / ROWS) as f32 - column);
    if cell % ROWS > 12 { (-(distance / 8.0).powi(2)).exp() } else { 0.0 }
}

fn velocity(anomaly: f32) -> Result<Cube> {
    let speed = |cell: usize| match cell % ROWS {
        ..=12 => 1500.0,
        row => 1600.0 + 12.0 * row as f32 + 400.0 * f32::from(row > 45) + anomaly * bump(cell, 27.0, 45.0),
    };
    let grid = Header::new(vec![Axis::new(ROWS, 0.0, 10.0), Axis::new(COLUMNS, 0.0, 10.0)]);
    Cube::new(grid, (0..ROWS * COLUMNS).map(speed).collect())
}

/// The central difference over what the gradient predicts, less 1.
fn taylor_error(
    muted_samples: usize,
    change: impl Fn(&mut Settings, &mut DataTerm, &mut Choices),
) -> Result<f64> {
    let nodes = vec![Point::new(250.0, 0.0, 115.0), Point::new(630.0, 0.0, 115.0)];
    let shots = (0..16).map(|shot| Point::new(60.0 * f64::from(shot), 0.0, 10.0)).collect();
    let survey = Survey::ocean_bottom(nodes, shots);
    let mut settings = Settings::new(Wavelet::ricker(12.0), Axis::new(250, 0.0, 0.004));
    settings.surface = Surface::Free;
    settings.seabed = Some(Horizon::flat(120.0));
    let mut term = DataTerm::new(Gathers::in_memory("no data", Vector::default()), 0..2);
    let mut choices = Choices {
        bands: vec![10.0],
        iterations: 1,
        tolerance: 0.0,
        inverted: vec![Parameter::Velocity],
        bounds: [None; 2],
        fits_traveltimes: false,
        shaping: Shaping::USUAL,
        tops: vec![Top::Free],
    };
    change(&mut settings, &mut term, &mut choices);
    let mut data = Vector::default();
    Modelling::new(velocity(250.0)?, survey.clone(), settings.clone())?.record(None, |_, mut block| {
        block.chunks_mut(250).for_each(|trace| trace[..muted_samples].fill(0.0));
        data.push(block)
    })?;
    term.data = Gathers::in_memory("the data", data);

    let inversion =
        WaveformInversion::start(Problem::new(velocity(0.0)?, survey, settings, term, choices)?, &drop)?;
    let round = inversion.round.as_ref().unwrap();
    let misfit = Scaled { problem: &inversion.problem, round, scale: inversion.place.scale };
    // Only the model's last part moves, by half a per cent.
    let first = inversion.anchor.len() - ROWS * COLUMNS;
    let change = |(index, value): (usize, &f32)| {
        index.checked_sub(first).map_or(0.0, |cell| 0.005 * value * bump(cell, 28.0, 43.0))
    };
    let direction: Vec<f32> = inversion.anchor.iter().enumerate().map(change).collect();
    let value = |length: f32| -> Result<f64> {
        let moved: Vec<f32> =
            inversion.anchor.iter().zip(&direction).map(|(v, dv)| v + length * dv).collect();
        Ok(misfit.evaluate(&moved)?.0)
    };
    Ok(0.5 * (value(1.0)? - value(-1.0)?) / dot(&inversion.descent.gradient, &direction) - 1.0)
}

#[test]
fn the_gradient_of_each_norm_is_exact_with_and_without_matching() -> Result<()> {
    for norm in ["l2", "huber", "traveltime"] {
        for is_matched in [false, true] {
            let error = taylor_error(0, |_, term, choices| {
                term.is_matched = is_matched;
                term.holdout = Some(0.2);
                choices.fits_traveltimes = norm == "traveltime";
                if norm == "huber" {
                    term.norm = Arc::new(Huber);
                }
            })?;
            assert!(error.abs() < 0.01, "{norm}, matched: {is_matched}: {error}");
        }
    }
    Ok(())
}

#[test]
fn the_gradient_is_exact_on_the_fine_grid_and_in_real_rock() -> Result<()> {
    let on_fine = taylor_error(0, |settings, _, choices| {
        settings.wavelet = Wavelet::ricker(16.0);
        choices.bands = vec![60.0];
    })?;
    assert!(on_fine.abs() < 0.01, "{on_fine}");
    let in_rock = taylor_error(0, |settings, _, _| {
        settings.rock.density = Some(1900.0);
        settings.rock.epsilon = Some(Property::Number(0.15));
        settings.rock.delta = Some(Property::Number(0.08));
        settings.rock.tilt = Some(Property::Number(20.0));
        settings.rock.quality = Some(Property::Number(50.0));
    })?;
    assert!(in_rock.abs() < 0.01, "{in_rock}");
    Ok(())
}

#[test]
fn the_gradient_is_exact_under_a_mute() -> Result<()> {
    let error = taylor_error(70, |_, _, _| ())?;
    assert!(error.abs() < 0.01, "{error}");
    Ok(())
}

#[test]
fn the_gradient_of_each_property_is_exact_whether_or_not_others_follow_it() -> Result<()> {
    use Parameter::{Density, Shear, Velocity};
    for (is_elastic, inverted, sensors) in [
        (false, &[Velocity][..], &[Sensor::Pressure][..]),
        (false, &[Velocity, Density], &[Sensor::Pressure]),
        (true, &[Velocity], &[Sensor::Pressure]),
        (true, &[Velocity, Shear], &[Sensor::Pressure, Sensor::X]),
        (true, &[Density], &[Sensor::Z]),
    ] {
        let error = taylor_error(0, |settings, _, choices| {
            settings.rock.follows_gardner = true;
            settings.rock.follows_mudrock = is_elastic;
            settings.rock.least_shear = Some(200.0);
            settings.legs = settings.legs.on_sensors(sensors);
            choices.inverted = inverted.into();
        })?;
        assert!(error.abs() < 0.02, "elastic: {is_elastic}, {inverted:?}, {sensors:?}: {error}");
    }
    Ok(())
}
