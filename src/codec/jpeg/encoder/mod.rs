//! Makes a baseline JPEG file from pixels.

mod planes;
mod tables;
mod transform;

use super::frame::{Colour, Component, Frame};
use super::huffman::writer::Writer;
use super::syntax::Structure;
use super::syntax::markers::*;
use super::syntax::standard;
use crate::picture::shape::{Layout, Shape};
use crate::simd::Level;
use planes::Planes;

#[derive(Clone, Copy)]
pub struct Settings {
    /// From 1 to 100, as in libjpeg.
    pub quality: u8,
    pub halves_chroma: bool,
    /// Fits the Huffman tables to the picture, which means holding all its coefficients.
    pub fits_tables: bool,
}

/// Takes some whole rows.
pub type Sink<'a> = &'a mut dyn FnMut(&[u8]);

/// A file with no metadata. The shape is grey or RGB, with 8 bits and no side over 65,535. `feed` gives all the rows.
pub fn encode<E>(shape: &Shape, settings: Settings, feed: impl FnOnce(Sink) -> Result<(), E>) -> Result<Vec<u8>, E> {
    const SOUND: &str = "the outline is a JPEG's";
    let level = Level::detect();
    let frame = frame_for(shape, settings);
    let mut planes = Planes::new(level, shape, &frame);
    let mut held = Vec::new();
    let mut codes = standard::TABLES.map(|class| class.map(<[u8]>::to_vec));
    let mut feed = Some(feed);
    if let Some(feed) = feed.take_if(|_| settings.fits_tables) {
        feed(&mut |rows| planes.push(rows, &mut |array| held.extend(array.take())))?;
        let outline = outline(shape, &frame, &codes);
        codes = tables::fit_codes(&Structure::parse(&[], &outline).expect(SOUND).scans[0], &held);
    }
    let outline = outline(shape, &frame, &codes);
    let structure = Structure::parse(&[], &outline).expect(SOUND);
    let mut writer = Writer::new(level, &structure);
    match feed {
        Some(feed) => {
            feed(&mut |rows| planes.push(rows, &mut |array| array.iter().for_each(|it| writer.write(it, &[]))))?
        }
        None => held.iter().for_each(|array| writer.write(array, &[])),
    }
    Ok(writer.output)
}

fn frame_for(shape: &Shape, settings: Settings) -> Frame {
    let colour = if shape.layout == Layout::Grey { Colour::Grey } else { Colour::YCbCr };
    let component = |index: usize| {
        let factor = 1 + usize::from(index == 0 && settings.halves_chroma && colour == Colour::YCbCr);
        Component { sampling: [factor; 2], steps: tables::steps(index.min(1), settings.quality) }
    };
    Frame { components: (0..colour.components()).map(component).collect(), colour }
}

fn outline(shape: &Shape, frame: &Frame, codes: &tables::Codes) -> Vec<u8> {
    let mut file = vec![0xff, SOI];
    let mut declared = Vec::new();
    let mut scanned = Vec::new();
    for (Component { sampling, steps }, index) in frame.components.iter().zip(0u8..) {
        let table = index.min(1);
        declared.extend([index + 1, (sampling[0] << 4 | sampling[1]) as u8, table]);
        scanned.extend([index + 1, table << 4 | table]);
        if index == table {
            write_segment(&mut file, DQT, &[&[table], &steps.map(|step| step as u8)]);
        }
    }
    let count = frame.components.len() as u8;
    let [height, width] = [shape.height, shape.width].map(|side| (side as u16).to_be_bytes());
    write_segment(&mut file, SOF0, &[&[8], &height, &width, &[count], &declared]);
    for table in 0..count.min(2) {
        for (class, codes) in (0..).zip(codes) {
            write_segment(&mut file, DHT, &[&[class << 4 | table], &codes[usize::from(table)]]);
        }
    }
    write_segment(&mut file, SOS, &[&[count], &scanned, &[0, 63, 0]]);
    file.extend([0xff, EOI]);
    file
}
