//! `wimg::dct` against the definition.

use std::f64::consts::PI;

use wimg::dct::{Correction, Error, Float, MAX_HADAMARD_LENGTH, MAX_INTEGER_SAMPLE, Method, Plan, Plan2d};

const METHODS: &[Method] = &[
    Method::Hadamard,
    #[cfg(feature = "fft")]
    Method::Fft,
    #[cfg(feature = "fft")]
    Method::FftStepwise,
    Method::Direct,
];

/// Repeatable values from −1 to 1.
fn noise(count: usize, seed: u64) -> Vec<f64> {
    let mut state = seed;
    let next = |_| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    };
    (0..count).map(next).collect()
}

fn basis(k: usize, n: usize, length: usize) -> f64 {
    let scale = (if k == 0 { 1.0 } else { 2.0 } / length as f64).sqrt();
    scale * (PI * (k * (2 * n + 1)) as f64 / (2 * length) as f64).cos()
}

fn forward_sum(samples: &[f64]) -> Vec<f64> {
    let length = samples.len();
    (0..length).map(|k| (0..length).map(|n| samples[n] * basis(k, n, length)).sum()).collect()
}

fn inverse_sum(coefficients: &[f64]) -> Vec<f64> {
    let length = coefficients.len();
    (0..length).map(|n| (0..length).map(|k| coefficients[k] * basis(k, n, length)).sum()).collect()
}

fn forward_sum_2d(samples: &[f64], width: usize) -> Vec<f64> {
    let height = samples.len() / width;
    let weight = |to, from| basis(to % width, from % width, width) * basis(to / width, from / width, height);
    (0..samples.len()).map(|to| (0..samples.len()).map(|from| samples[from] * weight(to, from)).sum()).collect()
}

#[track_caller]
fn assert_close<T: Copy + Into<f64>>(found: &[T], expected: &[f64], tolerance: f64, case: impl std::fmt::Debug) {
    assert_eq!(found.len(), expected.len());
    for (at, (&found, expected)) in found.iter().zip(expected).enumerate() {
        let found: f64 = found.into();
        assert!((found - expected).abs() <= tolerance, "{case:?}, value {at}: {found} is not {expected}");
    }
}

fn check_every_length<T: Float>(convert: fn(f64) -> T, tolerance: f64) {
    for length in (1..=64).chain([128, 257, 1000, 1024]) {
        let alternating = (0..length).map(|n| if n % 2 == 0 { 1.0 } else { -1.0 }).collect();
        let cases = [noise(length, 1), vec![1.0; length], alternating];
        let cases = cases.map(|input| (forward_sum(&input), inverse_sum(&input), input));
        for &method in METHODS.iter().filter(|&&method| method != Method::Hadamard || length.is_power_of_two()) {
            let mut plan = Plan::new(method, length).unwrap();
            for (forward, inverse, input) in &cases {
                let input: Vec<T> = input.iter().copied().map(convert).collect();
                let (mut coefficients, mut samples) = (input.clone(), input);
                plan.forward(&mut coefficients).unwrap();
                plan.inverse(&mut samples).unwrap();
                assert_close(&coefficients, forward, tolerance, (method, length, "forward"));
                assert_close(&samples, inverse, tolerance, (method, length, "inverse"));
            }
        }
    }
}

#[test]
fn every_method_agrees_with_the_sum_in_f64() {
    check_every_length(|value| value, 1e-9);
}

#[test]
fn every_method_agrees_with_the_sum_in_f32() {
    check_every_length(|value| value as f32, 1e-4);
}

#[test]
fn hadamard_agrees_with_the_sum_at_every_larger_length() {
    for length in [256, 512, 2048, MAX_HADAMARD_LENGTH] {
        let mut data = noise(length, 2);
        let expected = forward_sum(&data);
        Plan::new(Method::Hadamard, length).unwrap().forward(&mut data).unwrap();
        assert_close(&data, &expected, 1e-9, length);
    }
}

#[test]
fn two_dimensions_agree_with_the_double_sum() {
    for (width, height) in [(1, 1), (8, 1), (1, 4), (16, 16), (32, 4), (2, 8)] {
        let samples = noise(width * height, 3);
        for &method in METHODS {
            let mut plan = Plan2d::new(Plan::new(method, width).unwrap(), Plan::new(method, height).unwrap());
            let mut data = samples.clone();
            plan.forward(&mut data).unwrap();
            assert_close(&data, &forward_sum_2d(&samples, width), 1e-9, (method, width, height));
            plan.inverse(&mut data).unwrap();
            assert_close(&data, &samples, 1e-9, (method, width, height));
        }
    }
}

#[test]
fn the_correction_is_the_block_diagonal_product_of_its_definition() {
    for (length, entries) in [(1, 1), (2, 2), (4, 6), (8, 22), (16, 86), (32, 342)] {
        let correction = Correction::new(length).unwrap();
        let sizes: Vec<_> = correction.blocks().map(|block| block.len()).collect();
        assert_eq!(sizes, [1, 1, 2, 4, 8, 16][..=length.ilog2() as usize]);
        for (index, (row, k)) in correction.rows().zip(correction.frequencies()).enumerate() {
            let walsh = |sequence: usize, n: usize| (-1.0_f64).powi((sequence & n).count_ones() as i32);
            let entry = |sequence| (0..length).map(|n| basis(k, n, length) * walsh(sequence, n)).sum::<f64>();
            let expected: Vec<_> = correction.sequences().map(|sequence| entry(sequence) / length as f64).collect();
            assert_close(&row, &expected, 1e-14, (length, k));
            let block = correction.blocks().find(|block| block.contains(&index)).unwrap();
            assert!((0..length).filter(|&column| row[column] != 0.0).eq(block), "{length} points, row {index}");
        }
        assert_eq!(correction.rows().flatten().filter(|&entry| entry != 0.0).count(), entries);
    }
}

