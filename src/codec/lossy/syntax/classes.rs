//! Tables that sort numbers into classes, for contexts.

/// For each value, how many of the thresholds are at most that.
pub const fn classes<const N: usize>(thresholds: &[usize]) -> [u8; N] {
    let mut table = [0; N];
    let mut class = 0;
    let mut value = 0;
    while value < N {
        if class < thresholds.len() && value == thresholds[class] {
            class += 1;
        }
        table[value] = class as u8;
        value += 1;
    }
    table
}
