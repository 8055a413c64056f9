//! Chooses which steps to try. A step is known here by its quantizer's index, which grows with its logarithm.

use std::ops::RangeInclusive;

use super::goal::Target;
use crate::picture::quantizer::STEPS_PER_OCTAVE;

/// How far a measured slope may be from the typical one. Outcomes are noisy, so close trials can suggest anything.
const SLOPES: RangeInclusive<f64> = 0.3..=3.0;
/// After so many trials the curve is not a photograph's, and halving is surer than following it.
const GUIDED_TRIALS: usize = 6;
/// The same noise can make neighbouring indices skip the window, while one nearby lands in it.
const NEARBY: i32 = 6;

pub struct Search {
    target: Target,
    indices: RangeInclusive<i32>,
    /// Each index that was tried, with its outcome.
    trials: Vec<(i32, f64)>,
    /// The indices that the trials so far leave open.
    open: RangeInclusive<i32>,
}

impl Search {
    pub fn new(target: Target, indices: RangeInclusive<i32>) -> Self {
        Self { target, open: indices.clone(), indices, trials: Vec::new() }
    }

    /// Takes the outcome of a trial. Returns the index to try next, unless the search is over.
    pub fn next(&mut self, index: i32, outcome: f64) -> Option<i32> {
        self.trials.push((index, outcome));
        if self.target.is_met_closely(outcome) {
            return None;
        }
        if self.open.contains(&index) {
            let too_fine = self.target.is_met(outcome) != self.target.is_size();
            self.open = if too_fine { index + 1..=*self.open.end() } else { *self.open.start()..=index - 1 };
        }
        let (first, last) = (*self.open.start(), *self.open.end());
        if first > last {
            return self.nearby(last);
        }
        let guess = self.guess();
        let enclosed = first > *self.indices.start() && last < *self.indices.end();
        let lost = self.trials.len() >= GUIDED_TRIALS || enclosed && !(first - 1..=last + 1).contains(&guess);
        Some(if lost { first.midpoint(last) } else { guess.clamp(first, last) })
    }

    /// Follows the line through the two trials that came closest.
    fn guess(&self) -> i32 {
        let gap = |&(index, outcome): &(i32, f64)| {
            (f64::from(index), self.target.octaves_to_go(outcome) * f64::from(STEPS_PER_OCTAVE))
        };
        let mut gaps: Vec<_> = self.trials.iter().map(gap).collect();
        gaps.sort_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let (index, gap) = gaps[0];
        let slope = gaps.get(1).map_or(1.0, |other| (gap - other.1) / (other.0 - index));
        (index + gap / slope.clamp(*SLOPES.start(), *SLOPES.end())).round() as i32
    }

    /// An untried index near the crossing just above `index`. There is none at the ends of the range.
    fn nearby(&self, index: i32) -> Option<i32> {
        let crossed = self.indices.contains(&index) && self.indices.contains(&(index + 1));
        let mut others = (1..=NEARBY).flat_map(|distance| [index - distance, index + 1 + distance]);
        others.find(|other| crossed && self.indices.contains(other) && self.trials.iter().all(|(at, _)| at != other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn trials(target: Target, curve: impl Fn(f64) -> f64) -> Vec<(i32, f64)> {
        let mut search = Search::new(target, -128..=640);
        let mut next = Some(250);
        while let Some(index) = next {
            next = search.next(index, curve(f64::from(index) / f64::from(STEPS_PER_OCTAVE)));
        }
        search.trials
    }

    #[test]
    fn smooth_curves_of_any_slope_take_five_trials_at_most() {
        for (slope, bend) in [(0.5, 0.0), (0.6, 0.03), (1.0, 0.02), (1.5, 0.0)] {
            let size = |octaves: f64| (20.0 - slope * octaves - bend * octaves * octaves).exp2().round();
            for target in (0..8).map(|octaves| Target::Size(size(f64::from(octaves)) as u64)) {
                let trials = trials(target, size);
                assert!(trials.len() <= 5 && target.is_met_closely(trials[trials.len() - 1].1), "{trials:?}");
            }
        }
    }

    #[test]
    fn a_target_out_of_reach_ends_at_the_end_of_the_range() {
        for (target, end) in [(Target::Size(999), 640), (Target::Size(2000), -128), (Target::Psnr(1.0), 640)] {
            let trials = trials(target, |_| 1000.0);
            assert!(trials.len() <= 16 && trials[trials.len() - 1].0 == end, "{trials:?}");
        }
    }

    #[test]
    fn a_cliff_is_found_and_no_index_is_tried_twice() {
        let trials = trials(Target::Psnr(40.0), |octaves| if octaves < 2.0 { f64::INFINITY } else { 39.0 });
        let indices: std::collections::BTreeSet<_> = trials.iter().map(|trial| trial.0).collect();
        assert!(indices.contains(&127) && indices.contains(&128), "{trials:?}");
        assert!(indices.len() == trials.len() && trials.len() <= 28, "{trials:?}");
    }
}
