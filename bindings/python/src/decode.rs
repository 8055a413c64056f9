//! Files in, arrays out. Every `allocate` takes a shape, and returns a new array with a view of its bytes.

use std::io::{Cursor, Read};
use std::sync::{Mutex, PoisonError};

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use wimg::{Decoder, Error, Layout, Orientation, Region, Sequence};

use crate::buffers::{self, Held};
use crate::call::{Call, exception, guarded};
use crate::types::{Header, Limits, Metadata, Shape, shape_for_python};

/// A decoder that goes forwards through a file, and can read each picture once.
#[pyclass(module = "wimg._native")]
pub struct Reader {
    /// The lock only makes it `Sync`: PyO3 already lends it to one caller at a time.
    decoder: Mutex<Decoder<Cursor<Held>>>,
    limits: wimg::Limits,
    call: Call,
}

impl Reader {
    fn decoder(&mut self) -> &mut Decoder<Cursor<Held>> {
        self.decoder.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Reader {
    /// Returns `None` if the file has no such frame.
    #[staticmethod]
    #[pyo3(signature = (file, limits, *, frame = 0, region = None, upright = false, salvage = false))]
    fn open(
        py: Python,
        file: PyBuffer<u8>,
        limits: Limits,
        frame: u32,
        region: Option<[u32; 4]>,
        upright: bool,
        salvage: bool,
    ) -> PyResult<Option<Self>> {
        let file = Cursor::new(Held::new(file)?);
        let call = Call::new(&limits);
        let limits = limits.get();
        let region = region.map(|[x, y, width, height]| Region { x, y, width, height });
        let with_region = if upright { Decoder::with_upright_region } else { Decoder::with_region };
        let decoder = call.run(py, || {
            let decoder = Decoder::with_limits(file, &limits)?.on_progress(call.progress());
            let decoder = if salvage { decoder.salvaging() } else { decoder };
            // The region need not lie within the pages that are passed over.
            let has_pages = decoder.header().sequence == Some(Sequence::Pages);
            let (early_region, late_region) = if has_pages { (None, region) } else { (region, None) };
            let mut decoder = early_region.into_iter().try_fold(decoder, with_region)?;
            let exists = decoder.skip_to_frame(frame)?;
            exists.then(|| late_region.into_iter().try_fold(decoder, with_region)).transpose()
        })?;
        Ok(decoder.map(|decoder| Self { decoder: Mutex::new(decoder), limits, call }))
    }

    fn skip_to(&mut self, py: Python, frame: u32) -> PyResult<bool> {
        let call = self.call.clone();
        let decoder = self.decoder();
        call.run(py, || decoder.skip_to_frame(frame))
    }

    fn frame(&mut self) -> u32 {
        self.decoder().frame()
    }

    fn nanoseconds(&mut self) -> u128 {
        self.decoder().duration().as_nanos()
    }

    fn header(&mut self) -> Header {
        let decoder = self.decoder();
        Header::new(decoder.header(), decoder.metadata().clone())
    }

    fn trailing_metadata(&mut self) -> Metadata {
        self.decoder().trailing_metadata().clone().into()
    }

    fn read<'py>(&mut self, allocate: Bound<'py, PyAny>, rgba: bool) -> PyResult<Bound<'py, PyAny>> {
        let own = self.decoder().shape();
        let shape = if rgba { wimg::Shape::new(own.width, own.height, Layout::Rgba) } else { own };
        self.limits.check_bytes(&shape).map_err(exception)?;
        let read = if rgba { Decoder::read_into_rgba8 } else { Decoder::read_into };
        let call = self.call.clone();
        let decoder = self.decoder();
        fill(&allocate, shape, |samples| call.run(allocate.py(), || read(decoder, samples, shape.row_bytes())))
    }
}

fn fill<'py>(
    allocate: &Bound<'py, PyAny>,
    shape: wimg::Shape,
    write: impl FnOnce(&mut [u8]) -> PyResult<()>,
) -> PyResult<Bound<'py, PyAny>> {
    let (array, mut bytes) = allocate.call1(shape_for_python(shape))?.extract::<(Bound<PyAny>, PyBuffer<u8>)>()?;
    write(buffers::contents_mut(&mut bytes)?)?;
    Ok(array)
}

fn turned<'py>(image: wimg::ImageRef, by: Orientation, allocate: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    let shape = by.turn_shape(image.shape());
    fill(allocate, shape, |samples| {
        allocate.py().detach(|| guarded(|| by.turn_into(image, samples, shape.row_bytes())))
    })
}

#[pyfunction]
pub fn turn<'py>(
    rows: PyBuffer<u8>,
    shape: Shape,
    orientation: i64,
    allocate: Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let by = u8::try_from(orientation).ok().and_then(Orientation::from_exif);
    let by =
        by.ok_or_else(|| PyValueError::new_err(format!("the orientation must be from 1 to 8, not {orientation}")))?;
    turned(buffers::image(&rows, shape)?, by, &allocate)
}

#[pyfunction]
pub fn orientation(exif: Vec<u8>) -> u8 {
    let mut metadata = wimg::Metadata::default();
    metadata.exif = Some(exif);
    metadata.orientation().to_exif()
}

/// Takes bytes, or a binary file.
fn read_start<T>(file: Bound<PyAny>, read: impl FnOnce(&mut dyn Read) -> Result<T, Error>) -> PyResult<T> {
    match file.extract::<PyBuffer<u8>>() {
        Ok(bytes) => buffers::contents(&bytes).and_then(|mut bytes| guarded(|| read(&mut bytes))),
        Err(_) => guarded(|| read(&mut buffers::File(file))),
    }
}

#[pyfunction]
pub fn read_header(file: Bound<PyAny>) -> PyResult<Header> {
    let (header, metadata) = read_start(file, |start| wimg::read_header(start))?;
    Ok(Header::new(header, metadata))
}

#[derive(IntoPyObject)]
pub struct Preview<'py> {
    array: Bound<'py, PyAny>,
    max_value: u16,
    orientation: u8,
    metadata: Metadata,
}

#[pyfunction]
pub fn read_preview<'py>(file: Bound<PyAny>, allocate: Bound<'py, PyAny>) -> PyResult<Option<Preview<'py>>> {
    let Some(preview) = read_start(file, |start| wimg::read_preview(start))? else { return Ok(None) };
    Ok(Some(Preview {
        array: turned((&preview.image).into(), Orientation::UPRIGHT, &allocate)?,
        max_value: preview.image.shape().max_value,
        orientation: preview.orientation.to_exif(),
        metadata: preview.metadata.into(),
    }))
}

/// The number of frames or pages, and all the metadata.
#[pyfunction]
pub fn inspect(py: Python, file: PyBuffer<u8>) -> PyResult<(u32, Metadata)> {
    let file = buffers::contents(&file)?;
    // No pixels are decoded, so their number does not matter.
    let limits = wimg::Limits::default().with_max_pixels(u64::MAX).with_max_total_pixels(u64::MAX);
    let summary = py.detach(|| guarded(|| wimg::inspect(file, &limits)))?;
    Ok((summary.frames, summary.metadata.into()))
}

#[pyfunction]
pub fn restore_jpeg(py: Python<'_>, file: PyBuffer<u8>, limits: Limits) -> PyResult<Bound<'_, PyBytes>> {
    let file = buffers::contents(&file)?;
    buffers::to_bytes(py, &Call::new(&limits).run(py, || wimg::restore_jpeg(file, &limits.get()))?)
}
