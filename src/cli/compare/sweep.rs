//! Codes one picture at each setting, and measures what comes back.

use std::path::Path;
use std::time::Instant;

use serde_json::Value;
use wimg::{Image, Options, Quantizer};

use super::rival::{CURVE_QUALITIES, Contender, Rival};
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
    /// `None` for another program's file, since wimg's way of reading it says nothing of that codec's speed.
    pub decode_seconds: Option<f64>,
    pub captured: Value,
}

pub struct Sweep {
    /// The picture's file name.
    pub name: String,
    pub rows: Vec<Row>,
    pub contenders: Vec<Contender>,
    /// Further points of the rivals' curves, which are not listed.
    ladder: Vec<Row>,
    /// In each .wim file.
    pub metadata_bytes: u64,
}

impl Sweep {
    pub fn run(
        path: &Path,
        original: &Original,
        mut settings: Vec<Setting>,
        rivals: &[Rival],
        capture: Option<&Capture>,
        work: &Work,
    ) -> Result<Self> {
        let contenders =
            rivals.iter().map(|&rival| Contender::new(rival, path, original)).collect::<Result<Vec<_>>>()?;
        let qualities: Vec<_> = settings.iter().filter_map(|&setting| matching_quality(original, setting)).collect();
        let mut ladder = Vec::new();
        for &rival in rivals {
            for setting in qualities.iter().map(|&quality| Setting::Rival(rival, quality)) {
                settings.extend((!settings.contains(&setting)).then_some(setting));
            }
            let rungs = CURVE_QUALITIES.map(|quality| Setting::Rival(rival, quality));
            ladder.extend(rungs.into_iter().filter(|rung| !settings.contains(rung)));
        }
        let points = settings.iter().map(|&setting| (setting, capture)).chain(ladder.iter().map(|&rung| (rung, None)));
        let point = |&(setting, capture): &(Setting, Option<&Capture>), _: &_| {
            // A pool of its own makes every time that of one thread, however many are idle.
            let pool = rayon_core::ThreadPoolBuilder::new()
                .num_threads(1)
                .build()
                .map_err(Failure::new)
                .about("cannot start threads")?;
            pool.install(|| measure(original, &contenders, setting, capture).at(path))
        };
        let rows = in_parallel(&points.collect::<Vec<_>>(), "comparing", work, |_| 1, point);
        let mut rows = rows.into_iter().collect::<Result<Vec<_>>>()?;
        Ok(Self {
            name: path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned(),
            ladder: rows.split_off(settings.len()),
            rows,
            contenders,
            metadata_bytes: original.metadata_bytes().at(path)?,
        })
    }

    pub fn rivals(&self) -> impl DoubleEndedIterator<Item = Rival> {
        self.contenders.iter().map(|contender| contender.rival)
    }

    /// What the lossy wimg rows among `rows` save over a rival. Their metadata is left out, as the rival's files have none.
    pub fn saving<'a>(&self, rows: impl IntoIterator<Item = &'a Row>, rival: Rival, metric: Metric) -> Option<Saving> {
        let point = |row: &Row, overhead| Some((row.scores.finite(metric)?, row.figures.bytes - overhead));
        let lossy = rows.into_iter().filter(|row| row.step.is_some());
        let ours = Curve::new(lossy.filter_map(|row| point(row, self.metadata_bytes)));
        let theirs = self.rows.iter().chain(&self.ladder).filter(|row| row.setting.codec() == Codec::Rival(rival));
        ours.saving_over(&Curve::new(theirs.filter_map(|row| point(row, 0))))
    }
}

pub fn contender_of(contenders: &[Contender], rival: Rival) -> &Contender {
    contenders.iter().find(|contender| contender.rival == rival).expect("each rival in a sweep has a contender")
}

/// The same number as a wimg setting's, for a rival's own scale of quality.
fn matching_quality(original: &Original, setting: Setting) -> Option<u8> {
    match setting {
        Setting::Quality(quality) => Some(quality.round().max(1.0) as u8),
        Setting::Step(step) => {
            (1..=100).find(|&quality| original.step_at(quality.into()).is_some_and(|at| at <= step)).or(Some(100))
        }
        Setting::Lossless | Setting::Rival(..) => None,
    }
}

fn timed<T, E>(work: impl FnOnce() -> Result<T, E>) -> Result<(T, f64), E> {
    let start = Instant::now();
    Ok((work()?, start.elapsed().as_secs_f64()))
}

fn measure(original: &Original, contenders: &[Contender], setting: Setting, capture: Option<&Capture>) -> Result<Row> {
    let wimg = |options: Options| -> Result<_> {
        let encoded = timed(|| original.encode(&options))?;
        let (copy, seconds) = timed(|| original.decode(&encoded.0))?;
        Ok(((copy, Some(seconds)), encoded))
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
        Setting::Rival(rival, quality) => {
            let contender = contender_of(contenders, rival);
            let encoded = timed(|| contender.encode(quality))?;
            let (copy, seconds) = timed(|| contender.decode(&encoded.0, original))?;
            (Some(quality.into()), None, ((copy, contender.is_built_in().then_some(seconds)), encoded))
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
