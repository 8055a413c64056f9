//! Arrays in, files out.

use std::io::{self, Write};
use std::time::Duration;

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use wimg::{AnimationEncoder, Distortion, Encoder, Error, ImageRef};

use crate::buffers;
use crate::call::{Call, exception};
use crate::types::{Limits, Metadata, Options, Shape};

#[derive(FromPyObject)]
pub struct Picture<'py> {
    rows: PyBuffer<u8>,
    shape: Shape,
    /// It is extracted apart, so that an error names the field at fault.
    metadata: Bound<'py, PyAny>,
    nanoseconds: u64,
}

impl Picture<'_> {
    fn unpack(&self) -> PyResult<(ImageRef<'_>, wimg::Metadata)> {
        let metadata =
            self.metadata.extract::<Option<Metadata>>()?.map(Metadata::checked).transpose()?.unwrap_or_default();
        Ok((buffers::image(&self.rows, self.shape)?, metadata))
    }
}

/// Where an encoder writes. Every stripe passes through it, so it is also where Ctrl-C stops one.
struct Output {
    bytes: Vec<u8>,
    call: Call,
}

impl Output {
    fn new(call: &Call) -> Self {
        Self { bytes: Vec::new(), call: call.clone() }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.call.poll().is_break() {
            return Err(io::Error::other("interrupted"));
        }
        self.bytes.try_reserve(bytes.len())?;
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// For use before an array is copied.
#[pyfunction]
pub fn check_size(shape: Shape, limits: Limits) -> PyResult<()> {
    let (height, width, ..) = shape;
    limits.get().check(width, height).map_err(exception)
}

#[pyfunction]
pub fn encode<'py>(
    py: Python<'py>,
    picture: Picture,
    options: Options,
    limits: Limits,
) -> PyResult<Bound<'py, PyBytes>> {
    let (image, metadata) = picture.unpack()?;
    let coding = options.coding()?;
    let call = Call::new(&limits);
    let encode = |options: &wimg::Options| {
        let encoder = Encoder::with_limits(Output::new(&call), image.shape(), options, &limits.get())?;
        let mut encoder = encoder.on_progress(call.progress());
        encoder.write_metadata(&metadata)?;
        encoder.write_image(image)?;
        Ok(encoder.finish()?.bytes)
    };
    let file = call.run(py, || match options.target() {
        Some(target) => Ok(target.search(image, &coding, &limits.get(), encode)?.file),
        None => encode(&coding),
    });
    buffers::to_bytes(py, &file?)
}

/// Encodes an animation, or pages if `plays` is `None`. A target goes through `pictures` once for each trial.
#[pyfunction]
pub fn encode_several<'py>(
    pictures: Bound<'py, PyAny>,
    plays: Option<u32>,
    options: Options,
    limits: Limits,
) -> PyResult<Bound<'py, PyBytes>> {
    let target = options.target();
    let job = Job { plays, measures: target.is_some(), call: Call::new(&limits), limits: limits.get() };
    let file = match target {
        Some(target) => {
            let trial =
                target.search_frames(&options.coding()?, |coding| job.encode(&pictures, coding).map_err(Raised));
            trial.map_err(|Raised(error)| error)?.file
        }
        None => job.encode(&pictures, &options.coding()?)?.0,
    };
    buffers::to_bytes(pictures.py(), &file)
}

struct Raised(PyErr);

impl From<Error> for Raised {
    fn from(error: Error) -> Self {
        Self(exception(error))
    }
}

struct Job {
    plays: Option<u32>,
    measures: bool,
    call: Call,
    limits: wimg::Limits,
}

enum Several {
    Frames(Box<AnimationEncoder<Output>>),
    Pages(Box<Encoder<Output>>),
}

impl Job {
    fn encode(&self, pictures: &Bound<PyAny>, coding: &wimg::Options) -> PyResult<(Vec<u8>, Distortion)> {
        let py = pictures.py();
        let mut encoder = None;
        for picture in pictures.try_iter()? {
            py.check_signals()?;
            let picture = picture?.extract::<Picture>()?;
            let duration = Duration::from_nanos(picture.nanoseconds);
            let (image, metadata) = picture.unpack()?;
            self.call.run(py, || {
                let is_first = encoder.is_none();
                let several = match encoder.take() {
                    Some(several) => several,
                    None => self.start(image.shape(), coding)?,
                };
                encoder.insert(several).add(image, &metadata, duration, is_first)
            })?;
        }
        let encoder = encoder.ok_or_else(|| PyValueError::new_err("there are no pictures to encode"))?;
        self.call.run(py, || encoder.finish())
    }

    fn start(&self, shape: wimg::Shape, coding: &wimg::Options) -> Result<Several, Error> {
        let output = Output::new(&self.call);
        Ok(match self.plays {
            Some(plays) => {
                let encoder = AnimationEncoder::new(output, shape, plays, coding, &self.limits)?;
                Several::Frames(Box::new(if self.measures { encoder.measuring() } else { encoder }))
            }
            None => {
                let encoder =
                    Encoder::for_pages(output, shape, coding, &self.limits)?.on_progress(self.call.progress());
                Several::Pages(Box::new(if self.measures { encoder.measuring() } else { encoder }))
            }
        })
    }
}

impl Several {
    fn add(
        &mut self,
        image: ImageRef,
        metadata: &wimg::Metadata,
        shown: Duration,
        is_first: bool,
    ) -> Result<(), Error> {
        match self {
            Self::Frames(encoder) => {
                if is_first {
                    encoder.write_metadata(metadata)?;
                }
                encoder.write_frame(image, shown)
            }
            Self::Pages(encoder) => {
                if !is_first {
                    encoder.next_page(image.shape())?;
                }
                encoder.write_metadata(metadata)?;
                encoder.write_image(image)
            }
        }
    }

    fn finish(self) -> Result<(Vec<u8>, Distortion), Error> {
        let (distortion, output) = match self {
            Self::Frames(mut encoder) => {
                encoder.flush()?;
                (encoder.distortion(), encoder.finish()?)
            }
            Self::Pages(encoder) => (encoder.distortion(), encoder.finish()?),
        };
        Ok((output.bytes, distortion.unwrap_or_default()))
    }
}

#[pyfunction]
pub fn recompress_jpeg(
    py: Python<'_>,
    jpeg: PyBuffer<u8>,
    preview: Option<bool>,
    limits: Limits,
) -> PyResult<Bound<'_, PyBytes>> {
    let jpeg = buffers::contents(&jpeg)?;
    let file = Call::new(&limits).run(py, || match preview {
        Some(preview) => wimg::recompress_jpeg_with_preview(jpeg, preview, &limits.get()),
        None => wimg::recompress_jpeg(jpeg, &limits.get()),
    });
    buffers::to_bytes(py, &file?)
}
