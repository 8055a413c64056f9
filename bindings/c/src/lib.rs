//! The functions of wimg.h, which says what each one does and what its pointers must point to.

mod memory;
mod status;
mod types;

use wimg::{Decoder, Encoder, Error, ImageRef, Metadata};

use memory::{Output, bytes, bytes_mut, missing};
use status::{Status, guarded};
use types::{Options, Shape};

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_read_header(file: *const u8, file_size: usize, shape: Option<&mut Shape>) -> Status {
    guarded(|| {
        let shape = shape.ok_or_else(|| missing("shape"))?;
        // SAFETY: wimg.h asks for so many bytes.
        let file = unsafe { bytes("file", file, file_size) }?;
        *shape = Shape::of(wimg::read_header(file)?.0.shape);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_read_icc(
    file: *const u8,
    file_size: usize,
    icc: Option<&mut *mut u8>,
    icc_size: Option<&mut usize>,
) -> Status {
    guarded(|| {
        let output = Output::new("icc", icc, icc_size)?;
        // SAFETY: wimg.h asks for so many bytes.
        let file = unsafe { bytes("file", file, file_size) }?;
        wimg::read_header(file)?.1.icc.map_or(Ok(()), |profile| output.set(&profile))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_decode(
    file: *const u8,
    file_size: usize,
    pixels: *mut u8,
    pixels_size: usize,
    stride: usize,
    options: Option<&Options>,
) -> Status {
    guarded(|| {
        // SAFETY: wimg.h asks for so many bytes.
        let mut decoder = open(unsafe { bytes("file", file, file_size) }?, options)?;
        // SAFETY: likewise.
        let pixels = unsafe { bytes_mut("pixels", pixels, pixels_size) }?;
        decoder.read_into(pixels, or_packed(stride, decoder.shape().row_bytes()))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_decode_rgba8(
    file: *const u8,
    file_size: usize,
    pixels: *mut u8,
    pixels_size: usize,
    stride: usize,
    options: Option<&Options>,
) -> Status {
    guarded(|| {
        // SAFETY: wimg.h asks for so many bytes.
        let mut decoder = open(unsafe { bytes("file", file, file_size) }?, options)?;
        // SAFETY: likewise.
        let pixels = unsafe { bytes_mut("pixels", pixels, pixels_size) }?;
        decoder.read_into_rgba8(pixels, or_packed(stride, 4 * decoder.shape().width as usize))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_encode(
    shape: Option<&Shape>,
    pixels: *const u8,
    pixels_size: usize,
    stride: usize,
    options: Option<&Options>,
    file: Option<&mut *mut u8>,
    file_size: Option<&mut usize>,
) -> Status {
    guarded(|| {
        let output = Output::new("file", file, file_size)?;
        let shape = shape.ok_or_else(|| missing("shape"))?.checked()?;
        let options = Options::checked(options)?;
        let mut encoder = Encoder::with_limits(Vec::new(), shape, &options.coding()?, &options.limits())?;
        if options.icc_size > 0 {
            let mut metadata = Metadata::default();
            // SAFETY: wimg.h asks for so many bytes.
            metadata.icc = Some(unsafe { bytes("icc", options.icc, options.icc_size) }?.to_vec());
            encoder.write_metadata(&metadata)?;
        }
        // SAFETY: wimg.h asks for so many bytes.
        let pixels = unsafe { bytes("pixels", pixels, pixels_size) }?;
        encoder.write_image(ImageRef::new(shape, pixels, or_packed(stride, shape.row_bytes()))?)?;
        output.set(&encoder.finish()?)
    })
}

fn open<'a>(file: &'a [u8], options: Option<&Options>) -> Result<Decoder<&'a [u8]>, Error> {
    Decoder::with_limits(file, &Options::checked(options)?.limits())
}

fn or_packed(stride: usize, row_bytes: usize) -> usize {
    if stride == 0 { row_bytes } else { stride }
}
