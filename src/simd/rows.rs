//! Blocks held as one vector for each row.

use super::Vector;

/// Repeats a body with a constant index from 0 up to a count of at most 16, so that tables fold into the code.
///
/// The vector type must be in scope as `V`.
#[cfg(not(debug_assertions))]
macro_rules! unroll {
    ($index:ident < $count:expr, $body:block) => {
        if const { V::UNROLLS } {
            $crate::simd::unroll!($index, $count, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
        } else {
            #[allow(clippy::needless_range_loop)]
            for $index in 0..std::hint::black_box($count) {
                $body
            }
        }
    };
    ($index:ident, $count:expr, $body:block, $($value:literal)*) => {{$(
        if const { usize::saturating_sub($count, $value) > 0 } {
            // The call hides the copies that never run from the lint against constant indices out of range.
            let $index: usize = std::convert::identity($value);
            $body
        }
    )*}};
}

/// With overflow checks the copies take minutes to compile, so this is a loop.
#[cfg(debug_assertions)]
macro_rules! unroll {
    ($index:ident < $count:expr, $body:block) => {{
        // Whatever compiles here must compile in a release build too.
        let _ = V::UNROLLS;
        #[allow(clippy::needless_range_loop)]
        for $index in 0..($count) {
            $body
        }
    }};
}
pub(crate) use unroll;

/// The first `COLUMNS` lanes of `ROWS` rows become the first `ROWS` lanes of `COLUMNS` rows.
#[inline(always)]
pub fn transpose<V: Vector, const ROWS: usize, const COLUMNS: usize>(rows: &[V; ROWS]) -> [V; COLUMNS] {
    let upper = transpose_eight(rows, 0);
    let lower = if ROWS > 8 { transpose_eight(rows, 8) } else { upper };
    let mut columns = [V::zero(); COLUMNS];
    unroll!(x < COLUMNS, {
        columns[x] = if ROWS > 8 || x >= 8 { upper[x % 8].zip128(lower[x % 8])[x / 8] } else { upper[x % 8] };
    });
    columns
}

/// Transposes the 8×8 square in each half of eight rows. The compiler drops what a smaller block does not use.
#[inline(always)]
fn transpose_eight<V: Vector>(rows: &[V], first: usize) -> [V; 8] {
    let mut square = [V::zero(); 8];
    unroll!(y < 8, { square[y] = rows[(first + y) % rows.len()] });
    transpose_halves(square)
}

/// Transposes the 8×8 square in each half.
#[inline(always)]
pub fn transpose_halves<V: Vector>(square: [V; 8]) -> [V; 8] {
    shuffle(shuffle(shuffle(square)))
}

#[inline(always)]
fn shuffle<V: Vector>([a, b, c, d, e, f, g, h]: [V; 8]) -> [V; 8] {
    let ([r0, r1], [r2, r3], [r4, r5], [r6, r7]) = (a.zip16(e), b.zip16(f), c.zip16(g), d.zip16(h));
    [r0, r1, r2, r3, r4, r5, r6, r7]
}

/// A constant row whose lane `x` is an expression of `x`.
macro_rules! lanes {
    (|$x:ident| $value:expr) => {
        const {
            let mut row = [0i16; 16];
            let mut $x = 0usize;
            while $x < 16 {
                row[$x] = $value as i16;
                $x += 1;
            }
            row
        }
    };
}
pub(crate) use lanes;
