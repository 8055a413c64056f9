//! A lossy payload with any header and any tokens.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{BitWriter, Script, likely_token, lossless};
use crate::random::Random;
use crate::reference::Result;
use crate::reference::lossless::Shape;
use crate::reference::lossy::entropy::*;
use crate::reference::lossy::header::{CONTEXTS, Header};
use crate::reference::lossy::tiles;
use crate::reference::tools::Tools;

/// What two stripes must share for their seam to be joined.
pub struct Space {
    curved: i64,
    matrix: i64,
    entries: [i64; 6],
}

impl Space {
    pub fn new(random: &mut Random) -> Self {
        let entries = [(); 6].map(|()| random.extreme(-32768..=32767));
        Self { curved: random.within(0..=1), matrix: random.within(0..=2), entries }
    }
}

fn lossy_alpha(random: &mut Random, shape: Shape) -> Vec<u8> {
    let margin = random.extreme(0..=(shape.max_value.max(255) - 1) / 2) as u16;
    let plane = &payload(&Space::new(random), random, shape)[1..];
    let map = lossless::payload(random, Shape { max_value: 2, ..shape });
    [&margin.to_le_bytes()[..], &(plane.len() as u32).to_le_bytes(), plane, &map].concat()
}

pub fn payload(space: &Space, random: &mut Random, shape: Shape) -> Vec<u8> {
    let mut payload = vec![128];
    if shape.channels.is_multiple_of(2) {
        payload[0] += u8::from(random.percent(40));
        let code = if payload[0] == 129 { lossy_alpha } else { lossless::payload };
        let alpha = code(random, Shape { channels: 1, ..shape });
        payload.extend((alpha.len() as u32).to_le_bytes().iter().chain(&alpha));
    }
    let header_bytes = header(space, random);
    let (header, _) = Header::read(&header_bytes, &mut Tools::new()).unwrap();
    let (wild_percent, ones_percent) = (*random.pick(&[0, 5, 30, 90]), *random.pick(&[50, 50, 90]));
    let is_smooth = random.percent(35);
    let mut script = Script::new(random);
    loop {
        let (contexts, in_displacement, raw, slots) = Default::default();
        let mut inventor = Inventor {
            script: &mut script,
            header: &header,
            wild_percent,
            ones_percent,
            is_smooth,
            contexts,
            in_displacement,
            raw,
            slots,
        };
        if tiles::read(&mut inventor, &header, shape.width, shape.height, shape.channels < 3, &mut Tools::new()).is_ok()
        {
            return [payload, header_bytes, inventor.coded_data()].concat();
        }
        script.start_again();
    }
}

fn header(space: &Space, random: &mut Random) -> Vec<u8> {
    let mut bits = BitWriter::default();
    // Most coarse steps clip every sample, which would hide mistakes.
    bits.put(10, if random.percent(60) { random.within(0..=400) } else { random.extreme(0..=768) });
    let has_trellis = bits.put(3, random.within(0..=7)) % 2 == 1;
    bits.put(4, random.extreme(0..=15));
    bits.put(1, space.curved);
    if bits.put(2, space.matrix) == 2 {
        for entry in space.entries {
            bits.put(16, entry);
        }
    }
    if bits.put(2, random.within(0..=3)) == 2 {
        for _ in 0..24 {
            bits.put(12, random.extreme(128..=4095));
        }
    }
    let mut is_light = false;
    if random.percent(70) {
        bits.put(3, 7);
        let switches = if has_trellis { 4 } else { 5 };
        bits.put(switches, random.within(0..=(1 << switches) - 1));
        is_light = bits.put(1, random.within(0..=1)) == 1;
        bits.put(4, random.extreme(0..=15));
        bits.put(4, random.extreme(0..=15));
        if random.percent(50) {
            bits.put(3, 6);
            bits.put(2, random.within(0..=2));
        }
    }
    bits.put(3, random.within(0..=4));
    bits.put(8, random.extreme(0..=255));
    if bits.put(1, random.within(0..=1)) == 1 {
        for _ in 0..bits.put(11, random.within(0..=12)) {
            // The first luma tile always uses the second of these, so it is often replaced twice.
            let any = random.extreme(0..=CONTEXTS - 1);
            bits.put(11, *random.pick(&[any, SPLIT + 28, any]));
            for _ in 0..16 {
                bits.put(8, random.extreme(0..=255));
            }
        }
    }
    for taps in [if is_light { 6 } else { 16 }, 6] {
        bits.put(6, random.extreme(0..=63));
        if bits.put(1, random.percent(30).into()) == 1 {
            for _ in 0..32 * taps {
                bits.put(8, random.extreme(-128..=127));
            }
        }
    }
    bits.bytes
}

