//! Chooses which steps to try. A step is known here by its *notch*, which grows with its logarithm.

use std::ops::RangeInclusive;

use super::goal::Goal;

/// As fine as a file stores its step.
pub const NOTCHES_PER_OCTAVE: f64 = 64.0;
/// How far a measured slope may be from the typical one. Outcomes are noisy, so close trials can suggest anything.
const SLOPES: RangeInclusive<f64> = 0.3..=3.0;
/// After so many trials the curve is not a photograph's, and halving is surer than following it.
const GUIDED_TRIALS: usize = 6;
/// The same noise can make neighbouring notches skip the window, while one nearby lands in it.
const NEARBY: i32 = 6;

pub struct Search {
    goal: Goal,
    notches: RangeInclusive<i32>,
    /// Each notch that was tried, with its outcome.
    trials: Vec<(i32, f64)>,
    /// The notches that the trials so far leave open.
    open: RangeInclusive<i32>,
}

impl Search {
    pub fn new(goal: Goal, notches: RangeInclusive<i32>) -> Self {
        Self { goal, open: notches.clone(), notches, trials: Vec::new() }
    }

    /// Takes the outcome of a trial. Returns the notch to try next, unless the search is over.
    pub fn next(&mut self, notch: i32, outcome: f64) -> Option<i32> {
        self.trials.push((notch, outcome));
        if self.goal.is_met_closely(outcome) {
            return None;
        }
        if self.open.contains(&notch) {
            let too_fine = self.goal.is_met(outcome) != matches!(self.goal, Goal::Size(_));
            self.open = if too_fine { notch + 1..=*self.open.end() } else { *self.open.start()..=notch - 1 };
        }
        let (first, last) = (*self.open.start(), *self.open.end());
        if first > last {
            return self.nearby(last);
        }
        let guess = self.guess();
        let enclosed = first > *self.notches.start() && last < *self.notches.end();
        let lost = self.trials.len() >= GUIDED_TRIALS || enclosed && !(first - 1..=last + 1).contains(&guess);
        Some(if lost { first.midpoint(last) } else { guess.clamp(first, last) })
    }

    /// Follows the line through the two trials that came closest.
    fn guess(&self) -> i32 {
        let gap =
            |&(notch, outcome): &(i32, f64)| (f64::from(notch), self.goal.octaves_to_go(outcome) * NOTCHES_PER_OCTAVE);
        let mut gaps: Vec<_> = self.trials.iter().map(gap).collect();
        gaps.sort_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let (notch, gap) = gaps[0];
        let slope = gaps.get(1).map_or(1.0, |other| (gap - other.1) / (other.0 - notch));
        (notch + gap / slope.clamp(*SLOPES.start(), *SLOPES.end())).round() as i32
    }

    /// An untried notch near the crossing just above `notch`. There is none at the ends of the range.
    fn nearby(&self, notch: i32) -> Option<i32> {
        let crossed = self.notches.contains(&notch) && self.notches.contains(&(notch + 1));
        let mut others = (1..=NEARBY).flat_map(|distance| [notch - distance, notch + 1 + distance]);
        others.find(|other| crossed && self.notches.contains(other) && self.trials.iter().all(|(at, _)| at != other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::score::Metric;

    fn trials(goal: Goal, curve: impl Fn(f64) -> f64) -> Vec<(i32, f64)> {
        let (mut search, mut next) = (Search::new(goal, -128..=640), Some(250));
        while let Some(notch) = next {
            next = search.next(notch, curve(f64::from(notch) / NOTCHES_PER_OCTAVE));
        }
        search.trials
    }

    #[test]
    fn smooth_curves_of_any_slope_take_five_trials_at_most() {
        for (slope, bend) in [(0.5, 0.0), (0.6, 0.03), (1.0, 0.02), (1.5, 0.0)] {
            let size = |octaves: f64| (20.0 - slope * octaves - bend * octaves * octaves).exp2().round();
            for goal in (0..8).map(|octaves| Goal::Size(size(f64::from(octaves)) as u64)) {
                let trials = trials(goal, size);
                assert!(trials.len() <= 5 && goal.is_met_closely(trials[trials.len() - 1].1), "{trials:?}");
            }
        }
    }

    #[test]
    fn a_goal_out_of_reach_ends_at_the_end_of_the_range() {
        for (goal, end) in [(Goal::Size(999), 640), (Goal::Size(2000), -128), (Goal::Score(Metric::Psnr, 1.0), 640)] {
            let trials = trials(goal, |_| 1000.0);
            assert!(trials.len() <= 16 && trials[trials.len() - 1].0 == end, "{trials:?}");
        }
    }

    #[test]
    fn a_cliff_is_found_and_no_notch_is_tried_twice() {
        let trials =
            trials(Goal::Score(Metric::Psnr, 40.0), |octaves| if octaves < 2.0 { f64::INFINITY } else { 39.0 });
        let notches: std::collections::BTreeSet<_> = trials.iter().map(|trial| trial.0).collect();
        assert!(notches.contains(&127) && notches.contains(&128), "{trials:?}");
        assert!(notches.len() == trials.len() && trials.len() <= 28, "{trials:?}");
    }
}
