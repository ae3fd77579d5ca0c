//! What an inversion solves for, and the chain rule from the earth's properties to that.
//!
//! Its model is the velocity, and then a factor for each other property that it finds. The factor multiplies what the
//! keys give: a cube, a number, or a rule that follows the velocity. So a rule supplies the sharp detail, which the data
//! hardly show, and the factor mends what the rule gets wrong.

use crate::imaging::{Parameter, Property, Settings, held_up, mudrock_slope, possible_shear};
use crate::solve::multiply;
use crate::{Cube, Error, Result, Survey};

/// The least and the greatest factor on the shear speed, and on the density.
const SHEAR_FACTORS: [f32; 2] = [0.4, 2.5];
const DENSITY_FACTORS: [f32; 2] = [0.6, 1.6];
/// Gardner's density is `310 v^0.25`.
const GARDNER_SLOPE: f32 = 0.25;

#[derive(Clone)]
pub(super) struct Parameters {
    /// The velocity, whether or not it may change, and each property that has a factor.
    pub parts: Vec<Parameter>,
    /// The properties that change with the model.
    pub changing: Vec<Parameter>,
    /// Those of them that follow the velocity.
    following: Vec<Parameter>,
    /// The least shear speed that the mudrock line gives.
    least_shear: f32,
}

impl Parameters {
    pub fn new(inverted: &[Parameter], settings: &Settings) -> Result<Self> {
        if inverted.contains(&Parameter::Density) && !settings.has_density() {
            return Err(Error::usage(
                "invert=density",
                "it needs a density to start from",
                "add rho=, such as rho=gardner",
            ));
        }
        let rules = [
            (Parameter::Shear, settings.rock.follows_mudrock),
            (Parameter::Density, settings.rock.follows_gardner),
        ];
        let following: Vec<_> = rules.into_iter().filter(|rule| rule.1).map(|rule| rule.0).collect();
        let with_velocity = |lists: &[&[Parameter]]| -> Vec<Parameter> {
            let is_listed =
                |it: &Parameter| *it == Parameter::Velocity || lists.iter().any(|list| list.contains(it));
            Parameter::ALL.into_iter().filter(is_listed).collect()
        };
        Ok(Self {
            parts: with_velocity(&[inverted]),
            changing: with_velocity(&[inverted, &following]),
            following,
            least_shear: settings.rock.least_shear.unwrap_or(0.0),
        })
    }

    /// The model that stands for this velocity, and for the other properties as they were given.
    pub fn start(&self, mut velocity: Vec<f32>) -> Vec<f32> {
        velocity.resize(velocity.len() * self.parts.len(), 1.0);
        velocity
    }

    /// Those of each part, given the velocity's.
    pub fn bounds(&self, of_velocity: [f32; 2]) -> Vec<[f32; 2]> {
        self.parts.iter().map(|part| [of_velocity, SHEAR_FACTORS, DENSITY_FACTORS][*part as usize]).collect()
    }

    /// The shear speed and the density of a model, whose velocity is given as a cube too.
    pub fn properties(
        &self,
        model: &[f32],
        velocity: &Cube,
        survey: &Survey,
        settings: &Settings,
    ) -> Result<[Option<Cube>; 2]> {
        let mut properties = settings.shear_and_density(velocity, survey)?;
        let given = properties[0].iter_mut().flat_map(|cube| cube.samples.iter_mut().zip(&velocity.samples));
        for (shear, speed) in given.filter(|(shear, _)| **shear > 0.0 && !settings.rock.follows_mudrock) {
            *shear = held_up(*shear, self.least_shear, *speed);
        }
        for (part, factors) in self.parts.iter().zip(model.chunks(velocity.samples.len())).skip(1) {
            properties[*part as usize - 1].iter_mut().for_each(|cube| multiply(&mut cube.samples, factors));
        }
        // A velocity that has fallen takes its shear speed with it.
        let cells = properties[0].iter_mut().flat_map(|cube| cube.samples.iter_mut().zip(&velocity.samples));
        cells.for_each(|(shear, speed)| *shear = possible_shear(*shear, *speed));
        Ok(properties)
    }

    /// Gives the settings those, unless they have them already.
    pub fn apply(
        &self,
        model: &[f32],
        velocity: &Cube,
        survey: &Survey,
        settings: &mut Settings,
    ) -> Result<()> {
        if self.parts.len() > 1 || settings.rock.shear.is_some() {
            let [shear, density] = self.properties(model, velocity, survey, settings)?;
            let rock = &mut settings.rock;
            (rock.shear, rock.follows_mudrock) = (shear.map(Property::Cube), false);
            // The start's shear speed was held up, and a factor may take it lower.
            rock.least_shear = Some(SHEAR_FACTORS[0] * self.least_shear);
            (settings.density, rock.density, rock.follows_gardner) = (density, None, false);
        }
        Ok(())
    }

    /// From the derivatives in the logarithm of each changing property, those in the logarithm of each part.
    pub fn chain(&self, velocity: &[f32], derivatives: Vec<Vec<f32>>) -> Vec<f32> {
        let mut gradient = Vec::with_capacity(self.parts.len() * velocity.len());
        for (property, derivative) in self.changing.iter().zip(derivatives) {
            if self.following.contains(property) {
                let slope = |speed| {
                    if *property == Parameter::Shear {
                        mudrock_slope(speed, self.least_shear)
                    } else {
                        GARDNER_SLOPE
                    }
                };
                let cells = gradient.iter_mut().zip(&derivative).zip(velocity);
                cells.for_each(|((sum, own), speed): ((&mut f32, _), _)| *sum += slope(*speed) * own);
            }
            if self.parts.contains(property) {
                gradient.extend(derivative);
            }
        }
        gradient
    }
}
