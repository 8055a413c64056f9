//! Quantized levels to and from bytes: context-modelled tokens under rANS, with tables sent in each stripe.

mod rans;
mod syntax;
mod tables;

pub use rans::{Sink, Source};
pub use syntax::Model;

const TOKENS: usize = 16;
const CONTEXTS: usize = 80;
const PROBABILITY_BITS: u32 = 10;
