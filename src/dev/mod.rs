//! For working on wimg. None of it is in an ordinary build, or part of the interface.

#[cfg(feature = "bench-kernels")]
pub mod kernels;
#[cfg(test)]
pub mod testing;
