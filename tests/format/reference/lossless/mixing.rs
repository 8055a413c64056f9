//! lossless.md, "Mixing coder": rows, runs and pixels.

use super::Stripe;
use super::asking::Context::*;
use super::asking::{Asker, hash};
use super::literal::LiteralCoder;
use super::range::RangeDecoder;
use crate::reference::notation::{bits, len, raster};
use crate::reference::tools::{Tool, Tools};

#[derive(Clone, Copy, Default)]
struct Source {
    distance: i64,
    streak: i64,
}

impl Source {
    fn trust(self) -> i64 {
        len(self.streak)
    }

    fn confirmed(self) -> Self {
        Self { streak: (self.streak + 1).min(255), ..self }
    }
}

#[derive(Clone, Copy, Default)]
struct MatchEntry {
    position: i64,
    check: u16,
    hits: i64,
}

struct Coder<'a, 'b> {
    asker: Asker<'a, 'b>,
    literals: LiteralCoder,
    tools: &'b mut Tools,
    b: i64,
    canvas: Vec<u64>,
    stride: i64,
    x: i64,
    y: i64,
    left: Source,
    above: Vec<Source>,
    /// Modulo 64, which is all that contexts use.
    history: i64,
    match_table: Vec<MatchEntry>,
}

pub fn decode(range: &mut RangeDecoder, stripe: &mut Stripe, tools: &mut Tools) {
    let (width, height) = (stripe.shape.width, stripe.shape.height);
    let (b, stride) = (len(width * height).clamp(12, 17), width + 2);
    tools.insert(Tool::MixingTableBits(b));
    let mut coder = Coder {
        asker: Asker::new(range, b),
        literals: LiteralCoder::new(stripe),
        tools,
        b,
        canvas: vec![0; (stride * (height + 2)) as usize],
        stride,
        x: 0,
        y: 0,
        left: Source::default(),
        above: vec![Source::default(); width as usize + 1],
        history: 0,
        match_table: vec![MatchEntry::default(); 1 << (b - 2)],
    };
    let mut repeats = 0;
    for y in 0..height {
        let is_repeat = coder.asker.ask(&[Row8(repeats), Row2(repeats % 4)]);
        repeats = (2 * repeats + i64::from(is_repeat)) % 256;
        coder.row(stripe, y, is_repeat);
    }
    for (x, y) in raster(width, height) {
        (coder.x, coder.y) = (x, y);
        for (k, numbers) in stripe.numbers.iter_mut().enumerate() {
            numbers[(x, y)] = coder.literals.number(coder.c(0, 0), k);
        }
    }
}

impl Coder<'_, '_> {
    fn position(&self) -> i64 {
        (self.y + 2) * self.stride + 2 + self.x
    }

    fn c(&self, dx: i64, dy: i64) -> u64 {
        self.canvas[(self.position() + dy * self.stride + dx) as usize]
    }

    /// `W`, `N`, `NW` and `NE`.
    fn neighbours(&self) -> [u64; 4] {
        [self.c(-1, 0), self.c(0, -1), self.c(-1, -1), self.c(1, -1)]
    }

    fn back(&self, d: i64) -> u64 {
        self.c(-d.max(1), 0)
    }

    fn put(&mut self, pixel: u64) {
        let position = self.position();
        self.canvas[position as usize] = pixel;
        self.x += 1;
    }

    fn note(&mut self, k: i64) {
        self.history = (4 * self.history + k) % 64;
    }

    fn row(&mut self, stripe: &Stripe, y: i64, is_repeat: bool) {
        let width = stripe.shape.width;
        for x in (0..width).filter(|&x| is_repeat || stripe.is_photo(x, y)) {
            (self.x, self.y) = (x, y);
            self.put(self.c(0, -1));
        }
        if is_repeat {
            self.tools.insert(Tool::Mixing("repeated row"));
            return;
        }
        (self.x, self.y) = (0, y);
        while let Some(start) = (self.x..width).find(|&x| !stripe.is_photo(x, y)) {
            let end = (start..width).find(|&x| stripe.is_photo(x, y)).unwrap_or(width);
            self.x = start;
            while self.x < end {
                let is_broken = self.run(end);
                if is_broken != Some(false) {
                    let pixel = self.pixel(is_broken.is_some());
                    self.put(pixel);
                }
            }
        }
    }

