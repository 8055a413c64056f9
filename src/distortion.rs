//! Measures how far decoded samples are from their source.

/// Squared error, gathered a batch of 8-bit samples at a time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Distortion {
    squared: u64,
    samples: u64,
}

impl Distortion {
    /// Adds the pairs of samples in two slices of equal length.
    pub fn add(&mut self, a: &[u8], b: &[u8]) {
        self.squared += a.iter().zip(b).map(|(a, b)| u64::from(a.abs_diff(*b)).pow(2)).sum::<u64>();
        self.samples += a.len().min(b.len()) as u64;
    }

    /// In decibels; `None` when the samples are identical.
    pub fn psnr(&self) -> Option<f64> {
        (self.squared > 0).then(|| 10.0 * (255.0 * 255.0 * self.samples as f64 / self.squared as f64).log10())
    }
}
