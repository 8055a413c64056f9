//! JPEG files of every kind, with coefficients that are known.

use crate::random::Random;
use crate::reference::jpeg::syntax::{Syntax, standard};
use crate::reference::jpeg::write::{self, Quirks};
use crate::reference::jpeg::{Block, Component, Frame, TURNS};
use crate::reference::notation::raster;

pub struct Invented {
    pub file: Vec<u8>,
    pub frame: Frame,
}

pub fn segment(marker: u8, body: &[u8]) -> Vec<u8> {
    [&[0xff, marker], &(body.len() as u16 + 2).to_be_bytes(), body].concat()
}

/// Some are long enough for two stripes, however they are turned.
pub fn file(random: &mut Random) -> Invented {
    let orientation = *random.pick(&[1, 1, 1, 2, 3, 4, 5, 6, 7, 8]);
    let mut size = [random.within(1..=48), random.within(1..=48)];
    if random.percent(25) {
        size = [random.within(1..=20), random.within(257..=300)];
        size.rotate_left(usize::from(orientation >= 5));
    }
    let colour = *random.pick(&[0, 1, 1, 1, 2, 3, 4, 5]);
    let mut components: Vec<Component> = Vec::new();
    for _ in 0..[1, 3, 3, 4, 4, 4][colour as usize] {
        let sampling = [0; 2].map(|_| if colour == 0 { 1 } else { *random.pick(&[1, 1, 1, 1, 2, 2, 2, 3, 4]) });
        let coarsest = *random.pick(&[1, 8, 8, 40, 255, 65535]);
        let steps = components.last().filter(|_| random.percent(40)).map(|before| before.steps);
        components
            .push(Component::new(sampling, steps.unwrap_or_else(|| [0; 64].map(|_| random.within(1..=coarsest)))));
    }
    let mut frame = Frame::whole(TURNS[orientation], colour, size, components);
    let is_standard = random.percent(25);
    let largest = if is_standard { 1000 } else { *random.pick(&[3, 40, 40, 1000, 16000]) };
    for Component { blocks, .. } in &mut frame.components {
        raster(blocks.width, blocks.height).for_each(|place| blocks[place] = block(random, largest));
    }
    let outline = outline(random, &frame, orientation as u8, is_standard);
    let syntax = Syntax::read(&outline).unwrap();
    let mut quirks = Vec::new();
    for scan in &syntax.scans {
        let mut own = Quirks::new();
        let mut count = 0;
        let chance = *random.pick(&[0, 0, 20]);
        for interval in scan.intervals(&frame) {
            for block in count..count + interval.len() {
                let kind = if syntax.is_progressive { 256 } else { 257 + random.below(4) };
                own.extend(random.percent(chance).then_some((block, kind)));
            }
            count += interval.len();
            let padding = random.extreme(0..=255) as usize;
            own.extend(random.percent(2 * chance).then_some((count, padding)));
        }
        quirks.push(own);
    }
    // Blocks that no scan visits are zero to a reader, and are never shown.
    Invented { file: write::file(&outline, &frame, &quirks).unwrap(), frame }
}

fn block(random: &mut Random, largest: i64) -> Block {
    let end = *random.pick(&[1, 1, 3, 6, 12, 30, 64]);
    let density = *random.pick(&[4, 40, 40, 95]);
    std::array::from_fn(|place| {
        let reach = if random.percent(90) { 1 + largest / (4 * (place as i64 + 1).pow(2)) } else { largest };
        if place < end && random.percent(density) { random.extreme(-reach..=reach) } else { 0 }
    })
}

