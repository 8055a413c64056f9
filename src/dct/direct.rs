//! The defining sum. It adds in `f64` whatever the sample type, and shares no cosine with the other methods.

use std::f64::consts::FRAC_PI_2;

use super::Float;
use super::basis::scale;
use super::kernel::Kernel;

pub struct Direct {
    /// One period of `cos(π · steps / 2N)`.
    cosines: Vec<f64>,
    terms: Vec<f64>,
}

impl Direct {
    pub fn new(length: usize) -> Self {
        let cosines = (0..4 * length).map(|steps| (FRAC_PI_2 * steps as f64 / length as f64).cos());
        Self { cosines: cosines.collect(), terms: vec![0.0; length] }
    }

    /// `Σ terms[i] · cos(π · (first + i · stride) / 2N)`.
    fn sum(&self, first: usize, stride: usize) -> f64 {
        let mut sum = 0.0;
        let mut steps = first;
        for term in &self.terms {
            sum += term * self.cosines[steps];
            steps += stride;
            if steps >= self.cosines.len() {
                steps -= self.cosines.len();
            }
        }
        sum
    }
}

impl<T: Float> Kernel<T> for Direct {
    fn forward(&mut self, data: &mut [T]) {
        for (term, &sample) in self.terms.iter_mut().zip(&*data) {
            *term = sample.into();
        }
        for (k, coefficient) in data.iter_mut().enumerate() {
            *coefficient = T::nearest(scale(k, self.terms.len()) * self.sum(k, 2 * k));
        }
    }

    fn inverse(&mut self, data: &mut [T]) {
        for (k, term) in self.terms.iter_mut().enumerate() {
            *term = scale(k, data.len()) * data[k].into();
        }
        for (n, sample) in data.iter_mut().enumerate() {
            *sample = T::nearest(self.sum(0, 2 * n + 1));
        }
    }
}
