//! JPEG files, made smaller and given back.

use crate::memory::{Output, bytes};
use crate::status::{Status, guarded};
use crate::types::Options;

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_recompress_jpeg(
    jpeg: *const u8,
    jpeg_size: usize,
    options: Option<&Options>,
    file: Option<&mut *mut u8>,
    file_size: Option<&mut usize>,
) -> Status {
    guarded(|| {
        let output = Output::new("file", file, file_size)?;
        let options = Options::checked(options)?;
        // SAFETY: wimg.h asks for so many bytes.
        let jpeg = unsafe { bytes("jpeg", jpeg, jpeg_size) }?;
        let file = match options.preview()? {
            Some(preview) => wimg::recompress_jpeg_with_preview(jpeg, preview, &options.limits())?,
            None => wimg::recompress_jpeg(jpeg, &options.limits())?,
        };
        Ok(output.set(&file)?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_restore_jpeg(
    file: *const u8,
    file_size: usize,
    options: Option<&Options>,
    jpeg: Option<&mut *mut u8>,
    jpeg_size: Option<&mut usize>,
) -> Status {
    guarded(|| {
        let output = Output::new("jpeg", jpeg, jpeg_size)?;
        // SAFETY: wimg.h asks for so many bytes.
        let file = unsafe { bytes("file", file, file_size) }?;
        Ok(output.set(&wimg::restore_jpeg(file, &Options::checked(options)?.limits())?)?)
    })
}
