//! The velocity, the rock and the surface, checked and put on the propagator's grid.

use std::sync::Arc;

use super::resampling::Resampling;
use super::stepping::{MOST_ROWS, SteppingGrid};
use super::{Settings, Surface, shear};
use crate::earth::{Background, Property, sea};
use crate::engine::physics::Physics;
use crate::engine::{FreeSurface, Model, Position, WATER_DENSITY};
use crate::formats::digits::quantity;
use crate::signal::sinc::Kernel;
use crate::signal::wavelet::{RICKER_BAND, Wavelet};
use crate::survey::{Horizon, Point, Survey};
use crate::{Cube, Error, Header, Result, earth};

/// Across a sharper contrast in density, the stencil's negative weights could outweigh its positive ones.
const SHARPEST_CONTRAST: f32 = 8.0;

pub(super) struct Earth {
    /// That of the velocity, in SI units and without axes past the last of space.
    pub header: Header,
    /// On the grid that waves are stepped on.
    pub model: Arc<Model>,
    /// If that is not the velocity's: the model as it was given, and the way between the two.
    given: Option<(Model, Resampling)>,
    pub physics: Arc<dyn Physics>,
    /// The wavelet's peak and highest frequency, as far as the grid can carry it.
    pub band: [f64; 2],
    /// At the wavelet's peak, in metres.
    pub longest_wavelength: f64,
    /// The free surface, if there is one.
    pub surface: Option<Horizon>,
}

impl Earth {
    /// Takes the density and the rock out of the settings.
    pub fn new(
        velocity: Cube,
        survey: &Survey,
        settings: &mut Settings,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let velocity = velocity.into_si()?;
        let surface = match &settings.surface {
            Surface::Absorbing => None,
            Surface::Free => Some(Horizon::flat(0.0)),
            Surface::Topography(horizon) => {
                horizon.require_cover(&velocity.header)?;
                Some(horizon.seen_by(&velocity.header))
            }
        };
        let velocity = match &surface {
            Some(surface) => earth::velocity_under(velocity, surface)?,
            None => earth::velocity(velocity)?,
        };
        warnings.extend(earth::looks_transposed(&velocity));
        settings.seabed.iter().try_for_each(|seabed| seabed.require_metres(&velocity.header))?;
        let is_at_sea = !matches!(settings.surface, Surface::Topography(_));
        let given_or = |is_needed: bool, find: fn(&Cube, &Survey) -> Option<Horizon>| {
            settings.seabed.clone().or_else(|| (is_needed && is_at_sea).then(|| find(&velocity, survey))?)
        };
        let floor = given_or(settings.rock.has_numbers(), sea::floor);
        let foot_of_water = given_or(settings.has_mirror_images(), sea::foot);
        let Cube { mut header, samples } = velocity;
        header.axes = (0..header.rank().max(2)).map(|axis| header.axis(axis).clone()).collect();
        for (axis, label) in header.axes.iter_mut().zip(["Depth", "x", "y"]) {
            let label = if axis.label.is_empty() { label.into() } else { axis.label.clone() };
            *axis = axis.clone().labelled(&label, "m");
        }
        let depth = header.axis(0);
        if depth.n as f64 + depth.position(0.0).abs() > MOST_ROWS {
            let cause = format!("it reaches more than {MOST_ROWS} rows from z = 0");
            return Err(Error::input(&header.name, cause, "check n1, o1 and d1"));
        }
        let background = Background { grid: &header, seabed: floor.as_ref(), surface: surface.as_ref() };
        if settings.rock.follows_gardner {
            settings.density = Some(settings.rock.gardner(&background, &samples)?);
        }
        let density =
            settings.density.take().map(Property::Cube).or(settings.rock.density.map(Property::Number));
        let mut model = Model {
            size: [0, 1, 2].map(|axis| header.axis(axis).n),
            spacing: [0, 1, 2].map(|axis| header.axis(axis).d),
            sea_level: depth.position(0.0),
            // The staggered scheme has one order.
            differences: if settings.rock.is_elastic() { super::Order::Eighth } else { settings.order }
                .into(),
            shear: None,
            stretch: None,
            velocity: samples,
            root_density: density.map(|density| root_density(density, &background)).transpose()?,
            free_surface: surface.as_ref().map(|surface| free_surface(surface, &header)).transpose()?,
            mirrored_water: None,
        };
        if let Some(cube) = settings.shear_speeds(&background, &model.velocity)? {
            model.shear = Some(shear::checked(cube, &model, settings, warnings)?);
        }
        model.mirrored_water =
            settings.has_mirror_images().then(|| mirrored_water(&model, &header, foot_of_water.as_ref()));
        let band = band(&model, &settings.wavelet)?;
        let mut given = None;
        if let Some(grid) = SteppingGrid::of(&model, &header, settings, band[1])? {
            let resampling = Resampling::new(&header, &grid);
            let stepped = resampled(&model, grid, &resampling, &header, surface.as_ref())?;
            given = Some((std::mem::replace(&mut model, stepped), resampling));
        }
        let resampling = given.as_ref().map(|(_, resampling)| resampling);
        let physics = std::mem::take(&mut settings.rock).into_physics(
            &background,
            survey,
            [given.as_ref().map_or(&model, |(given, _)| given), &model],
            resampling,
            band,
            warnings,
        )?;
        Ok(Self {
            longest_wavelength: model.speeds()[1] / band[0],
            header,
            model: model.into(),
            given,
            physics: physics.into(),
            band,
            surface,
        })
    }

