//! Valid files that no encoder would write.
//!
//! The reference decoder reads from a source that makes its answers up, and the answers are then entropy coded.

pub mod jpeg;
pub mod lossless;
pub mod lossy;

use crate::parts::{Chunk, Parts};
use crate::random::Random;
use crate::reference::container::Header;
use crate::reference::lossless::Shape;

pub fn file(random: &mut Random) -> Vec<u8> {
    let mut heights = vec![16; random.below(3)];
    heights.push(random.within(1..=36));
    let odd = random.extreme(1..=65534);
    let header = Header {
        width: random.within(1..=52),
        height: heights.iter().sum(),
        max_value: *random.pick(&[255, 65535, 65535, odd, odd % 256 + 1]),
        channels: 1 + random.below(4),
    };
    let (mut parts, mut top, usual_space) = (Parts::new(header), 0, lossy::Space::new(random));
    for height in heights {
        let shape = Shape { width: header.width, height, channels: header.channels, max_value: header.max_value };
        let payload = match random.below(8) {
            0..=2 => lossless::payload(random, shape),
            3 => lossy::payload(&lossy::Space::new(random), random, shape),
            _ => lossy::payload(&usual_space, random, shape),
        };
        parts.chunks.push(Chunk::stripe(top..top + height, &payload));
        top += height;
    }
    parts.join()
}

/// The answers so far. After one that breaks a rule, those before the last mark are given again.
struct Script<'a> {
    random: &'a mut Random,
    answers: Vec<i64>,
    given: usize,
    mark: usize,
}

impl<'a> Script<'a> {
    fn new(random: &'a mut Random) -> Self {
        Self { random, answers: Vec::new(), given: 0, mark: 0 }
    }

    fn answer(&mut self, choose: impl FnOnce(&mut Random) -> i64) -> i64 {
        if self.given == self.answers.len() {
            self.answers.push(choose(self.random));
        }
        self.given += 1;
        self.answers[self.given - 1]
    }

    fn mark(&mut self) {
        self.mark = self.given;
    }

    fn start_again(&mut self) {
        self.answers.truncate(self.mark);
        self.given = 0;
    }
}

/// Lowest first.
#[derive(Default)]
struct BitWriter {
    bytes: Vec<u8>,
    written: usize,
}

impl BitWriter {
    fn put(&mut self, count: i64, value: i64) -> i64 {
        for place in 0..count {
            self.bytes.resize(self.written / 8 + 1, 0);
            self.bytes[self.written / 8] |= ((value >> place & 1) as u8) << (self.written % 8);
            self.written += 1;
        }
        value
    }
}

/// A token at its own odds.
fn likely_token(random: &mut Random, start: &[i64; 17]) -> i64 {
    let slot = random.within(0..=start[16] - 1);
    start.partition_point(|&start| start <= slot) as i64 - 1
}

impl Parts {
    /// The nominal step is 0.
    pub fn new(header: Header) -> Self {
        let fields = [(header.width - 1, 0), (header.height - 1, 20), (header.max_value, 40)];
        let fields: i128 = fields.iter().map(|&(value, place)| i128::from(value) << place).sum();
        let fields = fields | (header.channels as i128 - 1) << 68;
        Self { header: [b"\x89WIM\x02", &fields.to_le_bytes()[..9]].concat(), chunks: Vec::new() }
    }
}
