//! Algorithm 3.1 of Petrosyan and Sarukhanyan, step by step and in their notation.

use std::array::from_fn;
use std::f64::consts::{PI, SQRT_2};

use wimg::dct::{Correction, Method, Plan};

const CORRECTED_ORDER: [usize; 16] = [0, 1, 3, 2, 7, 6, 4, 5, 15, 14, 12, 13, 8, 9, 11, 10];
const PRINTED_ORDER: [usize; 16] = [0, 1, 3, 2, 4, 5, 7, 6, 8, 9, 11, 10, 12, 13, 15, 14];
const FREQUENCIES: [usize; 16] = [0, 8, 4, 12, 2, 6, 10, 14, 1, 3, 5, 7, 9, 11, 13, 15];

fn step_2_hadamard(x: [f64; 16]) -> [f64; 16] {
    from_fn(|i| (0..16).map(|j| if (i & j).count_ones() % 2 == 0 { x[j] } else { -x[j] }).sum())
}

#[rustfmt::skip]
fn step_3_coefficients(y: [f64; 16]) -> [f64; 16] {
    let r: [f64; 16] = from_fn(|k| (k as f64 * PI / 32.0).cos());
    let (q1, q2, t1, t2) = (r[2] + r[14], r[6] + r[10], r[2] - r[14], r[6] - r[10]);
    let [a1, a2, a3, a4] = [1, 3, 5, 7].map(|k| r[k] + r[16 - k]);
    let [b1, b2, b3, b4] = [1, 3, 5, 7].map(|k| r[k] - r[16 - k]);
    let [n1, n2, n3, n4] = [8, 10, 12, 14].map(|k| y[k] + y[k + 1]);
    let [m1, m2, m3, m4] = [8, 10, 12, 14].map(|k| y[k] - y[k + 1]);
    [
        2.0 * y[0],
        SQRT_2 * y[1],
        r[4] * (y[2] + y[3]) + r[12] * (y[2] - y[3]),
        -r[4] * (y[2] - y[3]) + r[12] * (y[2] + y[3]),
        q1 * (y[4] + y[5]) + q2 * (y[4] - y[5]) + t1 * (y[6] + y[7]) + t2 * (y[6] - y[7]),
        -q1 * (y[4] - y[5]) + t2 * (y[4] + y[5]) + t1 * (y[6] - y[7]) + q2 * (y[6] + y[7]),
        -t1 * (y[4] - y[5]) + q2 * (y[4] + y[5]) - q1 * (y[6] - y[7]) - t2 * (y[6] + y[7]),
        -t1 * (y[4] + y[5]) + t2 * (y[4] - y[5]) + q1 * (y[6] + y[7]) - q2 * (y[6] - y[7]),
        a1 * (n1 + n2) + a2 * (m1 + m2) + a3 * (m1 - m2) + a4 * (n1 - n2)
            + b1 * (n3 + n4) + b2 * (m3 + m4) + b3 * (m3 - m4) + b4 * (n3 - n4),
        -b1 * (m1 - m2) + b2 * (n1 + n2) - a3 * (n1 - n2) - b4 * (m1 + m2)
            + a1 * (m3 - m4) + a2 * (n3 + n4) + b3 * (n3 - n4) + a4 * (m3 + m4),
        a1 * (m1 + m2) - a2 * (n1 - n2) + a3 * (n1 + n2) - b4 * (m1 - m2)
            - b1 * (m3 + m4) - b2 * (n3 - n4) + b3 * (n3 + n4) - a4 * (m3 - m4),
        a1 * (n1 - n2) + b4 * (n1 + n2) - a3 * (m1 + m2) - b2 * (m1 - m2)
            - b1 * (n3 - n4) + a4 * (n3 + n4) + b3 * (m3 + m4) - a2 * (m3 - m4),
        b1 * (n1 - n2) - b3 * (m1 + m2) - a2 * (m1 - m2) + a4 * (n1 + n2)
            + a1 * (n3 - n4) - a3 * (m3 + m4) + b2 * (m3 - m4) - b4 * (n3 + n4),
        -b1 * (m1 + m2) - b2 * (n1 - n2) - b3 * (n1 + n2) + a4 * (m1 - m2)
            - a1 * (m3 + m4) + a2 * (n3 - n4) + a3 * (n3 + n4) - b4 * (m3 - m4),
        a1 * (m1 - m2) + a2 * (n1 + n2) - a4 * (m1 + m2) - b3 * (n1 - n2)
            + b1 * (m3 - m4) - b2 * (n3 + n4) - b4 * (m3 + m4) - a3 * (n3 - n4),
        -b1 * (n1 + n2) + b2 * (m1 + m2) - b3 * (m1 - m2) + b4 * (n1 - n2)
            + a1 * (n3 + n4) - a2 * (m3 + m4) + a3 * (m3 - m4) - a4 * (n3 - n4),
    ]
}

fn step_4_shifts(z: [f64; 16]) -> [f64; 16] {
    from_fn(|i| z[i] * f64::from(1 << [3, 2, 1, 1][i / 4]))
}

/// The algorithm gives 16 times the unscaled sum.
fn orthonormal(z: [f64; 16]) -> [f64; 16] {
    from_fn(|i| z[i] / 16.0 * if i == 0 { 0.25 } else { 0.25 * SQRT_2 })
}

/// Both sides are linear, so agreement on the 16 impulses is agreement on every input.
fn impulses() -> [[f64; 16]; 16] {
    from_fn(|at| from_fn(|n| f64::from(n == at)))
}

fn distance_from_the_plan(order: [usize; 16]) -> f64 {
    let mut plan = Plan::new(Method::Hadamard, 16).unwrap();
    let distances = impulses().map(|mut x| {
        let z = orthonormal(step_4_shifts(step_3_coefficients(step_2_hadamard(order.map(|n| x[n])))));
        plan.forward(&mut x).unwrap();
        (0..16).map(|i| (z[i] - x[FREQUENCIES[i]]).abs()).sum::<f64>()
    });
    distances.iter().sum()
}

#[test]
fn the_algorithm_gives_the_same_numbers_with_the_corrected_input_order() {
    assert!(distance_from_the_plan(CORRECTED_ORDER) < 1e-12);
}

#[test]
fn the_algorithm_fails_with_the_printed_order_or_with_none() {
    assert!(distance_from_the_plan(PRINTED_ORDER) > 1.0);
    assert!(distance_from_the_plan(from_fn(|n| n)) > 1.0);
}

#[test]
fn the_correction_is_steps_3_and_4_as_a_matrix() {
    let correction = Correction::new(16).unwrap();
    assert!(correction.frequencies().eq(FREQUENCIES));
    let columns = impulses().map(|y| orthonormal(step_4_shifts(step_3_coefficients(y))));
    for (i, row) in correction.rows().enumerate() {
        assert!((0..16).all(|j| (row[j] - columns[j][i]).abs() < 1e-14), "row {i}");
    }
}
