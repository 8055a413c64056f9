//! The caller's view of a long job, and its way to stop one.

use std::ops::ControlFlow;

use crate::picture::error::Error;

#[derive(Default)]
pub struct Progress(Option<Box<dyn FnMut(u32) -> ControlFlow<()> + Send>>);

impl Progress {
    pub fn new(callback: impl FnMut(u32) -> ControlFlow<()> + Send + 'static) -> Self {
        Self(Some(Box::new(callback)))
    }

    pub fn report(&mut self, rows_done: u32) -> Result<(), Error> {
        match self.0.as_mut().map(|callback| callback(rows_done)) {
            Some(ControlFlow::Break(())) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }
}
