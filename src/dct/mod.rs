//! The orthonormal DCT-2 and its inverse, in one and two dimensions.
//!
//! `X[k] = s(k) · Σ x[n] · cos(πk(2n + 1) / 2N)`, where `s(0) = √(1/N)` and `s(k) = √(2/N)` otherwise.
//!
//! A plan holds its tables and its working memory, so running it never allocates.
//!
//! ```
//! use wimg::dct::{Method, Plan, Plan2d};
//!
//! let mut plan = Plan::new(Method::Hadamard, 4)?;
//! let mut samples = [1.0_f64, 2.0, 3.0, 4.0];
//! plan.forward(&mut samples)?;
//! assert!((samples[0] - 5.0).abs() < 1e-12);
//!
//! let mut lossless = Plan2d::new(Plan::integer(8)?, Plan::integer(8)?);
//! let original: Vec<i32> = (0..64).collect();
//! let mut block = original.clone();
//! lossless.forward(&mut block)?;
//! lossless.inverse(&mut block)?;
//! assert_eq!(block, original);
//! # Ok::<(), wimg::dct::Error>(())
//! ```

pub(crate) mod basis;
mod correction;
mod direct;
mod error;
#[cfg(feature = "fft")]
mod fft;
mod float;
mod hadamard;
mod integer;
mod kernel;
mod plan;

pub use correction::{Correction, MAX_HADAMARD_LENGTH};
pub use error::Error;
pub use float::Float;
pub use integer::{MAX_INTEGER_LENGTH, MAX_INTEGER_SAMPLE};
pub use plan::{Method, Plan, Plan2d};
