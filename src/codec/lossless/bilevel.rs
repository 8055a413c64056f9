//! The coder for pictures of two colours, such as scanned pages. Like JBIG, it codes each pixel as one bit, whose
//! probability is learnt for each pattern of the pixels before it.
//!
//! ```text
//!          o o o o o o
//!          o o o o o o      The 18 pixels that are the context of the pixel `?`.
//!  o o o o o o ?
//! ```
//!
//! Most of a page is blank, so where the whole context has one colour, a run is coded in place of a pixel.

use super::range::{AdaptiveBit, Coder, EliasGamma, Reader, Writer};
use super::raster::{Raster, bit_length};
use super::{load, store};
use crate::codec::scratch::Scratch;
use crate::picture::error::Fault;
use crate::picture::memory;
use crate::picture::shape::Shape;
use crate::simd::cold_path;

/// The first byte of a payload. Two pixels follow, and then a range-coded stream.
pub const KIND: u8 = 4;

/// A context is six groups of three bits, the latest lowest. A group holds the pixel in the row above, the one above
/// that, and a pixel of this row. So moving right shifts one group in and one out.
const CONTEXTS: usize = 1 << 18;
/// How far the context reaches to the right, in the rows above.
const REACH: usize = 3;
/// The bits of a context that hold its six nearest pixels: W, WW, NE, N, NN and NW. Those are its parent.
const PARENT: usize = 1 << 2 | 1 << 5 | 1 << 6 | 1 << 9 | 1 << 10 | 1 << 12;
/// A context is young for this many pixels. It then teaches its parent too, so a parent describes the rare contexts.
const YOUTH: u8 = 16;
/// After that, each pixel moves a probability by one part in this many.
const PERIOD: u16 = 64;
/// A run is no longer than this, which bounds the work of looking ahead.
const LONGEST_RUN: usize = 512;

/// What a context has learnt. As in JBIG, it predicts a bit, and what is coded is whether that is a miss. Misses are
/// rare, so the CPU predicts the decoder's branches and works on several pixels at once.
#[derive(Clone, Copy, Default)]
struct Estimate {
    /// Out of 65536. It is at most a half, and is never 0 once the context has been used.
    miss_chance: u16,
    likelier: bool,
    /// How many pixels it has learnt from, up to [`YOUTH`].
    count: u8,
}

impl Estimate {
    const EVEN: Self = Self { miss_chance: 1 << 15, likelier: false, count: 0 };

    #[inline(always)]
    fn learn(&mut self, is_miss: bool, period: u16) {
        if !is_miss {
            return self.miss_chance -= self.miss_chance / period;
        }
        self.miss_chance += !self.miss_chance / period;
        if self.miss_chance > 1 << 15 {
            self.miss_chance = self.miss_chance.wrapping_neg();
            self.likelier = !self.likelier;
        }
    }

    /// Learns a bit so that the chance is the mean of the bits so far.
    #[inline(always)]
    fn learn_young(&mut self, bit: bool, most: u8) {
        self.learn(bit != self.likelier, u16::from(self.count) + 2);
        self.count = (self.count + 1).min(most);
    }

    /// Returns the bit that is coded. A decoder ignores `bit`.
    #[inline(always)]
    fn code_young(&mut self, coder: &mut impl Coder, parent: &mut Self, bit: bool) -> bool {
        if self.count == 0 {
            *self = Self { count: parent.count.min(1), ..*parent };
        }
        let bit = self.likelier != coder.skewed_bit(self.miss_chance.into(), bit != self.likelier);
        self.learn_young(bit, YOUTH);
        parent.learn_young(bit, PERIOD as u8 - 2);
        bit
    }
}

/// Breaks come in clusters, along the tops of letters. A break is recent for this many runs.
const RECENT: usize = 2;
/// The lengths in bits that a span can have, with 0.
const SPAN_SIZES: usize = LONGEST_RUN.ilog2() as usize + 2;

/// What is learnt of runs. A run has a *span*, which is its greatest length, and it *breaks* if it is shorter.
struct Runs {
    /// By the run's colour, by its span, and by how lately another run broke.
    breaks: [[[AdaptiveBit; RECENT + 1]; SPAN_SIZES]; 2],
    /// The runs since the last one that broke, up to [`RECENT`].
    quiet: usize,
    /// By span, whether a break is in its second half. Breaks crowd at both ends, where a slanted edge comes in.
    halves: [AdaptiveBit; SPAN_SIZES],
    /// By half and span, the distance of a break from the nearer end.
    distances: Vec<EliasGamma>,
}

