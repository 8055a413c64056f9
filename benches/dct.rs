//! The forward transform by each method, beside `rustdct`.
//!
//! A transform in place would feed on its own output, so each of those copies its input first.

use divan::{Bencher, black_box};
use wimg::dct::{Method, Plan, Plan2d};

const LENGTHS: [usize; 9] = [4, 8, 16, 32, 64, 128, 256, 512, 1024];

fn main() {
    divan::main();
}

fn sample(n: usize) -> i16 {
    (n * n % 255) as i16 - 127
}

fn measure<T: Copy + From<i16>>(bencher: Bencher, count: usize, mut transform: impl FnMut(&mut [T])) {
    let input: Vec<T> = (0..count).map(|n| T::from(sample(n))).collect();
    let mut data = input.clone();
    bencher.bench_local(|| {
        data.copy_from_slice(&input);
        transform(black_box(&mut data));
    });
}

/// `rustdct` leaves out the orthonormal scale, which favours it a little.
fn rustdct_plan(length: usize) -> impl FnMut(&mut [f32]) {
    let plan = rustdct::DctPlanner::new().plan_dct2(length);
    let mut scratch = vec![0.0; plan.get_scratch_len()];
    move |data| plan.process_dct2_with_scratch(data, &mut scratch)
}

mod row {
    use super::*;

    fn planned<T: Copy + From<i16>>(bencher: Bencher, mut plan: Plan<T>) {
        measure(bencher, plan.length(), |data| plan.forward(data).unwrap());
    }

    #[divan::bench(args = LENGTHS)]
    fn hadamard(bencher: Bencher, length: usize) {
        planned::<f32>(bencher, Plan::new(Method::Hadamard, length).unwrap());
    }

    #[divan::bench(args = LENGTHS)]
    fn fft(bencher: Bencher, length: usize) {
        planned::<f32>(bencher, Plan::new(Method::Fft, length).unwrap());
    }

    #[divan::bench(args = LENGTHS)]
    fn direct(bencher: Bencher, length: usize) {
        planned::<f32>(bencher, Plan::new(Method::Direct, length).unwrap());
    }

    #[divan::bench(args = [4, 8, 16, 32, 64])]
    fn integer(bencher: Bencher, length: usize) {
        planned(bencher, Plan::integer(length).unwrap());
    }

    #[divan::bench(args = LENGTHS)]
    fn rustdct(bencher: Bencher, length: usize) {
        measure(bencher, length, rustdct_plan(length));
    }
}

mod block_16x16 {
    use super::*;

    const SIDE: usize = 16;

    fn planned<T: Copy + Default + From<i16>>(bencher: Bencher, plan: impl Fn() -> Plan<T>) {
        let mut plan = Plan2d::new(plan(), plan());
        measure(bencher, SIDE * SIDE, |data| plan.forward(data).unwrap());
    }

    #[divan::bench(args = [Method::Hadamard, Method::Fft, Method::Direct])]
    fn float(bencher: Bencher, method: Method) {
        planned::<f32>(bencher, || Plan::new(method, SIDE).unwrap());
    }

    #[divan::bench]
    fn integer(bencher: Bencher) {
        planned(bencher, || Plan::integer(SIDE).unwrap());
    }

    #[cfg(feature = "bench-kernels")]
    #[divan::bench]
    fn codec(bencher: Bencher) {
        let samples = std::array::from_fn(|y| std::array::from_fn(|x| sample(y * SIDE + x)));
        bencher.bench_local(wimg::kernels::forward_16x16(samples));
    }

    /// Rows, a transpose, and rows again. The result stays transposed, which saves a second one.
    #[divan::bench]
    fn rustdct(bencher: Bencher) {
        let mut transform = rustdct_plan(SIDE);
        let mut transposed = [[0.0; SIDE]; SIDE];
        measure(bencher, SIDE * SIDE, |data| {
            let rows = data.as_chunks_mut::<SIDE>().0;
            rows.iter_mut().for_each(|row| transform(row));
            for (y, row) in rows.iter().enumerate() {
                for (column, &value) in transposed.iter_mut().zip(row) {
                    column[y] = value;
                }
            }
            black_box(&mut transposed).iter_mut().for_each(|column| transform(column));
        });
    }
}
