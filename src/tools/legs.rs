//! What the field tools ask of the legs that a header names. Unnamed legs are taken to be as `pz-sum` writes them.

use crate::cube::facts::{DOWN, LEG, UP};
use crate::{Axis, Error, Header, Result};

/// The header of separated data, whose up- and down-going legs take this axis.
pub(super) fn separated(mut data: Header, axis: usize) -> Header {
    *data.axis_mut(axis) = Axis::counting(2, LEG);
    data.set_legs(Some(vec![UP.into(), DOWN.into()]));
    data
}

/// Refuses data that have been separated before.
pub(super) fn require_whole(data: &Header) -> Result<()> {
    match data.legs().filter(|legs| legs.iter().any(|leg| leg == UP || leg == DOWN)) {
        Some(legs) => Err(refusal(data, &legs, "give the data as they were before the separation")),
        None => Ok(()),
    }
}

/// Refuses data that are not an up-going leg and then a down-going one.
pub(super) fn require_up_and_down(data: &Header) -> Result<()> {
    let goes_up = |leg: &String| leg == UP || leg.contains("primary");
    match data.legs().filter(|legs| !legs.iter().map(goes_up).eq([true, false])) {
        Some(legs) => {
            Err(refusal(data, &legs, "give an up-going leg and then a down-going one, as pz-sum writes them"))
        }
        None => Ok(()),
    }
}

/// The index of the leg that holds the direct arrival, if the legs are named. In modelled waves that is `primary`.
pub(super) fn with_direct_arrival(data: &Header) -> Result<Option<usize>> {
    let Some(legs) = data.legs() else { return Ok(None) };
    let found = legs.iter().position(|leg| leg == DOWN || leg.contains("primary"));
    found
        .map(Some)
        .ok_or_else(|| refusal(data, &legs, "give the down-going leg, which has the direct arrival"))
}

fn refusal(data: &Header, legs: &[String], remedy: &str) -> Error {
    Error::input(&data.name, format!("its header has legs={}", legs.join(",")), remedy)
}