impl Runs {
    fn new() -> Self {
        Self {
            breaks: [[[AdaptiveBit::NEW; _]; _]; _],
            quiet: 0,
            halves: [AdaptiveBit::NEW; _],
            distances: vec![EliasGamma::NEW; 2 * SPAN_SIZES],
        }
    }

    /// Codes the run of `bit` at the start of `row`, and returns its length and whether it breaks. Its span lasts for as
    /// long as the columns `ahead` would keep the context as it is.
    #[inline(always)]
    fn code<C: Coder>(&mut self, coder: &mut C, bit: bool, ahead: &[u8], row: &[u8]) -> (usize, bool) {
        let span = count_equal(&ahead[..LONGEST_RUN.min(ahead.len())], ahead[0]);
        let length = if C::DECODES { 0 } else { count_equal(&row[..span], bit.into()) };
        let size = bit_length(span as u32) as usize;
        if !self.breaks[usize::from(bit)][size][self.quiet].code_skewed(coder, length < span) {
            self.quiet = RECENT.min(self.quiet + 1);
            return (span, false);
        }
        self.quiet = 0;
        let is_late = self.halves[size].code(coder, 2 * length >= span);
        let mirrored = |length: usize| if is_late { span - 1 - length } else { length };
        let distance = self.distances[usize::from(is_late) * SPAN_SIZES + size].code(coder, mirrored(length) as u32 + 1)
            as usize
            - 1;
        (mirrored(distance.min(span - 1)), true)
    }
}

struct Model {
    estimates: Scratch<Estimate>,
    /// By `context & PARENT`.
    parents: Vec<Estimate>,
    runs: Runs,
    /// The last two pixels of each column, the later one in the lowest bit. Zeros follow, for [`REACH`] and for
    /// [`repaint`].
    columns: Vec<u8>,
}

impl Model {
    fn new(width: usize) -> Self {
        let mut estimates = Scratch::empty();
        memory::resize(&mut estimates, CONTEXTS, Estimate::default());
        let parents = vec![Estimate::EVEN; PARENT + 1];
        Self { estimates, parents, runs: Runs::new(), columns: vec![0; width + REACH.max(7)] }
    }

    /// `row` has a byte of 0 or 1 for each pixel. A decoder's must hold the row above, which runs leave as it is.
    /// Returns `false` if the row is all whole runs, and so equals that one.
    #[inline(always)]
    fn code_row(&mut self, coder: &mut impl Coder, row: &mut [u8]) -> bool {
        let estimates = self.estimates.first_chunk_mut().expect("there is an estimate for each context");
        let (first, ahead) = self.columns.split_at(REACH);
        let ahead = &ahead[..row.len()];
        let context = first.iter().fold(0, |context, &column| context << 3 | usize::from(column));
        let mut cursor = Cursor { x: 0, context, bit: false };
        let mut in_runs = 0;
        loop {
            code_mature_pixels(coder, estimates, ahead, row, &mut cursor);
            let Cursor { x, context, bit } = &mut cursor;
            if *x >= row.len() {
                break;
            }
            if *context == 0 || *context == CONTEXTS - 1 {
                let (length, is_broken) = self.runs.code(coder, *bit, &ahead[*x..], &row[*x..]);
                *x += length;
                in_runs += length;
                if !is_broken {
                    continue;
                }
                *bit = !*bit;
            } else {
                *bit = estimates[*context].code_young(coder, &mut self.parents[*context & PARENT], row[*x] == 1);
            }
            row[*x] = (*bit).into();
            *x += 1;
        }
        let may_differ = in_runs < row.len();
        if may_differ {
            self.columns.iter_mut().zip(row).for_each(|(column, bit)| *column = (*column << 1 | *bit) & 3);
        }
        may_differ
    }
}

/// A place in a row.
struct Cursor {
    x: usize,
    /// The context and the value of the pixel that was coded last.
    context: usize,
    bit: bool,
}

