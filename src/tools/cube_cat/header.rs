//! The header of joined cubes, and whether they fit together.

use crate::cli::Console;
use crate::cube::facts::LEG;
use crate::cube::pairing::{self, Units};
use crate::formats::digits::quantity;
use crate::formats::sep::MOST_AXES;
use crate::{Axis, Error, Header, Result};

pub(super) fn joined(console: &Console, parts: &[&Header], along: usize) -> Result<Header> {
    if along >= MOST_AXES {
        return Err(Error::usage("axis=", "there is no room for a new axis", "name one to join along"));
    }
    let mut joined = parts[0].clone();
    for part in parts {
        require_fit(parts[0], part, along)?.into_iter().for_each(|remark| console.note(remark));
        joined.reconcile(part);
    }
    joined.axis_mut(along).n = parts.iter().fold(0, |n: usize, part| n.saturating_add(part.axis(along).n));
    name_legs(&mut joined, parts, along);
    Ok(joined)
}

/// Legs add up along their own axis, and different ones make a new axis theirs. Along any other they must agree.
fn name_legs(joined: &mut Header, parts: &[&Header], along: usize) {
    let Some(legs) = parts.iter().map(|part| part.legs()).collect::<Option<Vec<_>>>() else {
        return joined.set_legs(None);
    };
    let agree = legs.iter().all(|names| *names == legs[0]);
    let is_new = parts.iter().zip(&legs).all(|(part, names)| along >= part.rank() && names.len() == 1);
    if joined.leg_axis() == Some(along) || is_new && !agree {
        if let Some(former) = joined.leg_axis() {
            joined.axes[former].label.clear();
        }
        joined.axes[along].label = LEG.into();
        joined.set_legs(Some(legs.concat()).filter(|names| names.len() == joined.axis(along).n));
    } else if !agree {
        joined.set_legs(None);
    }
}

fn require_fit(first: &Header, other: &Header, along: usize) -> Result<Option<String>> {
    let [ours, theirs] = [first, other].map(|header| {
        let mut across = header.clone();
        *across.axis_mut(along) = Axis::new(1, 0.0, 1.0);
        across
    });
    if ours.shape() != theirs.shape() {
        let cause = format!("is {} samples, and {} is {}", other.shape(), first.name, first.shape());
        return Err(Error::input(
            &other.name,
            cause,
            format!("only axis {} may differ; check axis=", along + 1),
        ));
    }
    pairing::require_same_order(first, other)?;
    require_same_spacing(&first.in_si()?, &other.in_si()?, along)?;
    Units::require_same(first, other)?;
    pairing::require_same_grid(&ours, &theirs)
}

fn require_same_spacing(first: &Header, other: &Header, along: usize) -> Result<()> {
    let [ours, theirs] = [first, other].map(|header| header.axis(along));
    let drift = (ours.d - theirs.d).abs() * (theirs.n - 1) as f64;
    if ours.n == 1 || ours.is_count() || theirs.is_count() || drift <= 0.01 * ours.d.abs() {
        return Ok(());
    }
    let [ours, theirs] = [ours, theirs].map(|axis| quantity(axis.d, &axis.unit));
    let cause = format!("its axis {} steps by {theirs}, and that of {} by {ours}", along + 1, first.name);
    Err(Error::input(&other.name, cause, "use cube-resample, or relabel it with cube-math"))
}
