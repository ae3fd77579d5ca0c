//! How the wave tools obey what the headers of their data and their wavelet state, and what they state in turn.

use crate::cli::Console;
use crate::cube::facts::{DOWN, Spreading, UP};
use crate::imaging::{Leg, Legs, Settings, Surface};
use crate::{Error, Header, Result};

/// The legs that data hold, as `mode=` would name them.
fn held(data: &Header) -> Option<Legs> {
    let as_mode = |name: String| match name.as_str() {
        UP => "primary".into(),
        DOWN => "mirror".into(),
        _ => name,
    };
    data.legs()?.into_iter().map(as_mode).collect::<Vec<_>>().join(",").parse().ok()
}

/// How many legs to expect of the data.
pub(super) fn leg_count(key: Option<&Legs>, data: &Header) -> usize {
    key.map(|legs| legs.len()).or(held(data).map(|legs| legs.len())).unwrap_or(1)
}

/// The legs to model, in the data's order. `mode=` refines what the data hold, as `mirror+double` does a
/// down-going leg. It overrules them only on the command line, since a par file serves other data too.
pub(super) fn legs(console: &Console, key: Option<&Legs>, data: &Header) -> Result<Legs> {
    let name = &data.name;
    match (key, held(data)) {
        (None, Some(held)) => {
            if held != Legs::default() {
                console.note(format_args!("the header of {name} gives mode={held}"));
            }
            Ok(held)
        }
        (None, None) => match data.leg_axis().map(|index| data.axis(index).o).filter(|leg| *leg > 1.0) {
            Some(leg) => {
                let cause = format!("it is leg {leg} of other data, and its header does not name that leg");
                Err(Error::input(name, cause, "give mode=, such as mode=mirror for a down-going leg"))
            }
            None => Ok(Legs::default()),
        },
        (Some(key), Some(held)) if key.len() == held.len() => match in_order_of(&held, key) {
            Some(legs) => {
                if legs != *key {
                    console.note(format_args!("{name} holds its legs in the order {legs}"));
                }
                Ok(legs)
            }
            None if console.is_typed("mode") => {
                console.warn(format_args!("{name} holds {held}, and is imaged as mode={key} asks"));
                Ok(key.clone())
            }
            None => {
                let cause = format!("it holds {held}, and the par file has mode={key}");
                Err(Error::input(name, cause, "give the mode= that you mean on the command line"))
            }
        },
        (Some(key), _) => Ok(key.clone()),
    }
}

/// The wanted legs, each in the place of a held one that is the same, or else travels the same way.
fn in_order_of(held: &Legs, wanted: &Legs) -> Option<Legs> {
    let mut left: Vec<&Leg> = wanted.iter().collect();
    let mut take = |leg: &Leg| {
        let is_parallel = |it: &&Leg| it.is_down_going() == leg.is_down_going();
        let index = left.iter().position(|it| *it == leg).or_else(|| left.iter().position(is_parallel))?;
        Some(left.remove(index).to_string())
    };
    held.iter().map(&mut take).collect::<Option<Vec<_>>>()?.join(",").parse().ok()
}

/// Refuses an up-going leg as the areal source.
pub(super) fn require_down_going(areal: &Header) -> Result<()> {
    if areal.legs().is_some_and(|legs| legs == [UP]) {
        return Err(Error::input(&areal.name, "it is an up-going leg", "give the down-going one as areal="));
    }
    Ok(())
}

/// Whether to model the shots' ghost under an absorbing top. It must be in the wavelet or in the waves, and not in both.
pub(super) fn ghost(
    console: &Console,
    key: Option<bool>,
    settings: &Settings,
    data: Option<&Header>,
) -> Result<bool> {
    let wavelet = &settings.wavelet;
    let is_in_wavelet = wavelet.lacks_ghost == Some(false);
    if is_in_wavelet && (key == Some(true) || matches!(settings.surface, Surface::Free)) {
        let cause = "it holds the ghost of its data, which ghost=y or a free surface would add again";
        return Err(Error::input(&wavelet.name, cause, "make it with wavelet-estimate ghost=y"));
    }
    if key.is_some() || is_in_wavelet || !matches!(settings.surface, Surface::Absorbing) {
        return Ok(key == Some(true));
    }
    let of_data = data.and_then(|data| Some((data.facts.ghost?, &data.name)));
    let (ghost, witness) = of_data.unwrap_or((wavelet.lacks_ghost == Some(true), &wavelet.name));
    if ghost {
        console
            .note(format_args!("the header of {witness} gives ghost=y; ghost=n leaves the shots' ghost out"));
    }
    Ok(ghost)
}

/// Refuses data whose waves spread in other dimensions than those of the model.
pub(crate) fn require_spreading(data: &Header, model: &Header) -> Result<()> {
    let modelled = Spreading::in_model(model).dimensions();
    let Some(found) = data.facts.spreading.map(Spreading::dimensions).filter(|it| *it != modelled) else {
        return Ok(());
    };
    let remedy = match modelled {
        2 => "pass it through trace-gain spreading=line",
        _ => "give a 2D model, or data of point sources without trace-gain spreading=line",
    };
    Err(Error::input(
        &data.name,
        format!("its waves spread in {found}D, and {} is {modelled}D", model.name),
        remedy,
    ))
}

/// The header with the facts of data that are modelled on this grid.
pub(crate) fn of_modelled(mut header: Header, grid: &Header, settings: &Settings) -> Header {
    // Under a free surface the records are whole, and no leg.
    header.facts.sensors = settings.legs.sensors().map(|sensors| sensors.to_string());
    let has_legs = matches!(settings.surface, Surface::Absorbing)
        && settings.legs.sensors().is_none_or(|it| it.0.len() == 1);
    header.set_legs(has_legs.then(|| settings.legs.iter().map(Leg::to_string).collect()));
    header.facts.ghost = match settings.surface {
        Surface::Absorbing => Some(settings.ghost).filter(|_| settings.wavelet.lacks_ghost != Some(false)),
        Surface::Free => Some(true),
        Surface::Topography(_) => None,
    };
    header.facts.spreading = Some(Spreading::in_model(grid));
    header.facts.place = None;
    header
}
