//! What is done to ocean-bottom records: cleaning, locating, separating, and taking out multiples.

pub(crate) mod areal;
pub(crate) mod bubble;
pub(crate) mod cleaning;
pub(crate) mod direct;
pub(crate) mod location;
pub(crate) mod multiples;
pub(crate) mod node;
pub(crate) mod reverberation;
pub(crate) mod separation;
pub(crate) mod spreading;
