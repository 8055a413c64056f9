//! Codes one picture at each setting, and measures what comes back.

use std::path::Path;
use std::time::Instant;

use serde_json::Value;
use wimg::{Image, Options, Quantizer};

use super::jpeg;
use super::saving::{Curve, Saving};
use super::setting::{Codec, Setting};
use crate::cli::batch::in_parallel;
use crate::cli::files::{Context, Failure, Result};
use crate::cli::flags::Work;
use crate::cli::report::Figures;
use crate::cli::score::{Metric, Scores};
use crate::cli::trial::{Original, quality_of, short_step};

/// Takes what is to be kept of a decoded picture, and of its file if that is a .wim.
pub type Capture<'a> = dyn Fn(&Image, Option<&[u8]>) -> Result<Value> + Sync + 'a;

pub struct Row {
    pub setting: Setting,
    pub quality: Option<f64>,
    pub step: Option<f64>,
    pub figures: Figures,
    pub scores: Scores,
    pub encode_seconds: f64,
    pub decode_seconds: f64,
    pub captured: Value,
}

pub struct Sweep {
    /// The picture's file name.
    pub name: String,
    pub rows: Vec<Row>,
    /// Further points of JPEG's curve, which are not listed.
    ladder: Vec<Row>,
    /// In each .wim file.
    pub metadata_bytes: u64,
}

impl Sweep {
    pub fn run(
        path: &Path,
        original: &Original,
        mut settings: Vec<Setting>,
        against_jpeg: bool,
        capture: Option<&Capture>,
        work: &Work,
    ) -> Result<Self> {
        let for_jpeg = against_jpeg.then(|| jpeg::prepare(&original.image)).transpose().at(path)?;
        let mut ladder = Vec::new();
        if against_jpeg {
            let twins: Vec<_> =
                settings.iter().filter_map(|&setting| matching_jpeg_setting(original, setting)).collect();
            for twin in twins {
                settings.extend((!settings.contains(&twin)).then_some(twin));
            }
            ladder.extend(jpeg::CURVE_QUALITIES.map(Setting::Jpeg).into_iter().filter(|rung| !settings.contains(rung)));
        }
        let points = settings.iter().map(|&setting| (setting, capture)).chain(ladder.iter().map(|&rung| (rung, None)));
        let point = |&(setting, capture): &(Setting, Option<&Capture>), _: &_| {
            // A pool of its own makes every time that of one thread, however many are idle.
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(1)
                .build()
                .map_err(Failure::new)
                .about("cannot start threads")?;
            pool.install(|| measure(original, for_jpeg.as_ref().unwrap_or(&original.image), setting, capture).at(path))
        };
        let rows = in_parallel(&points.collect::<Vec<_>>(), "comparing", work, |_| 1, point);
        let mut rows = rows.into_iter().collect::<Result<Vec<_>>>()?;
        Ok(Self {
            name: path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned(),
            ladder: rows.split_off(settings.len()),
            rows,
            metadata_bytes: original.metadata_bytes().at(path)?,
        })
    }

    pub fn has_jpeg(&self) -> bool {
        self.jpeg_rows().next().is_some()
    }

    /// What the lossy wimg rows among `rows` save over JPEG, leaving their metadata out as JPEG's files do.
    pub fn saving<'a>(&self, rows: impl IntoIterator<Item = &'a Row>, metric: Metric) -> Option<Saving> {
        let point = |row: &Row, overhead| Some((row.scores.finite(metric)?, row.figures.bytes - overhead));
        let lossy = rows.into_iter().filter(|row| row.step.is_some());
        let ours = Curve::new(lossy.filter_map(|row| point(row, self.metadata_bytes)));
        ours.saving_over(&Curve::new(self.jpeg_rows().filter_map(|row| point(row, 0))))
    }

    fn jpeg_rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().chain(&self.ladder).filter(|row| row.setting.codec() == Codec::Jpeg)
    }
}

/// JPEG at the same number on its own scale of quality.
fn matching_jpeg_setting(original: &Original, setting: Setting) -> Option<Setting> {
    let quality = match setting {
        Setting::Quality(quality) => quality.round().max(1.0) as u8,
        Setting::Step(step) => {
            (1..=100).find(|&quality| original.step_at(quality.into()).is_some_and(|at| at <= step)).unwrap_or(100)
        }
        Setting::Lossless | Setting::Jpeg(_) => return None,
    };
    Some(Setting::Jpeg(quality))
}

fn timed<T, E>(work: impl FnOnce() -> Result<T, E>) -> Result<(T, f64), E> {
    let start = Instant::now();
    Ok((work()?, start.elapsed().as_secs_f64()))
}

fn measure(original: &Original, for_jpeg: &Image, setting: Setting, capture: Option<&Capture>) -> Result<Row> {
    let wimg = |options: Options| -> Result<_> {
        let encoded = timed(|| original.encode(&options))?;
        Ok((timed(|| original.decode(&encoded.0))?, encoded))
    };
    let (quality, step, ((copy, decode_seconds), (file, encode_seconds))) = match setting {
        Setting::Quality(quality) => {
            let options = original.options.with_quality(quality)?;
            (Some(quality), options.quantizer().map(short_step), wimg(options)?)
        }
        Setting::Step(step) => {
            let quantizer = Quantizer::from_step(step)?;
            (quality_of(&original.options, quantizer), Some(step), wimg(original.options.with_quantizer(quantizer))?)
        }
        Setting::Lossless => (None, None, wimg(original.options.lossless())?),
        Setting::Jpeg(quality) => {
            let encoded = timed(|| jpeg::encode(for_jpeg, quality))?;
            (Some(quality.into()), None, (timed(|| jpeg::decode(&encoded.0, original.limits))?, encoded))
        }
    };
    let wim = (setting.codec() == Codec::Wimg).then_some(&file[..]);
    Ok(Row {
        setting,
        quality,
        step,
        figures: Figures::new(original.image.shape(), file.len() as u64, None),
        scores: Scores::measure(&original.image, &copy)?,
        encode_seconds,
        decode_seconds,
        captured: capture.map_or(Ok(Value::Null), |capture| capture(&copy, wim))?,
    })
}
