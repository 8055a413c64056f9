//! HEIC and AVIF. A program of the system's decodes the samples, and all else is read here.
//!
//! Those programs differ in whether they crop and turn a picture, and in what metadata they keep. So each is given a
//! copy of the file that asks for none of it, and the result is the same whichever of them runs.

mod container;
mod decoders;
mod gain_map;
mod geometry;
mod item;
mod metadata;
mod roles;

pub use decoders::Codec;

use super::{Picture, Reading, orientation};
use crate::formats::error::{Error, ErrorKind};
use container::Container;
use item::ItemReader;

pub(super) fn open(file: &[u8], codec: Codec, reading: &mut Reading) -> Result<Picture, Error> {
    let Some(time_limit) = reading.options.system_decoders else {
        let message = format!("{} is not supported without ReadOptions::with_system_decoders", codec.name());
        return Err(ErrorKind::Unsupported.because(message));
    };
    let container = Container::parse(file)?;
    for [width, height] in container.items.values().filter_map(geometry::declared_size) {
        reading.check_size(width, height)?;
    }
    let main = container.main_picture()?;
    match (container.frames, container.count_pictures(main)) {
        (frames @ 2.., _) => reading.refuse_animation(frames)?,
        (_, pictures @ 2..) => reading.several_pictures(&format!("holds {pictures} pictures"))?,
        _ => {}
    }

    let reader = ItemReader { container: &container, codec, time_limit };
    let mut picture = reader.read(main, reading)?;
    container.describe(main, &mut picture.metadata, reading)?;
    if picture.orientation == Some(1) {
        orientation::disregard_exif(&mut picture.metadata, reading);
    }
    picture.metadata.gain_map = gain_map::carry(&reader, main, picture.orientation, reading);

    let others = container.referring_to(main, b"auxl").filter(|item| !item.is_alpha() && !gain_map::is_apple(item));
    reading.auxiliary_pictures(others.count());
    if container.has_video {
        reading.note("the motion photo's video is dropped");
    }
    Ok(picture)
}
