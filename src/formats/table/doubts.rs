//! Where a table allows two readings, the reader takes one and says so here.
//!
//! Tables are read deep inside many tools, so their doubts go to one listener and not up through each caller.

use std::sync::{Mutex, OnceLock, PoisonError};

#[derive(Clone, Copy)]
pub(crate) enum Weight {
    /// The table showed the right reading.
    Note,
    Warning,
}

type Listener = Box<dyn Fn(Weight, &str) + Send + Sync>;

static LISTENER: OnceLock<Listener> = OnceLock::new();
static TOLD: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Sets who hears the doubts of this process.
pub(crate) fn listen(listener: impl Fn(Weight, &str) + Send + Sync + 'static) {
    LISTENER.get_or_init(|| Box::new(listener));
}

pub(crate) fn raise(doubt: String) {
    tell(Weight::Warning, doubt);
}

pub(crate) fn note(finding: String) {
    tell(Weight::Note, finding);
}

/// Tells the listener once, however many pieces or readings of a table give the same text.
#[cold]
fn tell(weight: Weight, text: String) {
    let Some(listener) = LISTENER.get() else { return };
    let mut told = TOLD.lock().unwrap_or_else(PoisonError::into_inner);
    if !told.contains(&text) {
        listener(weight, &text);
        told.push(text);
    }
}
