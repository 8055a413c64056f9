//! A Gaussian blur with a deviation of 1.5, by Charalampidis's recursive filter, over rows that come one at a time.
//!
//! The kernel is the sum of three cosines, cut off at `RADIUS`. An oscillator makes each of them:
//! `y[n] = gain · (x[n − RADIUS − 1] + x[n + RADIUS − 1]) + feedback · y[n − 1] − y[n − 2]`.
//! Beyond the picture, `x` is 0.

use std::hint::black_box;

use super::fused::fused;
use crate::simd::Vector;

const RADIUS: usize = 5;
/// A row of the result comes this many rows after its own.
pub const DELAY: usize = RADIUS - 1;
/// The two inputs of a step lie this far apart.
const SPAN: usize = 2 * RADIUS;

/// For frequencies of 1, 3 and 5 times π / 10. The feedback is twice the cosine of the frequency.
const GAINS: [f64; 3] = [0.055_295_235_726_086_63, -0.058_836_687_026_949_99, 0.012_955_819_110_517_089];
const FEEDBACKS: [f64; 3] = [1.902_113_032_590_307, 1.175_570_504_584_946_3, 0.0];

/// Columns are filtered in groups, which the compiler turns into vectors.
pub const GROUP: usize = 8;
pub type Group = [f32; GROUP];

/// Along a row, an oscillator takes this many steps at once.
const STEPS: usize = 4;
type Steps = [f32; STEPS];
type Terms = [[Steps; STEPS + 2]; 3];

/// What each term adds to an oscillator's next outputs. The terms are the inputs of the steps, and then its older and
/// its newer output. They all follow from its response to an impulse.
const TERMS: Terms = {
    let mut terms = [[[0.0; STEPS]; STEPS + 2]; 3];
    let mut at = 0;
    while at < 3 {
        let mut response = [1.0, FEEDBACKS[at], 0.0, 0.0, 0.0];
        let mut step = 0;
        while step < STEPS {
            if step > 0 {
                response[step + 1] = FEEDBACKS[at] * response[step] - response[step - 1];
            }
            let mut input = 0;
            while input <= step {
                terms[at][input][step] = (GAINS[at] * response[step - input]) as f32;
                input += 1;
            }
            terms[at][STEPS][step] = -response[step] as f32;
            terms[at][STEPS + 1][step] = response[step + 1] as f32;
            step += 1;
        }
        at += 1;
    }
    terms
};

pub struct Blur {
    width: usize,
    /// The next row, between zeros.
    input: Vec<f32>,
    /// The latest rows, blurred along themselves.
    rows: [Vec<Group>; SPAN + 1],
    /// For each oscillator down the columns, its older and its newer output.
    outputs: Vec<[[Group; 2]; 3]>,
    /// It is 0 beyond the width.
    pub result: Vec<Group>,
}

impl Blur {
    pub fn new(width: usize) -> Self {
        let row = vec![[0.0; GROUP]; width.div_ceil(GROUP)];
        Self {
            width,
            input: vec![0.0; SPAN + width + DELAY + STEPS],
            rows: std::array::from_fn(|_| row.clone()),
            outputs: vec![Default::default(); row.len()],
            result: row,
        }
    }

    /// Where the caller puts the next row.
    pub fn input(&mut self) -> &mut [f32] {
        &mut self.input[SPAN..][..self.width]
    }

    #[inline(always)]
    pub fn advance<V: Vector>(&mut self) {
        self.rows.rotate_left(1);
        let [oldest, .., newest] = &mut self.rows;
        along_row::<V>(&self.input, &mut newest.as_flattened_mut()[..self.width]);
        for (((outputs, result), &above), &below) in
            self.outputs.iter_mut().zip(&mut self.result).zip(&*oldest).zip(&*newest)
        {
            let mut next = [[0.0; GROUP]; 3];
            for at in 0..3 {
                let [older, newer] = outputs[at];
                for x in 0..GROUP {
                    let ringing = fused::<V>(FEEDBACKS[at] as f32, newer[x], -older[x]);
                    next[at][x] = fused::<V>(GAINS[at] as f32, above[x] + below[x], ringing);
                }
                outputs[at] = [newer, next[at]];
            }
            *result = total(next);
        }
    }
}

/// Near both ends of the row, libjxl takes single steps. Those round differently, so this does too.
#[inline(always)]
fn along_row<V: Vector>(input: &[f32], row: &mut [f32]) {
    // A compiler that saw the zeros and ones among the terms would treat each step apart, and not as a vector.
    let terms = black_box(&TERMS);
    let mut outputs = [[0.0; STEPS]; 3];
    let width = row.len();
    let start = width.min(2 * STEPS);
    let end = start + width.saturating_sub(start + DELAY) / STEPS * STEPS;
    for early in 0..DELAY {
        single_step::<V>(terms, &input[early..], &mut outputs);
    }
    let input = &input[DELAY..];
    for x in 0..start {
        row[x] = single_step::<V>(terms, &input[x..], &mut outputs);
    }
    for (results, x) in row[start..end].as_chunks_mut().0.iter_mut().zip((start..).step_by(STEPS)) {
        outputs = steps::<V>(terms, &input[x..], outputs);
        *results = total(outputs);
    }
    for x in end..width {
        row[x] = single_step::<V>(terms, &input[x..], &mut outputs);
    }
}

/// The next outputs of each oscillator, from its latest.
#[inline(always)]
fn steps<V: Vector>(terms: &Terms, input: &[f32], mut outputs: [Steps; 3]) -> [Steps; 3] {
    let input = &input[..SPAN + STEPS];
    let [first, second, third, fourth]: Steps = std::array::from_fn(|x| input[x] + input[SPAN + x]);
    for (terms, outputs) in terms.iter().zip(&mut outputs) {
        let [.., older, newer] = *outputs;
        *outputs = terms[0].map(|term| term * first);
        for (term, value) in terms[1..].iter().zip([second, third, fourth, older, newer]) {
            for step in 0..STEPS {
                outputs[step] = fused::<V>(term[step], value, outputs[step]);
            }
        }
    }
    outputs
}

#[inline(always)]
fn single_step<V: Vector>(terms: &Terms, input: &[f32], outputs: &mut [Steps; 3]) -> f32 {
    let next = steps::<V>(terms, input, *outputs);
    for (outputs, next) in outputs.iter_mut().zip(next) {
        *outputs = [outputs[1], outputs[2], outputs[3], next[0]];
    }
    total(next)[0]
}

#[inline(always)]
fn total<const N: usize>([mut first, second, third]: [[f32; N]; 3]) -> [f32; N] {
    for x in 0..N {
        first[x] += second[x] + third[x];
    }
    first
}
