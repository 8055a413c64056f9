//! `--reference`.

use std::path::Path;

use wimg::formats::internal::{Converter, common_shape};
use wimg::{Distortion, Shape};

use super::args::Args;
use crate::cli::files::{Failure, Result, Source};

/// The picture that decoded rows are measured against. The two may differ in layout and depth.
pub struct Reference {
    pub source: Source,
    rows: Vec<u8>,
    common: Shape,
    converters: [Converter; 2],
    pub distortion: Distortion,
}

impl Reference {
    pub fn open(path: &Path, args: &Args, input: &Path, decoded: Shape) -> Result<Self> {
        let source = Source::open(path, &args.read_options())?;
        let [own, wanted] = [source.shape(), decoded].map(|shape| format!("{}x{}", shape.width, shape.height));
        if own != wanted {
            return Err(Failure::at(path, format!("the reference is {own}, but {} is {wanted}", input.display())));
        }
        let common = common_shape(&source.shape(), &decoded);
        let converters = [source.shape(), decoded].map(|shape| Converter::new(shape, common, None));
        Ok(Self { source, rows: Vec::new(), common, converters, distortion: Distortion::default() })
    }

    pub fn compare(&mut self, decoded: &[u8], count: usize) -> Result<()> {
        self.rows.resize(count * self.source.shape().row_bytes(), 0);
        self.source.read_rows(&mut self.rows)?;
        let [own, other] = &mut self.converters;
        self.distortion.add(&self.common, own.convert(&self.rows), other.convert(decoded));
        Ok(())
    }
}
