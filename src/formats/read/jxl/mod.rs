//! JPEG XL, through jxl-oxide. The `image` crate has no decoder for it.

mod colour;
mod container;
mod decoder;
mod frames;
mod pixels;

use jxl_oxide::JxlImage;

use super::boxes::exif_of_box;
use super::{Contents, Picture, Reading, jpeg, orientation, upright};
use crate::codec::jpeg::metadata::describe;
use crate::formats::error::Error;
use crate::picture::metadata::declared;
use crate::picture::shape::Shape;
use container::Container;
use decoder::{load, make_room, to_error};
use frames::Survey;

pub fn open(file: &[u8], reading: &mut Reading) -> Result<Contents<'static>, Error> {
    let container = Container::parse(file, reading)?;
    container.dropped.announce("JPEG XL boxes", &mut reading.notes);
    if let Some(held) = rebuild_jpeg(&container, reading)? {
        return Ok(jpeg::open(&held, reading)?.into());
    }
    if container.has_gain_map {
        reading.note("the HDR gain map is lost; only the base picture is kept");
    }
    let mut image = load([&container.codestream, &[]], &|image| image.num_loaded_keyframes() > 0, reading)?;
    let shape = pixels::shape_of(&image)?;
    make_room(&image, reading)?;
    pixels::announce_extra_channels(&image, reading);
    let mut metadata = colour::prepare(&mut image, shape.max_value, reading);
    metadata.exif = container.exif_box.and_then(|body| exif_of_box(&body, reading));
    metadata.xmp = container.xmp.map(Vec::from);
    declared::adopt_resolution(&mut metadata);

    // The decoder applies the codestream's orientation. That of EXIF does not count.
    let tag = image.image_header().metadata.orientation as u8;
    let size = &image.image_header().size;
    match tag {
        1 => orientation::disregard_exif(&mut metadata, reading),
        _ => orientation::record_turn(
            &mut metadata,
            &Shape { width: size.width, height: size.height, ..shape },
            tag,
            reading,
        ),
    }
    if image.image_header().metadata.animation.is_some() {
        let survey = Survey::of(&container.codestream, reading)?;
        if reading.keeps_animation(survey.frame_count())? {
            return survey.into_animation(&image, container.codestream, metadata, reading)?.play(reading);
        }
    }
    let picture = pixels::to_picture(&image, &image.render_frame(0).map_err(to_error)?, reading)?;
    Ok(upright(Picture { metadata, ..picture }.into(), reading)?.into())
}

pub fn held_jpeg(file: &[u8], reading: &mut Reading) -> Result<Option<Vec<u8>>, Error> {
    rebuild_jpeg(&Container::parse(file, reading)?, reading)
}

/// `None` if the file holds no JPEG, or has been changed so that the JPEG no longer stands for it.
fn rebuild_jpeg(container: &Container, reading: &mut Reading) -> Result<Option<Vec<u8>>, Error> {
    if container.reconstruction.is_none() {
        return Ok(None);
    }
    let image =
        load([&container.start_for_reconstruction(), &container.codestream], &JxlImage::is_loading_done, reading)?;
    make_room(&image, reading)?;
    let mut jpeg = Vec::new();
    let is_faithful = image.reconstruct_jpeg(&mut jpeg).is_ok()
        && describe(&jpeg).is_ok_and(|description| {
            u32::from(description.orientation) == image.image_header().metadata.orientation
                && (description.metadata.exif.is_some() || container.exif_box.is_none())
                && (description.metadata.xmp.is_some() || container.xmp.is_none())
                && !container.has_gain_map
        });
    if !is_faithful {
        reading.warn("the JPEG inside cannot be rebuilt to match the file, so only its pixels are read");
    }
    Ok(is_faithful.then_some(jpeg))
}
