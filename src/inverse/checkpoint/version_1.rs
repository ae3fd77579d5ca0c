//! The identity of a job as files of version 1 hold it: a checksum for each of a fixed list of parts, defaults
//! included.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::Deserialize;

use super::checksum::{Checksum, numbers};
use super::identity::Identity;
use crate::Preconditioning;

/// The starts of the names of parts that such a job had, and its file does not tell.
const UNTOLD: [&str; 3] = ["units of ", "fired end", "number of wavelets"];

#[derive(Deserialize)]
pub(super) struct OldIdentity {
    parts: BTreeMap<String, u32>,
    reweights: Vec<(usize, u32)>,
}

impl OldIdentity {
    /// The parts in which a job of today differs from this one, up to an iteration.
    pub fn differences(self, job: &Identity, iteration: usize) -> Vec<String> {
        let mut saved = Identity { reweights: self.reweights, ..Identity::default() };
        self.parts.iter().for_each(|(name, sum)| saved.add(name, Some(sum)));
        translated(job).differences(&saved, iteration)
    }
}

/// Parts that came later stay as they are, and so differ from any such file.
fn translated(job: &Identity) -> Identity {
    let mut job = job.clone();
    job.parts.retain(|name, _| !UNTOLD.iter().any(|untold| name.starts_with(untold)));
    let new = Checksum::default;
    let flag = |is_set: bool| new().bytes(&[u8::from(is_set)]);
    let optional =
        |sums: Vec<u32>| sums.iter().copied().fold(new().u64((!sums.is_empty()).into()), Checksum::u32);

    let mut old = Vec::new();
    for name in ["rho=", "seabed=", "areal=", "initial=", "weight="] {
        old.push((name, optional(take(&mut job, name)).finish()));
    }
    old.push(("data", take(&mut job, "data").into_iter().fold(new(), Checksum::u32).finish()));
    old.push(("gathers=", take(&mut job, "gathers=").into_iter().fold(new(), Checksum::u64).finish()));
    old.push(("surface= or topo=", take(&mut job, "surface= or topo=").pop().unwrap_or(0)));
    old.push(("ghost=", flag(take(&mut job, "ghost=").contains(&true)).finish()));
    old.push(("nh=", new().u64(take(&mut job, "nh=").pop().unwrap_or(1)).finish()));
    old.push(("aperture=", numbers(take(&mut job, "aperture="))));
    old.push(("norm=", flag(job.parts.remove("norm=").is_some()).finish()));

    let legs = job.parts.remove("mode=").unwrap_or("primary".into());
    old.push(("mode=", new().bytes(legs.as_bytes()).bytes(&[0xff]).finish()));

    let shares = ["damp=", "dso="].map(|name| take(&mut job, name).pop().unwrap_or(0.0));
    old.push(("damp= or dso=", numbers(shares)));

    let chosen = take(&mut job, "precondition=").pop().unwrap_or(Preconditioning::USUAL);
    let switches = [chosen.illumination, chosen.balance, chosen.whiten, chosen.laplacian];
    old.push(("precondition=", new().bytes(&switches.map(u8::from)).finish()));

    let horizon: Vec<u32> = take(&mut job, "horizon=");
    let angles = match take::<f64>(&mut job, "angle-width=").pop() {
        Some(width) => new().u64(1).u64(width.to_bits()).u64(horizon.len() as u64),
        None => new().u64(0),
    };
    old.push(("angle-width= or horizon=", horizon.into_iter().fold(angles, Checksum::u32).finish()));

    let encoding: Vec<u64> = ["encode=", "redraw=", "seed="].map(|name| take(&mut job, name)).concat();
    let start = new().u64((!encoding.is_empty()).into());
    old.push(("encode=, redraw= or seed=", encoding.into_iter().fold(start, Checksum::u64).finish()));

    old.into_iter().for_each(|(name, sum)| job.add(name, Some(sum)));
    job
}

/// Removes a part, and gives its values. One at its default has none.
fn take<T: FromStr>(job: &mut Identity, name: &str) -> Vec<T> {
    let text = job.parts.remove(name).unwrap_or_default();
    text.split_whitespace().filter_map(|word| word.parse().ok()).collect()
}
