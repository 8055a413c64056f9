//! Vector code, written once against [`Vector`] and run at the best level that the CPU has.
//!
//! This is the only module that may use `unsafe`.
//!
//! A generic function is compiled for AVX2 only where it is inlined into a [`kernel!`]. So helpers that touch vectors
//! are `#[inline(always)]`, and hot loops are `for` loops: a closure may be left out of line.
#![allow(unsafe_code)]

#[macro_use]
mod vector;
#[cfg(target_arch = "x86_64")]
mod avx2;
mod rows;
#[cfg(not(feature = "quick"))]
mod scalar;
#[cfg(test)]
mod tests;

pub use rows::transpose;
pub(crate) use rows::{lanes, unroll};
pub use vector::{LANES, Row, Vector};

/// Work that can run at any level.
pub trait Job {
    type Output;
    fn run<V: Vector>(self) -> Self::Output;
}

/// An instruction set that this CPU has. Every level gives the same results on every input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level {
    /// Private, and true only after detection: all of `avx2` rests on it.
    avx2: bool,
}

impl Level {
    pub const SCALAR: Self = Self { avx2: false };

    /// The fastest level, or the scalar one under `WIMG_SIMD=off`.
    pub fn detect() -> Self {
        if std::env::var_os("WIMG_SIMD").is_some_and(|level| level == "off") { Self::SCALAR } else { Self::fastest() }
    }

    pub fn fastest() -> Self {
        #[cfg(target_arch = "x86_64")]
        if avx2::is_available() {
            return Self { avx2: true };
        }
        Self::SCALAR
    }

    pub fn run<J: Job>(self, job: J) -> J::Output {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            return job.run::<avx2::Avx2>();
        }
        #[cfg(feature = "quick")]
        unreachable!("a quick build needs AVX2");
        #[cfg(not(feature = "quick"))]
        job.run::<scalar::Scalar>()
    }
}

/// Compiles a function's body, out of line, for the instruction set of `V`.
///
/// The functions are declared here, at each use, so that their code falls in the caller's codegen unit. Shared ones
/// would put every kernel in one unit, to be compiled on one core after any change.
macro_rules! kernel {
    ($vector:ty, $body:expr) => {{
        #[inline(never)]
        #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt"))]
        fn with_avx2<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        #[inline(never)]
        fn plain<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        let body = $crate::simd::once(
            #[inline(always)]
            move || $body,
        );
        #[allow(unsafe_code, unused_unsafe)]
        if const { <$vector as $crate::simd::Vector>::IS_AVX2 } {
            // SAFETY: code runs with this vector type only on a CPU that has the features.
            unsafe { with_avx2(body) }
        } else {
            plain(body)
        }
    }};
}

/// Makes a closure `FnOnce`, so that no adapter stands between it and its kernel.
#[inline(always)]
pub fn once<R, F: FnOnce() -> R>(body: F) -> F {
    body
}

/// Calls `function::<V>(arguments)` with the `V` of a [`Level`]. Argument types that borrow use the lifetime `'a`.
macro_rules! dispatch {
    ($level:expr, $function:ident($($argument:ident: $kind:ty),*) -> $output:ty) => {{
        struct Call<'a>(($($kind,)*), std::marker::PhantomData<&'a ()>);
        impl<'a> $crate::simd::Job for Call<'a> {
            type Output = $output;
            fn run<V: $crate::simd::Vector>(self) -> $output {
                let ($($argument,)*) = self.0;
                $crate::simd::kernel!(V, $function::<V>($($argument),*))
            }
        }
        $level.run(Call(($($argument,)*), std::marker::PhantomData))
    }};
}

pub(crate) use {dispatch, kernel};