fn outline(random: &mut Random, frame: &Frame, orientation: u8, is_standard: bool) -> Vec<u8> {
    let count = frame.components.len();
    let adobe = |transform| segment(0xee, &[b"Adobe\0\x64\0\0\0\0", &[transform][..]].concat());
    let jfif = segment(0xe0, b"JFIF\0\x01\x01\0\0\x01\0\x01\0\0");
    let (marks, ids): (_, &[u8]) = match (frame.colour, random.below(3)) {
        (1, 0) => ([jfif, adobe(0)].concat(), b"RGB"),
        (1, 1) => (adobe(1), b"RGB"),
        (2, 0) => (Vec::new(), b"RGB"),
        (2 | 4, _) => (adobe(0), &[1, 2, 3, 4]),
        (5, _) => (adobe(2), &[0, 1, 2, 3]),
        _ => (Vec::new(), &[1, 2, 3, 4]),
    };
    let exif = [b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0", &[orientation, 0, 0, 0, 0, 0, 0][..]];
    let mut file = [&[0xff, 0xd8], &marks[..], &segment(0xe1, &exif.concat())].concat();

    let is_progressive = !is_standard && random.percent(50);
    let [width, height] = frame.swap(frame.size).map(|side| (side as u16).to_be_bytes());
    let is_height_late = random.percent(5);
    let mut declared = [&[8][..], if is_height_late { &[0; 2] } else { &height }, &width, &[count as u8]].concat();
    for (Component { sampling, steps, .. }, index) in frame.components.iter().zip(0u8..) {
        let words = steps.iter().flat_map(|&step| (step as u16).to_be_bytes());
        let is_wide = steps.iter().any(|&step| step > 255);
        let table = words.skip(usize::from(!is_wide)).step_by(if is_wide { 1 } else { 2 });
        file.extend(segment(0xdb, &Vec::from_iter([16 * u8::from(is_wide) + index].into_iter().chain(table))));
        // The factors of a lone component mean nothing.
        let factors = if count == 1 { 0x22 } else { 16 * sampling[0] + sampling[1] };
        declared.extend([ids[usize::from(index)], factors as u8, index]);
    }
    file.extend(segment(if is_progressive { 0xc2 } else { 0xc0 + random.below(2) as u8 }, &declared));

    for (number, (parts, fields)) in script(random, count, is_progressive).into_iter().enumerate() {
        if !is_standard && (number == 0 || random.percent(20)) {
            [0x00, 0x01, 0x10, 0x11].into_iter().for_each(|kind| file.extend(segment(0xc4, &table(random, kind))));
        }
        if random.percent(30) {
            file.extend(segment(0xdd, &[0, *random.pick(&[0, 1, 2, 7])]));
        }
        let parts: Vec<_> = parts.iter().map(|&index| [ids[index], *random.pick(&[0x00, 0x01, 0x11])]).collect();
        file.extend(segment(0xda, &[&[parts.len() as u8], parts.as_flattened(), &fields].concat()));
        if number == 0 && is_height_late {
            file.extend(segment(0xdc, &height));
        }
    }
    [file, vec![0xff, 0xd9]].concat()
}

/// Each scan's components, and the last three bytes of its header.
fn script(random: &mut Random, count: usize, is_progressive: bool) -> Vec<(Vec<usize>, [u8; 3])> {
    let all: Vec<_> = (0..count).collect();
    let mut scans = Vec::new();
    let mut add = |random: &mut Random, parts: &[usize], first: u8, last: u8| {
        let shift = if is_progressive { random.below(3) as u8 } else { 0 };
        scans.push((parts.to_vec(), [first, last, shift]));
        scans.extend((0..shift).rev().map(|low| (parts.to_vec(), [first, last, 16 * (low + 1) + low])));
    };
    for parts in all.chunks(*random.pick(&[1, 2, 4, 4])) {
        add(random, parts, 0, if is_progressive { 0 } else { 63 });
    }
    for index in all.into_iter().filter(|_| is_progressive) {
        let split = *random.pick(&[1, 5, 20, 63]);
        add(random, &[index], 1, split);
        if split < 63 {
            add(random, &[index], split + 1, 63);
        }
    }
    scans
}

/// It has every symbol, with codes of up to 16 bits, though maybe only the shorter runs of ended bands.
fn table(random: &mut Random, kind: u8) -> Vec<u8> {
    let longest_run = *random.pick(&[0, 2, 14]);
    let is_held = |&symbol: &u8| symbol % 16 > 0 || symbol == 0xf0 || symbol / 16 <= longest_run;
    let mut symbols: Vec<u8> = (0..=if kind < 16 { 15 } else { 255 }).filter(is_held).collect();
    symbols.sort_by_cached_key(|symbol| 8 * (symbol / 16 + symbol % 16) as usize + random.below(16));
    let mut counts = [0; standard::LONGEST_CODE];
    (0..symbols.len()).for_each(|rank| counts[(2 * (rank + 1).ilog2() as usize + 1).min(15)] += 1);
    [&[kind], &counts[..], &symbols].concat()
}