struct Inventor<'a, 'b> {
    script: &'a mut Script<'b>,
    header: &'a Header,
    /// How many tokens ignore their odds.
    wild_percent: usize,
    /// Many ones make long escapes.
    ones_percent: usize,
    is_smooth: bool,
    contexts: BTreeMap<i64, Context>,
    /// Legal displacements are mostly negative.
    in_displacement: bool,
    raw: BitWriter,
    /// Of each token.
    slots: Vec<Range<i64>>,
}

impl Source for Inventor<'_, '_> {
    fn token(&mut self, index: i64) -> Result<i64> {
        // Only a displacement can break a rule. Some leaves have no legal one, so the tool is sometimes chosen again.
        if (TOOL..SECONDARY).contains(&index)
            || (RECENT_DISPLACEMENT..DISPLACEMENT).contains(&index) && self.script.random.percent(90)
        {
            self.script.mark();
        }
        self.in_displacement = (DISPLACEMENT..PALETTE_COUNT).contains(&index);
        let context = self.contexts.entry(index).or_insert_with(|| Context::new(&self.header.lengths[index as usize]));
        let t = self.script.answer(|random| match index {
            _ if random.percent(self.wild_percent) => random.extreme(0..=15),
            // Deblocking takes whole tiles, an undirected mode and few values.
            SPLIT..DIRECTION | EOB..FAR_EOB | TOOL..SECONDARY if self.is_smooth && random.percent(80) => {
                random.percent(20).into()
            }
            SPLIT..MODE => *random.pick(&[0, 0, 1, 2]),
            REPEAT.. => *random.pick(&[0, 0, 0, 1, 2]),
            SECONDARY..AXIS_PLACE => random.within(0..=2),
            TOOL..SECONDARY => *random.pick(&[0, 0, 1, 1, 1, 2]),
            MODE..STEP | REFINED_SLOPE..REFINED_STEP | PALETTE_COUNT..RECENT_COLOUR => random.within(0..=15),
            RECENT_DISPLACEMENT..DISPLACEMENT | RECENT_COLOUR..PALETTE_INDEX => *random.pick(&[0, 1, 2, 15, 15]),
            DISPLACEMENT..PALETTE_COUNT => *random.pick(&[0, 0, 2, 4, 5, 5]),
            _ => likely_token(random, &context.start),
        });
        self.slots.push(context.start[t as usize]..context.start[t as usize + 1]);
        context.adapt(t, self.header.rate);
        Ok(t)
    }

    fn raw(&mut self, n: i64) -> Result<i64> {
        let bits = self.script.answer(|random| match n {
            1 if self.in_displacement => random.percent(85).into(),
            1 => random.percent(self.ones_percent).into(),
            _ => random.extreme(0..=(1 << n) - 1),
        });
        Ok(self.raw.put(n, bits))
    }
}

impl Inventor<'_, '_> {
    fn coded_data(self) -> Vec<u8> {
        let (mut bytes, mut state, mut other) = (self.raw.bytes, 1i64 << 24, 1i64 << 24);
        for slots in self.slots.iter().rev() {
            let (mut next, frequency) = (other, slots.end - slots.start);
            if next >> 41 >= frequency {
                bytes.extend((next as u32).to_le_bytes());
                next >>= 32;
            }
            (state, other) = (((next / frequency) << 15) + next % frequency + slots.start, state);
        }
        [&bytes, &state.to_le_bytes()[..7], &other.to_le_bytes()[..7]].concat()
    }
}
