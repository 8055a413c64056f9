//! The bytes that one codec saves over another at equal quality.

/// Sizes at rising scores. Between two points, the logarithm of the size is taken to be linear in the score.
pub struct Curve(Vec<(f64, f64)>);

/// The mean share of bytes saved over a range of scores. It is negative for a loss.
#[derive(Debug, PartialEq)]
pub struct Saving {
    pub share: f64,
    pub low: f64,
    pub high: f64,
}

impl Curve {
    /// Takes scores with their sizes, and drops each that a smaller file matches or beats.
    pub fn new(points: impl Iterator<Item = (f64, u64)>) -> Self {
        let mut points: Vec<_> = points.map(|(score, bytes)| (score, (bytes as f64).ln())).collect();
        points.sort_by(|a, b| a.1.total_cmp(&b.1).then(b.0.total_cmp(&a.0)));
        points.dedup_by(|larger, smaller| larger.0 <= smaller.0);
        Self(points)
    }

    /// `None` outside the curve: nothing is extrapolated.
    fn log_bytes(&self, score: f64) -> Option<f64> {
        let above = self.0.iter().position(|point| point.0 >= score)?;
        let high = self.0[above];
        if high.0 == score {
            return Some(high.1);
        }
        let low = self.0[above.checked_sub(1)?];
        Some(low.1 + (high.1 - low.1) * (score - low.0) / (high.0 - low.0))
    }

    /// What this curve saves over `other`, across the scores that both reach.
    pub fn saving_over(&self, other: &Self) -> Option<Saving> {
        let gap = |&(score, _): &(f64, f64)| Some((score, self.log_bytes(score)? - other.log_bytes(score)?));
        let mut gaps: Vec<_> = self.0.iter().chain(&other.0).filter_map(gap).collect();
        gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (&(low, first_gap), &(high, _)) = (gaps.first()?, gaps.last()?);
        let area: f64 = gaps.windows(2).map(|pair| (pair[1].0 - pair[0].0) * pair[0].1.midpoint(pair[1].1)).sum();
        let mean = if high > low { area / (high - low) } else { first_gap };
        Some(Saving { share: 1.0 - mean.exp(), low, high })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn saving(ours: &[(f64, u64)], theirs: &[(f64, u64)]) -> Option<(f64, f64, f64)> {
        let saving = Curve::new(ours.iter().copied()).saving_over(&Curve::new(theirs.iter().copied()))?;
        Some(((saving.share * 1e6).round() / 1e6, saving.low, saving.high))
    }

    #[test]
    fn the_saving_is_the_mean_gap_where_the_curves_overlap() {
        let theirs = [(60.0, 4000), (40.0, 1000), (55.0, 5000), (80.0, 16000)];
        assert_eq!(saving(&[(30.0, 250), (70.0, 4000)], &theirs), Some((0.5, 40.0, 70.0)));
        assert_eq!(saving(&[(40.0, 1000), (60.0, 1000 * 16)], &theirs), Some((-1.0, 40.0, 60.0)));
        assert_eq!(saving(&[(50.0, 1500)], &theirs), Some((0.25, 50.0, 50.0)));
        assert_eq!(saving(&[(85.0, 100), (90.0, 200)], &theirs), None);
    }
}
