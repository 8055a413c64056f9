//! The arguments of `wimg compare`. Doc comments on fields are the text of `--help`.

use std::path::PathBuf;

use super::rival::Rival;
use super::setting::Setting;
use crate::cli::flags::Work;
use crate::cli::settings::{self, Settings};

const USUAL_QUALITIES: [f64; 7] = [30.0, 50.0, 60.0, 70.0, 80.0, 90.0, 95.0];

const EXAMPLES: &str = "\
Examples:
  wimg compare photo.png
  wimg compare photo.png --qualities 60,70,80 --against jpeg
  wimg compare photo.png --against avif,webp,jxl
  wimg compare photo.png --report report.html
  wimg compare original.png other.avif";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A picture in any format that encode reads
    pub input: PathBuf,
    /// Score this picture against INPUT, in place of a sweep
    #[arg(conflicts_with_all = [
        "qualities", "quantizers", "quality", "quantizer", "alpha_quality", "lossless", "effort", "tune", "exact",
        "against", "report", "plot",
    ])]
    pub other: Option<PathBuf>,
    /// Qualities from 0 to 100, separated by commas [default: 30,50,60,70,80,90,95]
    #[arg(long, value_name = "LIST", value_parser = settings::quality, value_delimiter = ',')]
    #[arg(conflicts_with_all = ["quantizers", "quality", "quantizer"], allow_negative_numbers = true)]
    qualities: Vec<f64>,
    /// Base steps from 0.25 to 1024, separated by commas
    #[arg(long, value_name = "LIST", value_parser = step, value_delimiter = ',')]
    #[arg(conflicts_with_all = ["quality", "quantizer"], allow_negative_numbers = true)]
    quantizers: Vec<f64>,
    /// Add the same sweep for other codecs, separated by commas, and what wimg saves at equal score.
    /// All but JPEG need their encoders: avifenc, cwebp and cjxl
    #[arg(long, value_name = "CODECS", ignore_case = true, value_delimiter = ',')]
    against: Vec<Rival>,
    /// Write a self-contained web page that shows each setting
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Have the report hold only the area around this pixel; may be repeated
    #[arg(long = "area", value_name = "X,Y", value_parser = point, requires = "report")]
    pub areas: Vec<(u32, u32)>,
    /// Write the plot of quality against size, as SVG
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Replace the report and the plot if they exist
    #[arg(short, long)]
    pub force: bool,
    /// Print the result as CSV
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
    #[command(flatten)]
    pub work: Work,
    #[command(flatten, next_help_heading = "Settings, as for encode")]
    pub settings: Settings,
}

impl Args {
    /// Each rival once, in the order given.
    pub fn rivals(&self) -> Vec<Rival> {
        let firsts = self.against.iter().enumerate().filter(|&(at, rival)| !self.against[..at].contains(rival));
        firsts.map(|(_, &rival)| rival).collect()
    }

    /// wimg's rows. A single quality or quantizer is a list of one, and `--lossless` adds a row.
    pub fn sweep(&self) -> Vec<Setting> {
        let qualities = self.qualities.iter().copied().chain(self.settings.quality).map(Setting::Quality);
        let step = self.settings.quantizer.map(crate::cli::trial::short_step);
        let mut sweep: Vec<_> =
            qualities.chain(self.quantizers.iter().copied().chain(step).map(Setting::Step)).collect();
        if sweep.is_empty() {
            sweep.extend(USUAL_QUALITIES.map(Setting::Quality));
        }
        sweep.extend(self.settings.lossless.then_some(Setting::Lossless));
        sweep
    }
}

fn step(text: &str) -> Result<f64, String> {
    settings::step(text).and(settings::number(text))
}

fn point(text: &str) -> Result<(u32, u32), &'static str> {
    let point = text.split_once(',').and_then(|(x, y)| Some((x.trim().parse().ok()?, y.trim().parse().ok()?)));
    point.ok_or("must be two whole numbers X,Y")
}
