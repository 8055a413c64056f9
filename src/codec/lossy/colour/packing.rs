//! Sixteen pixels of bytes, to and from one vector for each colour channel.

use crate::picture::shape::Layout;
use crate::simd::{LANES, Vector};

const NOTHING: u8 = 0x80;

/// Eight RGB pixels are 24 bytes, which two overlapping halves hold. This picks a channel from one of them.
const fn gather(channel: usize, second: bool) -> [u8; 32] {
    let (mut indices, mut lane) = ([NOTHING; 32], 0);
    while lane < LANES {
        let byte = lane % 8 * 3 + channel;
        if (byte >= 16) == second {
            indices[2 * lane] = if second { byte - 8 } else { byte } as u8;
        }
        lane += 1;
    }
    indices
}

/// The bytes from `first` on of eight RGB pixels, picked from red and green, or else from blue.
const fn scatter(first: usize, from_blue: bool) -> [u8; 32] {
    let (mut indices, mut at) = ([NOTHING; 32], 0);
    while at < 32 {
        let (pixel, channel) = ((first + at % 16) / 3, (first + at % 16) % 3);
        if (channel == 2) == from_blue {
            indices[at] = (channel % 2 * 8 + pixel) as u8;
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
            let (mut channels, mask) = ([first; 3], V::splat32(0xff));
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
    let (red_green, blue) = (red.narrow_to_bytes(green), blue.narrow_to_bytes(blue));
    if layout == Layout::Rgb {
        for (first, indices) in const { [(0, scatters(0)), (8, scatters(8))] } {
            let part = red_green.shuffle8(V::from_bytes(indices[0])).or(blue.shuffle8(V::from_bytes(indices[1])));
            pixels[first..first + 16].copy_from_slice(&part.bytes()[..16]);
            pixels[first + 24..first + 40].copy_from_slice(&part.bytes()[16..]);
        }
        return;
    }
    let (red_green, blue) = (red_green.bytes(), blue.bytes());
    for (x, pixel) in pixels.chunks_exact_mut(layout.channels()).enumerate().take(LANES) {
        let at = x / 8 * 16 + x % 8;
        pixel[0] = red_green[at];
        if let [_, second, third, _] = pixel {
            (*second, *third) = (red_green[at + 8], blue[at]);
        }
    }
}

const fn scatters(first: usize) -> [[u8; 32]; 2] {
    [scatter(first, false), scatter(first, true)]
}
