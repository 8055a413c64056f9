//! Vector code, written once against [`Vector`] and run at the best level that the CPU has.
//!
//! This is the only module that may use `unsafe`.
//!
//! A generic function gets its level's instructions only where it is inlined into a [`kernel!`]. So helpers that touch
//! vectors are `#[inline(always)]`, and hot loops are `for` loops: a closure may be left out of line.
#![allow(unsafe_code)]

#[macro_use]
mod vector;
#[cfg(target_arch = "x86_64")]
mod avx2;
mod level;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"),
    all(target_arch = "wasm32", target_feature = "simd128"),
))]
mod pair;
#[cfg(not(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"),
    all(target_arch = "wasm32", target_feature = "simd128"),
)))]
mod pair {
    pub use super::scalar::Scalar as Pair;

    pub fn is_available() -> bool {
        false
    }
}
mod rows;
#[cfg(any(test, not(target_feature = "simd128")))]
mod scalar;
#[cfg(test)]
mod tests;

pub use level::{Instructions, Job, Level};
pub(crate) use rows::{lanes, unroll};
pub use rows::{transpose, transpose_halves};
pub use vector::{LANES, Register, Row, Vector};

/// Compiles a function's body, out of line, for the instruction set of `V`.
///
/// The functions are declared here, at each use, so that their code falls in the caller's codegen unit. Shared ones
/// would put every kernel in one unit, to be compiled on one core after any change.
macro_rules! kernel {
    ($vector:ty, $body:expr) => {{
        #[inline(never)]
        #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2,bmi1,bmi2,fma,lzcnt,popcnt"))]
        fn with_avx2<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        #[inline(never)]
        #[cfg_attr(target_arch = "x86_64", target_feature(enable = "ssse3,sse4.1"))]
        fn with_sse4<R>(body: impl FnOnce() -> R) -> R {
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
        use $crate::simd::Instructions as Set;
        #[allow(unsafe_code, unused_unsafe)]
        if const { matches!(<$vector as $crate::simd::Vector>::INSTRUCTIONS, Set::Avx2) } {
            // SAFETY: code runs with this vector type only on a CPU that has the features.
            unsafe { with_avx2(body) }
        } else if const { matches!(<$vector as $crate::simd::Vector>::INSTRUCTIONS, Set::Sse4) } {
            // SAFETY: as above.
            unsafe { with_sse4(body) }
        } else {
            plain(body)
        }
    }};
}

/// A step that several kernels take. It is inlined at a level that specializes, and otherwise a kernel that they call.
macro_rules! shared {
    ($vector:ty, $body:expr) => {
        if const { <$vector as $crate::simd::Vector>::SPECIALIZES } {
            $body
        } else {
            $crate::simd::kernel!($vector, $body)
        }
    };
}

/// Marks a branch as rare, so that its values do not compete for registers.
#[cold]
#[inline(always)]
pub fn cold_path() {}

/// The size of a cache line.
pub const LINE_BYTES: usize = 64;

/// Asks for `bytes` to be brought into the cache, without waiting for them. It is only a hint.
#[inline(always)]
pub fn prefetch(bytes: &[u8]) {
    for _line in bytes.as_chunks::<LINE_BYTES>().0 {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 CPU has the instruction, and it changes no memory.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(_line.as_ptr().cast());
        }
    }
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

pub(crate) use {dispatch, kernel, shared};
