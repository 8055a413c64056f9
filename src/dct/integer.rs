//! The Hadamard route as lifting steps. Each adds a rounded multiple of one value to another, so subtracting undoes it.

use std::f64::consts::FRAC_1_SQRT_2;

use super::Correction;
use super::kernel::Kernel;

/// The longest integer transform.
pub const MAX_INTEGER_LENGTH: usize = 64;

/// Samples up to this magnitude never wrap in an integer transform, in one dimension or two.
pub const MAX_INTEGER_SAMPLE: i32 = 1 << 23;

/// No factor is above 1, so its product with an `i32` fits an `i64`.
const FRACTION: u32 = 31;
const ONE: i64 = 1 << FRACTION;

#[derive(Clone, Copy)]
enum Step {
    Lift { to: usize, from: usize, factor: i64 },
    Negate(usize),
}

impl Step {
    fn lift(to: usize, from: usize, factor: f64) -> Self {
        Self::Lift { to, from, factor: (factor * ONE as f64).round() as i64 }
    }

    /// `combine` adds to take the step, and subtracts to undo it.
    fn apply(self, values: &mut [i32], combine: impl Fn(i32, i32) -> i32) {
        match self {
            Self::Lift { to, from, factor } => {
                let rounded = (i64::from(values[from]) * factor + ONE / 2) >> FRACTION;
                values[to] = combine(values[to], rounded as i32);
            }
            Self::Negate(at) => values[at] = values[at].wrapping_neg(),
        }
    }
}

pub struct Integer {
    steps: Vec<Step>,
    /// Where the steps leave each frequency.
    places: Vec<usize>,
    values: Vec<i32>,
}

impl Integer {
    pub fn new(correction: Correction) -> Self {
        let length = correction.length();
        let sequences: Vec<_> = correction.sequences().collect();
        let mut steps = walsh_hadamard(length);
        for block in correction.blocks() {
            // The Hadamard stage is orthonormal here, so it has taken 1/√N of the correction's scale.
            let matrix = correction.block(block.clone()).map(|entry| entry * (length as f64).sqrt());
            steps.extend(orthogonal(matrix.collect(), &sequences[block]));
        }
        let mut places = vec![0; length];
        for (frequency, sequence) in correction.frequencies().zip(sequences) {
            places[frequency] = sequence;
        }
        Self { steps, places, values: vec![0; length] }
    }
}

impl Kernel<i32> for Integer {
    fn forward(&mut self, data: &mut [i32]) {
        self.values.copy_from_slice(data);
        for step in &self.steps {
            step.apply(&mut self.values, i32::wrapping_add);
        }
        for (coefficient, &place) in data.iter_mut().zip(&self.places) {
            *coefficient = self.values[place];
        }
    }

    fn inverse(&mut self, data: &mut [i32]) {
        for (&coefficient, &place) in data.iter().zip(&self.places) {
            self.values[place] = coefficient;
        }
        for step in self.steps.iter().rev() {
            step.apply(&mut self.values, i32::wrapping_sub);
        }
        data.copy_from_slice(&self.values);
    }
}

/// `H / √N`, two stages at a time while there are two left.
fn walsh_hadamard(length: usize) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut stride = 1;
    while 4 * stride <= length {
        for first in (0..length).filter(|first| first & (3 * stride) == 0) {
            steps.extend(four_points([0, 1, 2, 3].map(|index| first + index * stride)));
        }
        stride *= 4;
    }
    if stride < length {
        for first in 0..stride {
            steps.extend(rotation(first, first + stride, FRAC_1_SQRT_2, -FRAC_1_SQRT_2));
            steps.push(Step::Negate(first + stride));
        }
    }
    steps
}

/// `H₄ / 2` with one rounding, where its four butterflies as rotations would have twelve.
fn four_points([a, b, c, d]: [usize; 4]) -> impl Iterator<Item = Step> {
    let gather = [(a, b, 1.0), (d, c, -1.0), (a, d, -1.0), (c, b, -1.0)];
    let spread = [(b, a, -0.5), (c, b, 1.0), (a, d, 1.0), (a, c, 1.0), (d, b, -1.0)];
    let lifts = gather.into_iter().chain(spread).map(|(to, from, factor)| Step::lift(to, from, factor));
    lifts.chain([Step::Negate(b), Step::Negate(c)])
}

/// `(a, b)` becomes `(a cos − b sin, a sin + b cos)`. The cosine must not be negative.
fn rotation(a: usize, b: usize, cos: f64, sin: f64) -> [Step; 3] {
    let shear = Step::lift(a, b, -sin / (1.0 + cos));
    [shear, Step::lift(b, a, sin), shear]
}

/// Multiplies the values at `places` by an orthogonal matrix, given row after row.
///
/// Plane rotations reduce the matrix to a diagonal of signs. The steps are that reduction backwards.
fn orthogonal(mut matrix: Vec<f64>, places: &[usize]) -> Vec<Step> {
    let size = places.len();
    let mut steps = Vec::new();
    for pivot in 0..size {
        for row in pivot + 1..size {
            let (keep, clear) = (matrix[pivot * size + pivot], matrix[row * size + pivot]);
            let radius = (keep * keep + clear * clear).sqrt().copysign(keep);
            let (cos, sin) = (keep / radius, clear / radius);
            for column in pivot..size {
                let (a, b) = (matrix[pivot * size + column], matrix[row * size + column]);
                matrix[pivot * size + column] = a * cos + b * sin;
                matrix[row * size + column] = b * cos - a * sin;
            }
            steps.extend(rotation(places[pivot], places[row], cos, sin));
        }
    }
    steps.extend((0..size).filter(|at| matrix[at * size + at] < 0.0).map(|at| Step::Negate(places[at])));
    steps.reverse();
    steps
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The most that all roundings together can move one coefficient, whatever the input.
    fn worst_distance(length: usize) -> f64 {
        // A rounding loses half a unit, and the factor's own rounding grows with the value that it multiplies.
        let largest_value = 2.0 * (length as f64).sqrt() * f64::from(MAX_INTEGER_SAMPLE);
        let rounding = 0.5 + largest_value * 0.5 / ONE as f64;
        let steps = Integer::new(Correction::new(length).unwrap()).steps;
        let distance = |output: usize| {
            // How much of each value reaches the output, from the last step back to the first.
            let mut gains = vec![0.0_f64; length];
            let mut total = 0.0;
            gains[output] = 1.0;
            for &step in steps.iter().rev() {
                match step {
                    Step::Negate(at) => gains[at] = -gains[at],
                    Step::Lift { to, from, factor } => {
                        total += if factor % ONE == 0 { 0.0 } else { rounding * gains[to].abs() };
                        gains[from] += gains[to] * factor as f64 / ONE as f64;
                    }
                }
            }
            total
        };
        (0..length).map(distance).fold(0.0, f64::max)
    }

    #[test]
    fn no_input_can_exceed_the_documented_distances() {
        let distances = [2, 4, 8, 16, 32, 64].map(|length| (worst_distance(length) * 10.0).ceil() / 10.0);
        assert_eq!(distances, [1.1, 1.8, 6.4, 15.1, 44.8, 121.3]);
    }
}
