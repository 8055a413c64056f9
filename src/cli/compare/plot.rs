//! The rate-quality plot, as SVG.

use std::ops::Range;

use super::markup::{Escaped, fill};
use super::setting::Codec;
use super::sweep::Sweep;
use crate::cli::score::Metric;

/// Where the axes' ends lie in the template's view box.
const ACROSS: Range<f64> = 36.0..386.0;
const UP: Range<f64> = 256.0..34.0;
/// The legend stands in the lower right corner, which rising curves leave free. These are its width and its line height.
const LEGEND: [f64; 2] = [86.0, 16.0];
const MOST_INTERVALS: f64 = 7.0;

/// Round numbers that enclose some values.
struct Axis {
    ticks: Vec<f64>,
    decimals: usize,
    span: Range<f64>,
}

impl Axis {
    fn new(values: impl Iterator<Item = f64> + Clone, span: Range<f64>) -> Self {
        let low = values.clone().reduce(f64::min).unwrap_or(0.0);
        let high = values.reduce(f64::max).unwrap_or(0.0);
        let least = if high > low { (high - low) / MOST_INTERVALS } else { 1.0 };
        let decade = 10.0_f64.powf(least.log10().floor());
        let step = decade * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= least).unwrap_or(10.0);
        let first = (low / step).floor() as i64;
        let last = ((high / step).ceil() as i64).max(first + 1);
        let ticks = (first..=last).map(|tick| tick as f64 * step).collect();
        Self { ticks, decimals: (-step.log10()).ceil().max(0.0) as usize, span }
    }

    fn place(&self, value: f64) -> f64 {
        let low = self.ticks[0];
        let high = self.ticks[self.ticks.len() - 1];
        self.span.start + (self.span.end - self.span.start) * (value - low) / (high - low)
    }

    fn labels(&self) -> impl Iterator<Item = (f64, String)> {
        self.ticks.iter().map(|&tick| (self.place(tick), format!("{tick:.*}", self.decimals)))
    }
}

/// Rows with an infinite score have no place on it.
pub fn draw(sweep: &Sweep, metric: Metric) -> String {
    let rows = sweep.rows.iter().enumerate();
    let mut points: Vec<_> = rows.filter_map(|(index, row)| Some((index, row, row.scores.finite(metric)?))).collect();
    points.sort_by_key(|(_, row, _)| row.figures.bytes);
    let across = Axis::new(points.iter().map(|(_, row, _)| row.figures.bpp()).chain([0.0]), ACROSS);
    let up = Axis::new(points.iter().map(|&(_, _, score)| score), UP);
    let mut marks = grid(&across, &up, if metric == Metric::Psnr { "PSNR, dB" } else { metric.name() });
    let legend_x = ACROSS.end - LEGEND[0];
    let mut legend_y = UP.start + 4.0;
    // wimg comes last, so that its curve is on top and its name heads the legend.
    for codec in sweep.rivals().rev().map(Codec::Rival).chain([Codec::Wimg]) {
        let mut line = String::new();
        let mut dots = String::new();
        for &(index, row, score) in points.iter().filter(|(_, row, _)| row.setting.codec() == codec) {
            let (x, y) = (across.place(row.figures.bpp()), up.place(score));
            let tip = format!("{}: {} {}", row.setting, metric.name(), metric.text(score));
            line += &format!("{x:.1},{y:.1} ");
            dots += &format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.5" data-row="{index}">"#);
            dots += &format!("<title>{tip}</title></circle>");
        }
        if !line.is_empty() {
            legend_y -= LEGEND[1];
            let key = format!(r#"<polyline points="{legend_x},{legend_y} {},{legend_y}"/>"#, legend_x + 24.0);
            marks.push(format!(r#"<g class="{}">{key}<polyline points="{line}"/>{dots}</g>"#, codec.key()));
            marks.push(text(legend_x + 29.0, legend_y + 4.0, "start", codec.name()));
        }
    }
    let title = format!("{}: {} against bits per pixel", Escaped(&sweep.name), metric.name());
    fill(include_str!("plot.svg"), &[("title", &title), ("marks", &marks.join("\n"))])
}

fn grid(across: &Axis, up: &Axis, up_name: &str) -> Vec<String> {
    let mut marks = vec![text(8.0, 18.0, "start", up_name)];
    marks.push(text(ACROSS.start.midpoint(ACROSS.end), UP.start + 36.0, "middle", "bits per pixel"));
    for (x, label) in across.labels() {
        marks.push(format!(r#"<path class="rule" d="M{x:.1} {}V{}"/>"#, UP.start, UP.end));
        marks.push(text(x, UP.start + 17.0, "middle", &label));
    }
    for (y, label) in up.labels() {
        marks.push(format!(r#"<path class="rule" d="M{} {y:.1}H{}"/>"#, ACROSS.start, ACROSS.end));
        marks.push(text(ACROSS.start - 6.0, y + 4.0, "end", &label));
    }
    marks
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{words}</text>"#)
}
