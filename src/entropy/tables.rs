//! Token frequencies. A context sends its number of tokens (5 bits), then a 5-bit log weight for each.
//! Every field starts with a bit that says whether it is zero, so unused contexts and tokens cost that bit alone.

use bitvec::prelude::*;

use super::{CONTEXTS, PROBABILITY_BITS, TOKENS};

const FIELD: usize = 5;
const TOTAL: u32 = 1 << PROBABILITY_BITS;

/// Start and frequency of each token.
pub type Table = [(u16, u16); TOKENS];

/// Code 0 is an absent token; the others are half an octave apart.
fn weight(code: u8) -> u32 {
    if code == 0 { 0 } else { (5 + 2 * u32::from(code & 1)) << (code / 2) }
}

fn build(codes: &[u8]) -> Option<Table> {
    let (commonest, _) = codes.iter().enumerate().filter(|(_, code)| **code > 0).max_by_key(|(_, code)| **code)?;
    let sum: u32 = codes.iter().map(|&code| weight(code)).sum();
    let mut frequencies = [0; TOKENS];
    for (frequency, &code) in frequencies.iter_mut().zip(codes) {
        *frequency = (weight(code) * TOTAL / sum).max(u32::from(code > 0));
    }
    frequencies[commonest] = frequencies[commonest] + TOTAL - frequencies.iter().sum::<u32>();
    let mut end = 0;
    Some(frequencies.map(|frequency| {
        end += frequency;
        ((end - frequency) as u16, frequency as u16)
    }))
}

/// Unused contexts at the end are left out.
pub fn write(counts: &[[u32; TOKENS]; CONTEXTS], out: &mut Vec<u8>) -> Vec<Option<Table>> {
    let used = counts.iter().rposition(|counts| *counts != [0; TOKENS]).map_or(0, |last| last + 1);
    let mut bits = BitVec::<u8, Lsb0>::new();
    let tables = counts[..used].iter().map(|counts| {
        let length = counts.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1);
        let most = u64::from(counts.iter().copied().max().unwrap_or(0));
        let code = |&count: &u32| {
            let gap = |code: &u8| (u64::from(weight(*code)) * most).abs_diff(u64::from(count * 5) << 15);
            if count == 0 { 0 } else { (1..=30).min_by_key(gap).unwrap_or(1) }
        };
        let codes: Vec<u8> = counts[..length].iter().map(code).collect();
        for field in [length as u8].iter().chain(&codes) {
            bits.push(*field > 0);
            if *field > 0 {
                bits.extend_from_bitslice(&field.view_bits::<Lsb0>()[..FIELD]);
            }
        }
        build(&codes)
    });
    let tables = tables.collect();
    out.push(used as u8);
    out.extend(bits.into_vec());
    tables
}

/// The tables and the bytes after them.
pub fn read(bytes: &[u8]) -> Option<(Vec<Option<Table>>, &[u8])> {
    let (&used, bytes) = bytes.split_first().filter(|(used, _)| usize::from(**used) <= CONTEXTS)?;
    let mut at = 0;
    let mut take = |width: usize| {
        at += width;
        bytes.view_bits::<Lsb0>().get(at - width..at).map(|field| field.load_le::<u8>())
    };
    let mut field = || if take(1)? == 1 { take(FIELD) } else { Some(0) };
    let mut tables = vec![None; CONTEXTS];
    for table in &mut tables[..used.into()] {
        let length = field().filter(|&length| usize::from(length) <= TOKENS)?;
        if length > 0 {
            *table = Some(build(&(0..length).map(|_| field()).collect::<Option<Vec<u8>>>()?)?);
        }
    }
    Some((tables, &bytes[at.div_ceil(8)..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_used_context_needs_a_token_with_weight() {
        // One context of one token: first with weight code 1, then with none.
        assert_eq!(read(&[1, 0b1100_0011, 0]).unwrap().0[0].unwrap()[0], (0, TOTAL as u16));
        assert!(read(&[1, 0b0000_0011, 0]).is_none());
    }
}