    /// The model on the velocity's grid, which is the image's.
    pub fn image_model(&self) -> &Model {
        self.given.as_ref().map_or(&*self.model, |(model, _)| model)
    }

    pub fn resampling(&self) -> Option<&Resampling> {
        self.given.as_ref().map(|(_, resampling)| resampling)
    }

    /// A function on the stepping grid, at the image's samples.
    pub fn on_image_grid(&self, values: Vec<f32>, kernel: Kernel) -> Vec<f32> {
        self.resampling().map(|it| it.interpolate(&values, kernel)).unwrap_or(values)
    }

    /// Empties a derivative on the stepping grid wherever the velocity there is held at its limit.
    pub fn hold_at_limit(&self, derivative: &mut [f32]) {
        let Some((given, _)) = &self.given else { return };
        let limit = speed_limit(given);
        let held = derivative.iter_mut().zip(&self.model.velocity).filter(|(_, speed)| **speed == limit);
        held.for_each(|(slope, _)| *slope = 0.0);
    }

    /// Its own memory. The physics has about as many arrays on the model's grid as on a domain.
    pub fn bytes(&self) -> f64 {
        let arrays = self.physics.arrays();
        let columns = self.model.size[1] * self.model.size[2];
        (4 * self.model.velocity.len() * (arrays.coefficients + usize::from(arrays.memories > 0))
            + 32 * columns
            + self.given.as_ref().map_or(0, |(model, _)| 8 * model.velocity.len())) as f64
    }

    pub fn position(&self, point: Point) -> Position {
        let along = |axis: usize, coordinate| {
            self.header.axis(axis).position(coordinate)
                * (self.header.axis(axis).d / self.model.spacing[axis])
        };
        let y = if self.model.dimensions() == 3 { along(2, point.y) } else { 0.0 };
        [self.model.row_at(along(0, point.z)), along(1, point.x), y]
    }

    /// For each column of the image, the first row that scatters: it lies in the ground and under the sea floor.
    pub fn first_scatterers(&self, seabed: Option<&Horizon>) -> Result<Vec<usize>> {
        let [rows, columns, planes] = self.image_model().size;
        let floors = seabed.map(|seabed| seabed.on_grid(&self.header));
        let first = |column: usize| {
            let floor =
                floors.as_ref().map_or(0, |floors| earth::rows_down_to(self.header.axis(0), floors[column]));
            let ground = self
                .image_model()
                .free_surface
                .as_ref()
                .map_or(0, |it| it.first_ground(column % columns, column / columns));
            floor.max(ground.max(0) as usize).min(rows)
        };
        let firsts: Vec<usize> = (0..columns * planes).map(first).collect();
        match seabed {
            Some(seabed) if firsts.iter().all(|&first| first == rows) => {
                let cause = format!("all of {} lies on or above it, so nothing scatters", self.header.name);
                Err(Error::input(format!("seabed={}", seabed.name()), cause, "give its depth in metres"))
            }
            _ => Ok(firsts),
        }
    }
}

/// The water alone is mirrored above the sea, as it is where it is deepest.
fn mirrored_water(model: &Model, header: &Header, floor: Option<&Horizon>) -> Vec<f32> {
    let depth = header.axis(0);
    let floors = floor.into_iter().flat_map(|floor| floor.on_grid(header));
    let floor_rows = floors.map(|floor| earth::rows_down_to(depth, floor)).chain(std::iter::repeat(depth.n));
    sea::water_profile(&model.velocity, depth.n, floor_rows).to_vec()
}

