//! `--reference`.

use std::path::Path;

use wimg::{Distortion, Shape};

use super::args::Args;
use crate::cli::files::{Failure, Notes, Result, Source};
use crate::cli::score::samples::{common_shape, convert_rows};

/// The pictures that decoded rows are measured against. The two may differ in layout and depth.
pub struct Reference<'a> {
    path: &'a Path,
    input: &'a Path,
    source: Source<'static>,
    rows: Vec<u8>,
    /// `None` before the first picture.
    decoded: Option<Shape>,
    /// Whether the rest of its frames are of no interest.
    is_one_of_several: bool,
    distortion: Distortion,
}

impl<'a> Reference<'a> {
    pub fn open(path: &'a Path, input: &'a Path, args: &Args) -> Result<Self> {
        let mut source = Source::open(path, &args.plain_read_options())?;
        let frame = args.frame.filter(|_| source.sequence().is_some());
        if let Some(number) = frame
            && !source.skip_to_frame(number.get() - 1)?
        {
            return Err(Failure::at(path, format!("the reference has no frame {number}")));
        }
        let (rows, distortion) = Default::default();
        Ok(Self { path, input, source, rows, decoded: None, is_one_of_several: frame.is_some(), distortion })
    }

    pub fn begin_picture(&mut self, decoded: Shape) -> Result<()> {
        if self.decoded.replace(decoded).is_some() && !self.source.next_frame()? {
            return Err(self.unlike("has fewer frames than"));
        }
        let [own, wanted] = [self.source.shape(), decoded].map(|shape| format!("{}x{}", shape.width, shape.height));
        if own != wanted {
            return Err(Failure::at(
                self.path,
                format!("the reference is {own}, but {} is {wanted}", self.input.display()),
            ));
        }
        Ok(())
    }

    pub fn compare(&mut self, rows: &[u8]) -> Result<()> {
        let own = self.source.shape();
        let decoded = self.decoded.unwrap_or(own);
        self.rows.resize(rows.len() / decoded.row_bytes() * own.row_bytes(), 0);
        self.source.fill_rows(&mut self.rows)?;
        let common = common_shape(own, decoded);
        self.distortion.add(&common, &convert_rows(&self.rows, own, common), &convert_rows(rows, decoded, common));
        Ok(())
    }

    pub fn finish(mut self) -> Result<(Distortion, Notes)> {
        self.source.finish()?;
        if !self.is_one_of_several && self.source.next_frame()? {
            return Err(self.unlike("has more frames than"));
        }
        Ok((self.distortion, self.source.notes()))
    }

    fn unlike(&self, relation: &str) -> Failure {
        Failure::at(self.path, format!("the reference {relation} {}", self.input.display()))
    }
}