    /// Says whether the run is broken, if there is one.
    fn run(&mut self, end: i64) -> Option<bool> {
        let ([w, n, nw, ne], x) = (self.neighbours(), self.x);
        if self.c(-2, 0) != w || [nw, ne, self.c(2, -1)] != [n; 3] {
            return None;
        }
        let room = (end - x).min(128 - x % 128);
        let span = (0..room).take_while(|i| self.c(2 + i, -1) == n).count() as i64;
        let seen = span.min(self.left.distance);
        let same = (0..seen).take_while(|i| self.c(i - self.left.distance, 0) == w).count() as i64;
        let span = if same < seen { same } else { span };
        if span == 0 {
            return None;
        }
        let state = bits(&[w == n, same < seen, span == room]);
        let broken = self.asker.ask(&[
            RunSize(len(span), state),
            RunHistory(self.left.trust(), self.history % 16, state),
            H(hash(10, &[w, n]), 0),
            H(hash(12, &[0]), x + span),
        ]);
        self.note(i64::from(broken));
        let mut length = span;
        if broken {
            self.left.streak = 0;
            length = self.broken_length(span, state);
        }
        let kind = if broken { ["run broken at once", "run broken later"][usize::from(length > 0)] } else { "run" };
        self.tools.insert(Tool::Mixing(kind));
        for _ in 0..length {
            self.put(w);
        }
        Some(broken)
    }

    fn broken_length(&mut self, span: i64, state: i64) -> i64 {
        if span == 1 || self.asker.ask(&[AtOnce(len(span), state), H(hash(13, &[0]), self.x)]) {
            return 0;
        }
        let mut short = 0;
        for place in (0..len(span - 2)).rev() {
            let middle = short + (1 << place);
            let column = H(hash(14, &[place as u64]), self.x + span - middle);
            let contexts = [Middle(middle, state), Place(len(span), state, place, short == 0), column];
            if middle <= span - 2 && self.asker.ask(&contexts) {
                short = middle;
            }
        }
        span - 1 - short
    }

    fn pixel(&mut self, after_broken_run: bool) -> u64 {
        let ([w, n, nw, ne], x) = (self.neighbours(), self.x as usize);
        let mut excluded = if after_broken_run { vec![w] } else { Vec::new() };
        let (above, left) = (self.above[x], self.left);
        let (best, mut second) = if above.streak > left.streak { (above, left) } else { (left, above) };
        let is_useful = |source: Source| source.streak != 0 && source.distance != best.distance;
        if !is_useful(second) && is_useful(self.above[x + 1]) {
            second = self.above[x + 1];
        }

        let c = self.back(best.distance);
        if best.streak >= 48 && !excluded.contains(&c) {
            let agreement = bits(&[c == w, c == n, c == self.back(second.distance)]);
            let alike = ne == self.canvas[(self.position() + 1 - self.stride - best.distance).max(0) as usize];
            if self.asker.ask(&[
                CopyVotes(best.trust(), agreement, w == nw, n == nw, alike, after_broken_run),
                CopyHistory(second.trust(), agreement, self.history),
            ]) {
                self.note(0);
                (self.left, self.above[x]) = (best.confirmed(), best.confirmed());
                self.tools.insert(Tool::Mixing("copy"));
                return c;
            }
            self.tools.insert(Tool::Mixing("excluded copy"));
            excluded.push(c);
        }
        self.guess_or_literal(best, second, excluded)
    }

