//! The two floating-point types.

/// `f32` or `f64`. No other type can implement it.
pub trait Float: sealed::Arithmetic {}

mod sealed {
    use std::ops::{Add, Mul, Sub};

    #[cfg(feature = "fft")]
    pub use rustfft::FftNum as FftSample;

    #[cfg(not(feature = "fft"))]
    pub trait FftSample: Copy + Send + Sync + 'static {}
    #[cfg(not(feature = "fft"))]
    impl<T: Copy + Send + Sync + 'static> FftSample for T {}

    pub trait Arithmetic:
        FftSample + Default + Into<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
    {
        fn nearest(value: f64) -> Self;
    }
}

impl Float for f32 {}
impl Float for f64 {}

impl sealed::Arithmetic for f32 {
    fn nearest(value: f64) -> Self {
        value as f32
    }
}

impl sealed::Arithmetic for f64 {
    fn nearest(value: f64) -> Self {
        value
    }
}
