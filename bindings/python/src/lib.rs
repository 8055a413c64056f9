//! `wimg._native`. The package around it checks arguments and deals with NumPy.

mod buffers;
mod call;
mod types;

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use wimg::{Decoder, Encoder, ImageRef, Layout, Region};

use call::{detached, exception, guarded};
use types::{Limits, Metadata, Options, Shape, shape_for_python, shape_from_python};

/// For use before an array is copied.
#[pyfunction]
fn check_size(shape: Shape, limits: Limits) -> PyResult<()> {
    let (height, width, ..) = shape;
    limits.get().check(width, height).map_err(exception)
}

#[pyfunction]
fn encode(
    py: Python,
    rows: PyBuffer<u8>,
    shape: Shape,
    metadata: Option<Metadata>,
    options: Options,
    limits: Limits,
) -> PyResult<Vec<u8>> {
    let (samples, stride) = buffers::rows(&rows)?;
    let image = ImageRef::new(shape_from_python(shape)?, samples, stride).map_err(exception)?;
    let metadata = metadata.map(Metadata::checked).transpose()?.unwrap_or_default();
    let coding = options.coding()?;
    let encode = |options: &wimg::Options| {
        let mut encoder = Encoder::with_limits(Vec::new(), image.shape(), options, &limits.get())?;
        encoder.write_metadata(&metadata)?;
        encoder.write_image(image)?;
        encoder.finish()
    };
    detached(py, limits.threads, || match options.target() {
        Some(target) => Ok(target.search(image, &coding, &limits.get(), encode)?.file),
        None => encode(&coding),
    })
}

/// `allocate` takes a shape, and returns the bytes to decode into.
#[pyfunction]
fn decode(
    py: Python,
    file: PyBuffer<u8>,
    allocate: Bound<PyAny>,
    rgba: bool,
    region: Option<[u32; 4]>,
    limits: Limits,
) -> PyResult<()> {
    let file = buffers::contents(&file)?;
    let mut decoder = detached(py, limits.threads, || {
        let decoder = Decoder::with_limits(file, &limits.get())?;
        match region {
            Some([x, y, width, height]) => decoder.with_region(Region { x, y, width, height }),
            None => Ok(decoder),
        }
    })?;
    let own = decoder.shape();
    let shape = if rgba { wimg::Shape::new(own.width, own.height, Layout::Rgba) } else { own };
    limits.get().check_bytes(&shape).map_err(exception)?;
    let mut array = allocate.call1(shape_for_python(shape))?.extract::<PyBuffer<u8>>()?;
    let samples = buffers::contents_mut(&mut array)?;
    let read = if rgba { Decoder::read_into_rgba8 } else { Decoder::read_into };
    detached(py, limits.threads, || read(&mut decoder, samples, shape.row_bytes()))
}

/// The shape, whether the file is lossless, whether it holds a JPEG, and the metadata before the first stripe.
#[pyfunction]
fn read_header(file: Bound<PyAny>) -> PyResult<(Shape, bool, bool, Metadata)> {
    let (header, metadata) = match file.extract::<PyBuffer<u8>>() {
        Ok(bytes) => buffers::contents(&bytes).and_then(|bytes| guarded(|| wimg::read_header(bytes)))?,
        Err(_) => guarded(|| wimg::read_header(buffers::File(file)))?,
    };
    Ok((shape_for_python(header.shape), header.quantizer.is_none() && !header.is_jpeg, header.is_jpeg, metadata.into()))
}

#[pyfunction]
fn read_metadata(py: Python, file: PyBuffer<u8>) -> PyResult<Metadata> {
    let file = buffers::contents(&file)?;
    // No pixels are decoded, so their number does not matter.
    let limits = wimg::Limits::default().with_max_pixels(u64::MAX);
    Ok(py.detach(|| guarded(|| wimg::inspect(file, &limits)))?.metadata.into())
}

#[pyfunction]
fn recompress_jpeg(py: Python, jpeg: PyBuffer<u8>, limits: Limits) -> PyResult<Vec<u8>> {
    let jpeg = buffers::contents(&jpeg)?;
    detached(py, limits.threads, || wimg::recompress_jpeg(jpeg, &limits.get()))
}

#[pyfunction]
fn restore_jpeg(py: Python, file: PyBuffer<u8>, limits: Limits) -> PyResult<Vec<u8>> {
    let file = buffers::contents(&file)?;
    detached(py, limits.threads, || wimg::restore_jpeg(file, &limits.get()))
}

#[pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use super::{check_size, decode, encode, read_header, read_metadata, recompress_jpeg, restore_jpeg};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
