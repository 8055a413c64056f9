//! Makhoul's method: the even samples, then the odd ones backwards, through one `N`-point FFT.

use std::sync::Arc;

use rustfft::FftDirection;
use rustfft::num_complex::Complex;

use super::Float;
use super::basis::{cosine, scale, sine};
use super::kernel::Kernel;

#[derive(Clone, Copy)]
pub enum Inverse {
    /// The real part of the inverse DFT of `s(k) · X[k] · e^(iπk/2N)`.
    Short,
    /// Rebuilds the whole DFT from `X[k]` and `X[N − k]`.
    Stepwise,
}

pub struct Fft<T> {
    forward: Arc<dyn rustfft::Fft<T>>,
    backward: Arc<dyn rustfft::Fft<T>>,
    inverse: Inverse,
    /// `s(k) · e^(iπk/2N)`.
    twiddles: Vec<Complex<T>>,
    spectrum: Vec<Complex<T>>,
    scratch: Vec<Complex<T>>,
}

#[cfg(not(debug_assertions))]
fn plan<T: Float>(length: usize, direction: FftDirection) -> Arc<dyn rustfft::Fft<T>> {
    rustfft::FftPlanner::new().plan_fft(length, direction)
}

/// The planner puts all of its algorithms into every program that calls it, which takes over half a minute to compile.
/// These two cover every length, so a debug build makes do with them.
#[cfg(debug_assertions)]
fn plan<T: Float>(length: usize, direction: FftDirection) -> Arc<dyn rustfft::Fft<T>> {
    use rustfft::algorithm::{BluesteinsAlgorithm, Radix4};
    if length.is_power_of_two() {
        return Arc::new(Radix4::new(length, direction));
    }
    Arc::new(BluesteinsAlgorithm::new(length, plan((2 * length).next_power_of_two(), direction)))
}

impl<T: Float> Fft<T> {
    pub fn new(length: usize, inverse: Inverse) -> Self {
        let forward = plan(length, FftDirection::Forward);
        let backward = plan(length, FftDirection::Inverse);
        let scratch = forward.get_inplace_scratch_len().max(backward.get_inplace_scratch_len());
        let twiddle = |k| {
            let [re, im] = [cosine(k, length), sine(k, length)].map(|part| T::nearest(part * scale(k, length)));
            Complex::new(re, im)
        };
        Self {
            forward,
            backward,
            inverse,
            twiddles: (0..length).map(twiddle).collect(),
            spectrum: vec![Complex::default(); length],
            scratch: vec![Complex::default(); scratch],
        }
    }

    /// `Y[k] / N`, where `Y[k] = e^(iπk/2N) · (X[k] − i · X[N − k]) / s(k)`.
    fn rebuild_spectrum(&mut self, data: &[T]) {
        // The twiddles hold s(k), and 1 / (N · s(k)) is s(0) for the first frequency and s(k) / 2 for the others.
        let half = T::nearest(0.5);
        self.spectrum[0] = self.twiddles[0] * data[0];
        for k in 1..data.len() {
            self.spectrum[k] = self.twiddles[k] * Complex::new(data[k], -data[data.len() - k]) * half;
        }
    }
}

impl<T: Float> Kernel<T> for Fft<T> {
    fn forward(&mut self, data: &mut [T]) {
        let (even, odd) = self.spectrum.split_at_mut(data.len().div_ceil(2));
        for (value, &sample) in even.iter_mut().zip(data.iter().step_by(2)) {
            *value = Complex::from(sample);
        }
        for (value, pair) in odd.iter_mut().rev().zip(data.chunks_exact(2)) {
            *value = Complex::from(pair[1]);
        }
        self.forward.process_with_scratch(&mut self.spectrum, &mut self.scratch);
        for ((coefficient, value), twiddle) in data.iter_mut().zip(&self.spectrum).zip(&self.twiddles) {
            *coefficient = value.re * twiddle.re + value.im * twiddle.im;
        }
    }

    fn inverse(&mut self, data: &mut [T]) {
        match self.inverse {
            Inverse::Stepwise => self.rebuild_spectrum(data),
            Inverse::Short => {
                for ((value, twiddle), &coefficient) in self.spectrum.iter_mut().zip(&self.twiddles).zip(&*data) {
                    *value = twiddle * coefficient;
                }
            }
        }
        self.backward.process_with_scratch(&mut self.spectrum, &mut self.scratch);
        let (even, odd) = self.spectrum.split_at(data.len().div_ceil(2));
        for (value, sample) in even.iter().zip(data.iter_mut().step_by(2)) {
            *sample = value.re;
        }
        for (value, pair) in odd.iter().rev().zip(data.chunks_exact_mut(2)) {
            pair[1] = value.re;
        }
    }
}