/// The model on another grid. A filtered squared slowness scatters as the given one does, up to that grid's Nyquist.
fn resampled(
    model: &Model,
    grid: SteppingGrid,
    resampling: &Resampling,
    header: &Header,
    surface: Option<&Horizon>,
) -> Result<Model> {
    let SteppingGrid { size, spacing, stretch, differences } = grid;
    let mut header = header.clone();
    for (index, axis) in header.axes.iter_mut().enumerate() {
        axis.n = size[index];
        axis.d = spacing[index];
    }
    let fastest = speed_limit(model);
    let least = fastest.powi(-2);
    let averaging = resampling.averaging(Kernel::SteepSinc);
    let filtered = |values: &[f32], there: fn(f32) -> f32, back: &dyn Fn(f32) -> f32| {
        let mut values = averaging.apply(values.iter().copied().map(there).collect::<Vec<_>>());
        values.iter_mut().for_each(|value| *value = back(*value));
        values
    };
    let scale = spacing[0] / model.spacing[0];
    let water = |water: &Vec<f32>| {
        let rows =
            (0..=(water.len() as f64 / scale) as usize).map(|row| (row as f64 * scale).round() as usize);
        rows.map(|row| water[row.min(water.len() - 1)]).collect()
    };
    let velocity = filtered(&model.velocity, |speed| speed.powi(-2), &|it| {
        if it > least { it.sqrt().recip() } else { fastest }
    });
    Ok(Model {
        shear: model
            .shear
            .as_ref()
            .map(|speeds| shear::resampled(speeds, model.size[0], resampling, &velocity)),
        velocity,
        root_density: model.root_density.as_ref().map(|roots| filtered(roots, f32::ln, &f32::exp)),
        free_surface: surface.map(|surface| free_surface(surface, &header)).transpose()?,
        mirrored_water: model.mirrored_water.as_ref().map(water),
        sea_level: model.sea_level / scale,
        size,
        spacing,
        stretch,
        differences,
    })
}

/// The filter's overshoot at a sharp contrast must not set the time step.
fn speed_limit(given: &Model) -> f32 {
    1.1 * given.speeds()[1] as f32
}

fn free_surface(surface: &Horizon, header: &Header) -> Result<FreeSurface> {
    let [z, x, y] = [0, 1, 2].map(|axis| header.axis(axis).clone());
    if surface.on_grid(header).iter().any(|&depth| z.position(depth).abs() > MOST_ROWS) {
        let cause = format!("the surface lies far from {}", header.name);
        return Err(Error::input(surface.name(), cause, "check its depths and their unit"));
    }
    let size = [z.n, x.n, y.n];
    let surface = surface.clone();
    let clamped = |axis: &crate::Axis, at: f64| axis.o + axis.d * at.clamp(0.0, (axis.n - 1) as f64);
    Ok(FreeSurface::new(size, move |at_x, at_y| {
        z.position(surface.depth_at(clamped(&x, at_x), clamped(&y, at_y)))
    }))
}

fn band(model: &Model, wavelet: &Wavelet) -> Result<[f64; 2]> {
    let peak = wavelet.peak_frequency();
    let one_cell = model.speeds()[1] / model.coarsest_spacing();
    if !(peak > 0.0 && peak < one_cell) {
        let cells = quantity(model.coarsest_spacing(), "m");
        let cause = format!("cells of {cells} cannot carry a wavelet that peaks at {}", quantity(peak, "Hz"));
        return Err(Error::input(
            &wavelet.name,
            cause,
            "check the frequency, and the grid's spacing and unit",
        ));
    }
    // Noise in a measured wavelet reaches frequencies that would only shorten the step.
    Ok([peak, wavelet.highest_frequency().min((RICKER_BAND * peak).max(0.5 * one_cell))])
}

fn root_density(density: Property, background: &Background) -> Result<Vec<f32>> {
    if let Property::Number(value @ ..30.0) = density {
        return Err(Error::input(
            format!("rho={value}"),
            "that cannot be a density in kg/m3",
            "give 2200, and not 2.2",
        ));
    }
    let Cube { header, mut samples } =
        earth::density(background.cube("rho", density, WATER_DENSITY as f32)?)?;
    let mut stride = 1;
    for axis in &background.grid.axes {
        let is_sharp = |(index, (a, b)): &(usize, (&f32, &f32))| {
            a.max(**b) > SHARPEST_CONTRAST * a.min(**b) && index / stride % axis.n + 1 < axis.n
        };
        if let Some((index, (a, b))) = samples.iter().zip(&samples[stride..]).enumerate().find(is_sharp) {
            let cause = format!("at {} it jumps from {a} to {b} kg/m3", header.place(index));
            let remedy =
                format!("keep neighbours within {SHARPEST_CONTRAST} times each other; for air use topo=");
            return Err(Error::input(&header.name, cause, remedy));
        }
        stride *= axis.n;
    }
    samples.iter_mut().for_each(|density| *density = (*density / WATER_DENSITY as f32).sqrt());
    Ok(samples)
}
