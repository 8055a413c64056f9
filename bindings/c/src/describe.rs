//! What a file holds, short of its pixels.

use crate::memory::{Output, bytes, cleared, missing};
use crate::metadata::Metadata;
use crate::status::{Status, guarded};
use crate::types::{Info, Options, Shape};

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
        Ok(wimg::read_header(file)?.1.icc.map_or(Ok(()), |profile| output.set(&profile))?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_read_info(
    file: *const u8,
    file_size: usize,
    options: Option<&Options>,
    info: Option<&mut Info>,
) -> Status {
    guarded(|| {
        let info = info.ok_or_else(|| missing("info"))?;
        let options = Options::checked(options)?;
        // SAFETY: wimg.h asks for so many bytes.
        let (header, metadata) = wimg::read_header(unsafe { bytes("file", file, file_size) }?)?;
        *info = Info::new(&header, metadata.orientation(), &options);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_read_metadata(
    file: *const u8,
    file_size: usize,
    options: Option<&Options>,
    metadata: Option<&mut *mut Metadata>,
) -> Status {
    guarded(|| {
        let metadata = cleared("metadata", metadata)?;
        // SAFETY: wimg.h asks for so many bytes.
        let file = unsafe { bytes("file", file, file_size) }?;
        *metadata = Metadata::export(&wimg::inspect(file, &Options::checked(options)?.limits())?.metadata)?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_verify(
    file: *const u8,
    file_size: usize,
    options: Option<&Options>,
    frames: Option<&mut u32>,
) -> Status {
    guarded(|| {
        // SAFETY: wimg.h asks for so many bytes.
        let file = unsafe { bytes("file", file, file_size) }?;
        let summary = wimg::inspect(file, &Options::checked(options)?.limits())?;
        if let Some(frames) = frames {
            *frames = summary.frames;
        }
        Ok(())
    })
}
