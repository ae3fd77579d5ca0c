//! What the keys said of the settings that the data may change.

use super::findings::Top;
use crate::earth::sea;
use crate::imaging::Settings;
use crate::{Cube, Header, Horizon, Survey};

#[derive(Clone, Copy)]
pub(super) struct Stated {
    top: Option<Top>,
    pub density: Option<f64>,
    pub has_seabed: bool,
}

impl Stated {
    /// Notes what the keys said, and gives the settings any sea floor that the start shows.
    pub fn complete(settings: &mut Settings, start: &Cube, survey: &Survey) -> Self {
        let stated = Self {
            top: Top::of(settings),
            density: settings.rock.density,
            has_seabed: settings.seabed.is_some(),
        };
        if !stated.has_seabed && stated.top.is_some() {
            settings.seabed = sea::floor(start, survey).or_else(|| floor_at_nodes(start, survey));
            settings.seabed.take_if(|floor| {
                floor.on_grid(&start.header).iter().all(|depth| *depth < shallowest_sea(&start.header))
            });
        }
        stated
    }

    /// Takes out of the settings all that the keys did not say.
    pub fn restore(self, settings: &mut Settings) {
        self.top.iter().for_each(|top| top.apply(settings));
        settings.rock.density = self.density;
        settings.seabed.take_if(|_| !self.has_seabed);
    }
}

/// Above this depth, water's speed may as well be that of soil.
pub(super) fn shallowest_sea(grid: &Header) -> f64 {
    0.5 * grid.axis(0).d
}

/// A start that is all water shows no floor, but nodes under the shots do.
fn floor_at_nodes(start: &Cube, survey: &Survey) -> Option<Horizon> {
    let depth = start.header.axis(0);
    let shallowest = survey.gathers().iter().map(|gather| gather.source.z).fold(f64::MAX, f64::min);
    let is_floor = survey.is_reciprocal()
        && shallowest < depth.last() - depth.d
        && start.samples.iter().all(|speed| sea::WATER.contains(speed))
        && survey.gathers().iter().flat_map(|gather| gather.receivers.iter()).all(|shot| shot.z < shallowest);
    is_floor.then(|| Horizon::flat(shallowest))
}
