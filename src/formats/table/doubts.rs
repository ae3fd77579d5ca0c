//! Where a table allows two readings, the reader takes one and says so here.
//!
//! Tables are read deep inside many tools, so their doubts go to one listener and not up through each caller.

use std::sync::{Mutex, OnceLock, PoisonError};

type Listener = Box<dyn Fn(&str) + Send + Sync>;

static LISTENER: OnceLock<Listener> = OnceLock::new();
static RAISED: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Sets who hears the doubts of this process.
pub(crate) fn listen(listener: impl Fn(&str) + Send + Sync + 'static) {
    LISTENER.get_or_init(|| Box::new(listener));
}

/// Tells the listener once, however many pieces or readings of a table give the same doubt.
#[cold]
pub(crate) fn raise(doubt: String) {
    let Some(listener) = LISTENER.get() else { return };
    let mut raised = RAISED.lock().unwrap_or_else(PoisonError::into_inner);
    if !raised.contains(&doubt) {
        listener(&doubt);
        raised.push(doubt);
    }
}