#[test]
fn the_integer_transform_stays_within_its_documented_distance() {
    let limits = [(2, 1.1, 0.4), (4, 1.8, 0.5), (8, 6.4, 0.7), (16, 15.1, 0.9), (32, 44.8, 1.3), (64, 121.3, 1.8)];
    for (length, worst, typical) in limits {
        let mut plan = Plan::integer(length).unwrap();
        let (mut squares, mut count) = (0.0, 0.0);
        for amplitude in [255.0, 32767.0, f64::from(MAX_INTEGER_SAMPLE)] {
            for row in noise(length * 200, 4).chunks(length) {
                let samples: Vec<_> = row.iter().map(|value| (value * amplitude).round()).collect();
                let mut data: Vec<_> = samples.iter().map(|&sample| sample as i32).collect();
                let expected = forward_sum(&samples);
                plan.forward(&mut data).unwrap();
                assert_close(&data, &expected, worst, length);
                squares += data.iter().zip(expected).map(|(&a, b)| (f64::from(a) - b).powi(2)).sum::<f64>();
                count += length as f64;
            }
        }
        let rms = (squares / count).sqrt();
        assert!(rms <= typical, "{length} points: {rms}");
    }
}

#[test]
fn the_integer_transform_inverts_exactly_even_when_it_wraps() {
    for (width, height) in [(2, 1), (4, 4), (8, 8), (16, 16), (32, 2), (4, 64)] {
        let mut plan = Plan2d::new(Plan::integer(width).unwrap(), Plan::integer(height).unwrap());
        // The largest amplitude saturates, so most of its values are `i32::MIN` or `i32::MAX`.
        for amplitude in [2.0, 255.0, 2e9, 1e10] {
            let original: Vec<_> = noise(width * height, 5).iter().map(|value| (value * amplitude) as i32).collect();
            let mut data = original.clone();
            plan.forward(&mut data).unwrap();
            assert_ne!(data, original);
            plan.inverse(&mut data).unwrap();
            assert_eq!(data, original);
        }
    }
}

#[test]
fn the_largest_integer_block_does_not_wrap() {
    let mut data = vec![MAX_INTEGER_SAMPLE; 64 * 64];
    Plan2d::new(Plan::integer(64).unwrap(), Plan::integer(64).unwrap()).forward(&mut data).unwrap();
    assert_eq!(data[0], 64 * MAX_INTEGER_SAMPLE);
    assert!(data[1..].iter().all(|&coefficient| coefficient == 0));
}

#[test]
fn the_integer_transform_keeps_its_numbers() {
    let mut data = [52, 55, 61, 66, 70, 61, 64, 73];
    Plan::integer(8).unwrap().forward(&mut data).unwrap();
    assert_eq!(data, [178, -15, -6, -5, 7, -3, -1, 2]);
}

#[test]
fn wrong_lengths_are_errors() {
    for &method in METHODS {
        assert_eq!(Plan::<f32>::new(method, 0).unwrap_err(), Error::Empty);
    }
    for length in [12, 8192] {
        let error = Plan::<f64>::new(Method::Hadamard, length).unwrap_err();
        assert_eq!(error, Error::UnsupportedLength { length, limit: 4096 });
    }
    for length in [0, 12, 128] {
        assert_eq!(Plan::integer(length).unwrap_err(), Error::UnsupportedLength { length, limit: 64 });
    }
    let plan = || Plan::integer(4).unwrap();
    let mut data = [1, 2, 3];
    let wrong = |expected| Err(Error::WrongLength { expected, found: 3 });
    assert_eq!(plan().forward(&mut data), wrong(4));
    assert_eq!(plan().inverse(&mut data), wrong(4));
    assert_eq!(Plan2d::new(plan(), plan()).forward(&mut data), wrong(16));
    assert_eq!(Plan2d::new(plan(), plan()).inverse(&mut data), wrong(16));
    assert_eq!(data, [1, 2, 3]);
}

#[test]
fn running_a_plan_does_not_allocate() {
    fn allocations<T: Copy + Default>(across: Plan<T>, down: Plan<T>) -> u64 {
        let mut data = vec![T::default(); across.length() * down.length()];
        let mut plan = Plan2d::new(across, down);
        let run = || plan.forward(&mut data).and_then(|()| plan.inverse(&mut data)).unwrap();
        allocation_counter::measure(run).count_total
    }
    for &method in METHODS {
        // A prime length takes the FFT's most roundabout path.
        let height = if method == Method::Hadamard { 64 } else { 59 };
        assert_eq!(allocations::<f32>(Plan::new(method, 16).unwrap(), Plan::new(method, height).unwrap()), 0);
    }
    assert_eq!(allocations(Plan::integer(16).unwrap(), Plan::integer(8).unwrap()), 0);
}
