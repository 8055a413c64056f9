//! Sixteen pixels of bytes, to and from one vector for each colour channel.

use crate::picture::shape::Layout;
use crate::simd::{LANES, Vector, lanes};

const NOTHING: u8 = 0x80;

/// Eight RGB pixels are 24 bytes, which two overlapping halves hold. This picks a channel from one of them.
const fn gather(channel: usize, second: bool) -> [u8; 32] {
    let mut indices = [NOTHING; 32];
    let mut lane = 0;
    while lane < LANES {
        let byte = lane % 8 * 3 + channel;
        if (byte >= 16) == second {
            indices[2 * lane] = if second { byte - 8 } else { byte } as u8;
        }
        lane += 1;
    }
    indices
}

/// Each half holds eight RGB pixels, or 24 bytes. This picks, from red and green or else from blue, the 16 `outer`
/// bytes of each; or the 8 inner ones, placed so that the two halves fit together.
const fn scatter(outer: bool, from_blue: bool) -> [u8; 32] {
    let mut indices = [NOTHING; 32];
    let mut at = 0;
    while at < 32 {
        let byte = match (outer, at) {
            (true, ..16) => Some(at),
            (true, _) => Some(at - 8),
            (false, ..8) => Some(at + 16),
            (false, 24..) => Some(at - 24),
            (false, _) => None,
        };
        if let Some(byte) = byte
            && (byte % 3 == 2) == from_blue
        {
            indices[at] = (byte % 3 % 2 * 8 + byte / 3) as u8;
        }
        at += 1;
    }
    indices
}

#[inline(always)]
fn half(bytes: &[u8], at: usize) -> [u8; 16] {
    *bytes[at..].first_chunk().expect("the caller passes sixteen pixels")
}

/// Grey comes back as three equal channels.
#[inline(always)]
pub fn unpack<V: Vector>(layout: Layout, pixels: &[u8]) -> [V; 3] {
    let low_bytes = V::splat16(0xff);
    match layout {
        Layout::Grey => [V::widen_bytes(half(pixels, 0)); 3],
        Layout::GreyAlpha => [V::from_halves(half(pixels, 0), half(pixels, 16)).and(low_bytes); 3],
        Layout::Rgb => {
            let first = V::from_halves(half(pixels, 0), half(pixels, 24));
            let second = V::from_halves(half(pixels, 8), half(pixels, 32));
            let mut channels = [first; 3];
            for (channel, indices) in channels.iter_mut().zip(const { [gathers(0), gathers(1), gathers(2)] }) {
                *channel = first.shuffle8(V::from_bytes(indices[0])).or(second.shuffle8(V::from_bytes(indices[1])));
            }
            channels
        }
        Layout::Rgba => {
            let first = V::from_halves(half(pixels, 0), half(pixels, 32));
            let second = V::from_halves(half(pixels, 16), half(pixels, 48));
            let mut channels = [first; 3];
            let mask = V::splat32(0xff);
            for (channel, shift) in channels.iter_mut().zip([0, 8, 16]) {
                *channel = first.shift_right32(shift).and(mask).narrow32(second.shift_right32(shift).and(mask));
            }
            channels
        }
    }
}

const fn gathers(channel: usize) -> [[u8; 32]; 2] {
    [gather(channel, false), gather(channel, true)]
}

/// Saturates the channels to bytes. Grey is taken from red, and alpha stays as it is.
#[inline(always)]
pub fn pack<V: Vector>(layout: Layout, [red, green, blue]: [V; 3], pixels: &mut [u8]) {
    let low_bytes = V::splat16(0xff);
    match layout {
        Layout::Grey => {
            let [low, high] = red.zip128(red);
            pixels[..LANES].copy_from_slice(&low.narrow_to_bytes(high).bytes()[..LANES]);
        }
        Layout::GreyAlpha => {
            let alpha = V::from_halves(half(pixels, 0), half(pixels, 16)).and(V::splat16(!0xff));
            pixels[..2 * LANES].copy_from_slice(&red.clamp16(V::zero(), low_bytes).or(alpha).bytes());
        }
        Layout::Rgb => {
            let red_green = red.narrow_to_bytes(green);
            let blue = blue.narrow_to_bytes(blue);
            let outer = interleave(red_green, blue, const { [scatter(true, false), scatter(true, true)] });
            let inner = interleave(red_green, blue, const { [scatter(false, false), scatter(false, true)] });
            let [low, high] = inner.zip128(inner);
            pixels[..16].copy_from_slice(&outer.bytes()[..16]);
            pixels[16..32].copy_from_slice(&low.or(high).bytes()[..16]);
            pixels[32..48].copy_from_slice(&outer.bytes()[16..]);
        }
        Layout::Rgba => {
            let red_green = red.narrow_to_bytes(green).shuffle8(V::from_row(lanes!(|x| x % 8 * 0x101 + 0x800)));
            let [low, high] = red_green.zip16(blue.clamp16(V::zero(), low_bytes));
            for (colours, pixels) in low.zip128(high).into_iter().zip(pixels[..4 * LANES].as_chunks_mut().0) {
                *pixels = V::from_bytes(*pixels).and(V::splat32(0xff << 24)).or(colours).bytes();
            }
        }
    }
}

#[inline(always)]
fn interleave<V: Vector>(red_green: V, blue: V, indices: [[u8; 32]; 2]) -> V {
    red_green.shuffle8(V::from_bytes(indices[0])).or(blue.shuffle8(V::from_bytes(indices[1])))
}
