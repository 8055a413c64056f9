//! `--reference`.

use std::path::Path;

use wimg::{Distortion, Shape};

use super::args::Args;
use crate::cli::files::{Failure, Result, Source};
use crate::cli::score::samples::{common_shape, convert_rows};

/// The picture that decoded rows are measured against. The two may differ in layout and depth.
pub struct Reference {
    pub source: Source<'static>,
    rows: Vec<u8>,
    decoded: Shape,
    pub distortion: Distortion,
}

impl Reference {
    pub fn open(path: &Path, args: &Args, input: &Path, decoded: Shape) -> Result<Self> {
        let source = Source::open(path, &args.plain_read_options())?;
        let [own, wanted] = [source.shape(), decoded].map(|shape| format!("{}x{}", shape.width, shape.height));
        if own != wanted {
            return Err(Failure::at(path, format!("the reference is {own}, but {} is {wanted}", input.display())));
        }
        Ok(Self { source, rows: Vec::new(), decoded, distortion: Distortion::default() })
    }

    pub fn compare(&mut self, rows: &[u8]) -> Result<()> {
        let own = self.source.shape();
        self.rows.resize(rows.len() / self.decoded.row_bytes() * own.row_bytes(), 0);
        self.source.fill_rows(&mut self.rows)?;
        let common = common_shape(own, self.decoded);
        self.distortion.add(&common, &convert_rows(&self.rows, own, common), &convert_rows(rows, self.decoded, common));
        Ok(())
    }
}
