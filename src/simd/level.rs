//! Which instruction set runs the kernels.

use std::ffi::OsString;

use super::Vector;
use super::pair::{self, Pair};

/// From narrow to wide.
#[allow(dead_code, reason = "each architecture has only some")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Instructions {
    Scalar,
    Simd128,
    Neon,
    Sse4,
    Avx2,
}

impl Instructions {
    fn name(self) -> &'static str {
        match self {
            Self::Scalar => "off",
            Self::Simd128 => "simd128",
            Self::Neon => "neon",
            Self::Sse4 => "sse4",
            Self::Avx2 => "avx2",
        }
    }
}

/// Work that can run at any level.
pub trait Job {
    type Output;
    fn run<V: Vector>(self) -> Self::Output;
}

/// An instruction set that this CPU has. Every level gives the same results on every input.
///
/// The field is private, and set only after detection: the safety of every kernel rests on that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(Instructions);

impl Level {
    /// A WebAssembly module is built for one level alone, since its size counts.
    #[cfg(any(test, not(target_feature = "simd128")))]
    pub const SCALAR: Self = Self(Instructions::Scalar);

    /// Every level that this CPU has, the fastest last.
    pub fn all() -> impl Iterator<Item = Self> {
        [
            #[cfg(any(test, not(target_feature = "simd128")))]
            Some(Self::SCALAR),
            pair::is_available().then_some(Self(Pair::INSTRUCTIONS)),
            #[cfg(target_arch = "x86_64")]
            super::avx2::is_available().then_some(Self(Instructions::Avx2)),
        ]
        .into_iter()
        .flatten()
    }

    /// The levels to compare with the scalar one. With none, such a test would prove nothing, so it fails.
    #[cfg(test)]
    pub fn vectors() -> Vec<Self> {
        let levels: Vec<_> = Self::all().filter(|&level| level != Self::SCALAR).collect();
        assert!(!levels.is_empty(), "this CPU has no vector level to test");
        levels
    }

    pub fn fastest() -> Self {
        Self::all().last().expect("every build has a level that needs no detection")
    }

    /// The fastest level that `WIMG_SIMD` allows. A value that names no level allows them all.
    pub fn detect() -> Self {
        Self::requested().unwrap_or_else(|_| Self::fastest())
    }

    /// As [`Self::detect`], but a value that names no level comes back as the error.
    pub fn requested() -> Result<Self, OsString> {
        match std::env::var_os("WIMG_SIMD") {
            Some(value) if !value.is_empty() => value.to_str().and_then(Self::at_most).ok_or(value),
            _ => Ok(Self::fastest()),
        }
    }

    pub(super) fn at_most(name: &str) -> Option<Self> {
        let ceilings = [Instructions::Scalar, Instructions::Sse4, Instructions::Avx2, Self::fastest().0];
        let ceiling = ceilings.into_iter().find(|ceiling| ceiling.name() == name)?;
        Self::all().filter(|level| level.0 <= ceiling).last().or(Self::all().next())
    }

    pub fn name(self) -> &'static str {
        self.0.name()
    }

    pub fn run<J: Job>(self, job: J) -> J::Output {
        #[allow(unreachable_patterns, reason = "without registers of 128 bits, `Pair` is `Scalar`")]
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => job.run::<super::avx2::Avx2>(),
            Pair::INSTRUCTIONS => job.run::<Pair>(),
            #[cfg(any(test, not(target_feature = "simd128")))]
            Instructions::Scalar => job.run::<super::scalar::Scalar>(),
            _ => unreachable!("a level is made only for instructions that the build has"),
        }
    }
}
