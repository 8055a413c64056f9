//! lossy.md, "Pairs".

#[path = "../../../../src/codec/lossy/entropy/trained_pairs.rs"]
pub mod built_in;

use super::entropy::Source;
use crate::reference::Result;
use crate::reference::notation::{Grid, count, log2, one_if};
use crate::reference::tools::{Tool, Tools};

/// Reads the values at `positions`, from the last.
pub fn read(
    source: &mut impl Source,
    positions: &[(i64, i64)],
    values: &mut Grid<i64>,
    spread: &mut Grid<i64>,
    tools: &mut Tools,
) -> Result<()> {
    for first in (0..positions.len()).rev().step_by(2) {
        let pair = [Some(positions[first]), first.checked_sub(1).map(|second| positions[second])];
        let near = pair.map(|position| position.map_or(0, |(u, v)| spread[(u + 1, v)] + spread[(u, v + 1)]));
        let code = 12 * count(first as i64, &[1, 2, 4, 10, 28]) + (log2(near[0] + near[1] + 8) - 3).min(11);
        let mut symbol = word(source, built_in::CODES[code as usize])?;
        tools.insert(Tool::Pair { is_escaped: symbol == 255, is_lone: first == 0 });
        if symbol == 255 {
            symbol = source.raw(8)?;
        }
        for ((position, near), k) in pair.into_iter().zip(near).zip([symbol % 16, symbol / 16]) {
            tools.insert(Tool::Octave(k));
            let most = one_if(k > 0) << k;
            let least = if k < 2 { most } else { most / 2 + 2 };
            let low = source.raw(k - one_if(k > 1))?;
            if let Some(position) = position {
                values[position] = if low % 2 == 0 { (least + low) as i16 } else { (low - 1 - most) as i16 }.into();
                spread[position] = 8 * ((least + most) / 2).min(1023) + 5 * near / 16;
            }
        }
    }
    Ok(())
}

fn word(source: &mut impl Source, code: &[u8]) -> Result<i64> {
    let (counts, symbols) = code.split_at(8);
    let (mut n, mut passed) = (0, 0);
    for &count in counts {
        n = 2 * n + source.raw(1)?;
        if n < count.into() {
            break;
        }
        n -= i64::from(count);
        passed += i64::from(count);
    }
    Ok(symbols[(passed + n) as usize].into())
}
