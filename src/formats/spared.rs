//! An output whose failure need not end the run.

use crate::{Error, Result};

type Tell = Box<dyn Fn(Error) + Send + Sync>;

/// An output that either fails its caller, or tells someone else and from then on drops what it is given.
pub(crate) struct Spared<T> {
    /// None once it has failed, which also gives back the space of its draft.
    output: Option<T>,
    tell: Option<Tell>,
}

impl<T> Spared<T> {
    /// Its failures go to the caller.
    pub fn vital(output: T) -> Self {
        Self { output: Some(output), tell: None }
    }

    pub fn get(&self) -> Option<&T> {
        self.output.as_ref()
    }

    /// The same output, whose first failure goes to `tell`, even if it is that of its start.
    pub fn telling(started: Result<Self>, tell: impl Fn(Error) + Send + Sync + 'static) -> Self {
        Self { output: started.map_err(&tell).ok().and_then(|it| it.output), tell: Some(Box::new(tell)) }
    }

    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.output.as_mut()
    }

    /// Does a step of the writing.
    pub fn attempt(&mut self, step: impl FnOnce(&mut T) -> Result<()>) -> Result<()> {
        match (self.output.as_mut().map_or(Ok(()), step), &self.tell) {
            (Err(error), Some(tell)) => {
                self.output = None;
                tell(error);
                Ok(())
            }
            (outcome, _) => outcome,
        }
    }
}
