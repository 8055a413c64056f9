//! lossless.md, "Bilevel coder".

use std::collections::BTreeMap;

use super::range::{AdaptiveBit, Numbers, RangeDecoder};
use crate::reference::notation::{Grid, len};
use crate::reference::tools::{Tool, Tools};

const PARENT: [(i64, i64); 6] = [(-1, 0), (-2, 0), (-1, -1), (0, -1), (1, -1), (0, -2)];

#[derive(Clone, Copy)]
struct Estimate {
    p: i64,
    likely: bool,
    count: i64,
}

impl Estimate {
    fn learn(&mut self, bit: bool, n: i64) {
        self.p += if bit == self.likely { -(self.p / n) } else { (65535 - self.p) / n };
        if self.p > 32768 {
            self.p = 65536 - self.p;
            self.likely = !self.likely;
        }
    }
}

#[derive(Default)]
struct Coder {
    contexts: BTreeMap<[bool; 18], Estimate>,
    parents: BTreeMap<[bool; 6], Estimate>,
    broken: BTreeMap<(bool, i64, i64), AdaptiveBit>,
    late: BTreeMap<i64, AdaptiveBit>,
    distance: BTreeMap<(bool, i64), Numbers>,
    quiet: i64,
}

/// The bit of each pixel.
pub fn decode(range: &mut RangeDecoder, width: i64, height: i64, tools: &mut Tools) -> Grid<bool> {
    let mut bits = Grid::new(width, height, false);
    let mut coder = Coder::default();
    for y in 0..height {
        let mut x = 0;
        while x < width {
            let b = |(dx, dy): (i64, i64)| (0..width).contains(&(x + dx)) && y + dy >= 0 && bits[(x + dx, y + dy)];
            let context: [bool; 18] = std::array::from_fn(|at| {
                let (row, column) = (at as i64 / 6, at as i64 % 6);
                b((if row == 0 { column - 6 } else { column - 2 }, -row))
            });
            let c = context[0];
            let decoded = if context == [c; 18] {
                let is_open = |&i: &i64| x + i < width && b((i + 3, -1)) == c && b((i + 3, -2)) == c;
                coder.run(range, c, (0..512).take_while(is_open).count() as i64, tools)
            } else {
                vec![coder.pixel(range, context, PARENT.map(b), tools)]
            };
            for bit in decoded {
                bits[(x, y)] = bit;
                x += 1;
            }
        }
    }
    bits
}

impl Coder {
    fn run(&mut self, range: &mut RangeDecoder, c: bool, span: i64, tools: &mut Tools) -> Vec<bool> {
        tools.extend((span == 512).then_some(Tool::Bilevel("longest span")));
        if !self.broken.entry((c, len(span), self.quiet)).or_default().read(range) {
            self.quiet = (self.quiet + 1).min(2);
            tools.insert(Tool::Bilevel(if c { "whole run of ones" } else { "whole run of zeros" }));
            return vec![c; span as usize];
        }
        self.quiet = 0;
        let late = self.late.entry(len(span)).or_default().read(range);
        let d = self.distance.entry((late, len(span))).or_default().read(range).min(span) - 1;
        tools.insert(Tool::Bilevel(if late { "late break" } else { "early break" }));
        [vec![c; if late { span - 1 - d } else { d } as usize], vec![!c]].concat()
    }

    fn pixel(&mut self, range: &mut RangeDecoder, context: [bool; 18], parent: [bool; 6], tools: &mut Tools) -> bool {
        let parent = self.parents.entry(parent).or_insert(Estimate { p: 32768, likely: false, count: 0 });
        let own = self.contexts.entry(context).or_insert(Estimate { count: parent.count.min(1), ..*parent });
        let bit = own.likely != range.bit(own.p);
        tools.insert(Tool::Bilevel(if own.count == 16 { "mature context" } else { "young context" }));
        if own.count == 16 {
            own.learn(bit, 64);
        } else {
            own.learn(bit, own.count + 2);
            own.count += 1;
            parent.learn(bit, parent.count + 2);
            parent.count = (parent.count + 1).min(62);
        }
        bit
    }
}