    fn guess_or_literal(&mut self, mut best: Source, second: Source, mut excluded: Vec<u64>) -> u64 {
        let ([w, n, nw, ne], position) = (self.neighbours(), self.position());
        let near = hash(15, &[w, n, nw, ne]);
        let far = [(-2, 0), (-2, -1), (2, -1), (-1, -2), (0, -2), (1, -2)].map(|(dx, dy)| self.c(dx, dy));
        let key = [hash(near, &far), near];
        let (entry, check) = (key.map(|key| (key >> (66 - self.b)) as usize), key.map(|key| (key >> 32) as u16));
        let match_entry = entry.map(|entry| self.match_table[entry]);
        let hits = [0, 1].map(|i| if match_entry[i].check == check[i] { match_entry[i].hits } else { 0 });
        let distance = match_entry.map(|match_entry| position - match_entry.position);
        if best.streak == 0 && hits[0] > 0 {
            best.distance = distance[0];
        }

        let guess_0 = self.back(best.distance);
        let offered = [
            (best.streak > 0).then_some(guess_0),
            (hits[0] > 0).then(|| self.back(distance[0])),
            (second.streak > 0).then(|| self.back(second.distance)),
            (hits[1] > 0).then(|| self.back(distance[1])),
            Some(w),
            Some(n),
            Some(ne),
            Some(nw),
        ];
        let pixel = self.guess(offered, &mut excluded, [best.trust(), second.trust()], hits).unwrap_or_else(|| {
            self.note(3);
            self.literals.decode(&mut self.asker, [w, n, nw, ne, guess_0], &excluded, self.tools)
        });

        let was_right = offered.map(|guess| guess == Some(pixel));
        for i in 0..2 {
            let hits = if was_right[1 + 2 * i] { (hits[i] + 1).min(3) } else { 1 };
            self.match_table[entry[i]] = MatchEntry { position, check: check[i], hits };
        }
        self.left = if best.distance != 0 && guess_0 == pixel {
            best.confirmed()
        } else if was_right[2] {
            second.confirmed()
        } else if let Some(i) = (0..2).find(|i| was_right[1 + 2 * i]) {
            Source { distance: distance[i], streak: 1 }
        } else {
            Source { streak: 0, ..best }
        };
        self.above[self.x as usize] = self.left;
        pixel
    }

    /// `trust` is that of `best` and `second`.
    fn guess(
        &mut self,
        offered: [Option<u64>; 8],
        excluded: &mut Vec<u64>,
        trust: [i64; 2],
        hits: [i64; 2],
    ) -> Option<u64> {
        let [w, n, nw, ne] = self.neighbours();
        let further = [(w, -2, 0), (n, 0, -2), (ne, 2, -1), (ne, 1, -2), (nw, -2, -1)];
        let pattern = bits(&[w == n, w == nw, n == nw, n == ne])
            + 16 * bits(&further.map(|(neighbour, dx, dy)| neighbour == self.c(dx, dy)));
        loop {
            let is_open = offered.map(|guess| guess.is_some_and(|colour| !excluded.contains(&colour)));
            let lowest = (0..6).find(|&i| is_open[i])?;
            let (g, open, tries) = (offered[lowest]?, bits(&is_open[..6]), excluded.len().min(2) as i64);
            let votes = bits(&offered.map(|guess| guess == Some(g)));
            if self.asker.ask(&[
                Votes(tries, open & 15, votes),
                Streaks(trust[0], (trust[1] + 1) / 2, open & 5, votes & 7),
                Hits(hits[0], hits[1], open & 10, votes & 10),
                Pattern(tries > 0, pattern, votes >> 4),
                History(tries, self.history, votes & 3),
                H(hash(16, &[g]), tries),
                H(hash(15, &[w, n]), (hash(17, &[g]) >> 60) as i64),
            ]) {
                self.note(tries);
                self.tools.insert(Tool::Guess(lowest));
                return Some(g);
            }
            excluded.push(g);
        }
    }
}