/// Codes pixels up to the row's end, or up to one whose context is young or has one colour. The cursor then holds that
/// context. Most of the time goes here. As a function of its own the loop keeps its state in registers, and a decoder
/// takes 28 instructions a pixel instead of 39.
#[inline(never)]
fn code_mature_pixels(
    coder: &mut impl Coder,
    estimates: &mut [Estimate; CONTEXTS],
    ahead: &[u8],
    row: &mut [u8],
    cursor: &mut Cursor,
) {
    let (mut x, mut context, mut bit) = (cursor.x, cursor.context, usize::from(cursor.bit));
    let ahead = &ahead[..row.len()];
    while x < row.len() {
        // The last bit comes in last, because the CPU has to wait for it.
        context = ((8 * context + usize::from(ahead[x])) % CONTEXTS) | bit << 2;
        let estimate = &mut estimates[context];
        if estimate.count < YOUTH {
            break;
        }
        bit = estimate.likelier.into();
        if coder.skewed_bit(estimate.miss_chance.into(), usize::from(row[x]) != bit) {
            cold_path();
            estimate.learn(true, PERIOD);
            bit ^= 1;
        } else {
            estimate.learn(false, PERIOD);
        }
        row[x] = bit as u8;
        x += 1;
    }
    *cursor = Cursor { x, context, bit: bit == 1 };
}

/// How many bytes at the start of `bytes` equal `value`.
#[inline(always)]
fn count_equal(bytes: &[u8], value: u8) -> usize {
    let (words, rest) = bytes.as_chunks::<16>();
    for (index, &word) in words.iter().enumerate() {
        let differences = u128::from_le_bytes(word) ^ u128::from_le_bytes([value; 16]);
        if differences != 0 {
            return 16 * index + differences.trailing_zeros() as usize / 8;
        }
    }
    16 * words.len() + rest.iter().take_while(|&&byte| byte == value).count()
}

/// Codes a stripe of two `colours`. `bits` has a byte of 0 or 1 for each pixel, and is left as it is.
pub fn encode(shape: &Shape, colours: [&[u8]; 2], bits: &mut [u8]) -> Vec<u8> {
    let raster = Raster::new(shape);
    let mut model = Model::new(raster.width);
    let mut writer = Writer::new(usize::MAX);
    bits.chunks_exact_mut(raster.width).for_each(|row| _ = model.code_row(&mut writer, row));
    [store(KIND, &raster, &colours.concat()), writer.finish()].concat()
}

/// Fills `rows` from what follows the first byte of a payload.
pub(super) fn decode(raster: &Raster, bytes: &[u8], rows: &mut [u8]) -> Result<(), Fault> {
    let size = raster.pixel_bytes();
    let (stored, stream) = bytes.split_at(bytes.len().min(2 * size));
    let mut colours = vec![0; 2 * size];
    load(raster, stored, &mut colours)?;
    let mut model = Model::new(raster.width);
    let mut reader = Reader::new(stream);
    let mut bits = vec![0; raster.width];
    let mut pixels = colours[..size].repeat(raster.width);
    for row in rows.chunks_exact_mut(raster.row_bytes()) {
        if model.code_row(&mut reader, &mut bits) {
            match colours[..] {
                [zero, one] => {
                    pixels.iter_mut().zip(&bits).for_each(|(to, bit)| *to = zero ^ bit.wrapping_neg() & (zero ^ one))
                }
                _ => repaint(&model.columns, &colours, &mut pixels),
            }
        }
        if reader.is_spent() {
            break;
        }
        row.copy_from_slice(&pixels);
    }
    reader.finish()
}

/// Turns the `pixels` of the row above into those of the row that has just been decoded. Few of them differ.
fn repaint(columns: &[u8], colours: &[u8], pixels: &mut [u8]) {
    let size = colours.len() / 2;
    for (eight, first) in columns.as_chunks().0.iter().zip((0..).step_by(8)) {
        let eight = u64::from_le_bytes(*eight);
        // The lowest bit of each byte says whether that column's two pixels differ.
        let mut changes = (eight ^ eight >> 1) & u64::from_le_bytes([1; 8]);
        while changes != 0 {
            let x = first + changes.trailing_zeros() as usize / 8;
            pixels[x * size..][..size].copy_from_slice(&colours[usize::from(columns[x] & 1) * size..][..size]);
            changes &= changes - 1;
        }
    }
}
