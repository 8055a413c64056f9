//! Sample values of any depth, to and from the intensities that planes are made of.

use crate::codec::lossy::tile::SAMPLE_LIMIT;

const WHITE: u64 = 2 * SAMPLE_LIMIT as u64;
/// The denominator of [`light`]. It is under 2⁴³, which leaves room for a factor of 16 bits.
const FULL_LIGHT: u64 = 16 * WHITE * WHITE * WHITE;

/// The share of white that an intensity `v` stands for. The curve, (v + 9v² + 6v³) / 16, is close to that of sRGB.
fn light(intensity: u64, curved: bool) -> u64 {
    let factor =
        if curved { WHITE * WHITE + 9 * WHITE * intensity + 6 * intensity * intensity } else { 16 * WHITE * WHITE };
    intensity * factor
}

/// The sample value of each intensity.
pub fn samples(max_value: u16, curved: bool) -> Vec<u16> {
    let sample = |intensity| (light(intensity, curved) * u64::from(max_value) + FULL_LIGHT / 2) / FULL_LIGHT;
    (0..=WHITE).map(|intensity| sample(intensity) as u16).collect()
}

/// The nearest intensity to each sample value.
pub fn intensities(max_value: u16, curved: bool) -> Vec<i16> {
    let mut table = Vec::with_capacity(usize::from(max_value) + 1);
    for intensity in 0..WHITE {
        let midpoint = (light(intensity, curved) + light(intensity + 1, curved)) / 2;
        table.resize((midpoint * u64::from(max_value) / FULL_LIGHT) as usize + 1, intensity as i16);
    }
    table.resize(usize::from(max_value) + 1, WHITE as i16);
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_of_ten_bits_or_fewer_survives() {
        for (max_value, curved) in [(1, false), (100, true), (255, true), (1023, false), (1023, true)] {
            let samples = samples(max_value, curved);
            let back = intensities(max_value, curved).into_iter().map(|intensity| samples[intensity as usize]);
            assert!(back.eq(0..=max_value));
        }
    }
}
