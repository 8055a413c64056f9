//! A progress bar that appears only for long work, and only on a terminal.

use std::io::{IsTerminal, stderr};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// Work that ends sooner than this would only make the bar flicker.
const DELAY: Duration = Duration::from_millis(300);

pub struct Progress {
    label: &'static str,
    total: u64,
    done: u64,
    show_at: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl Progress {
    /// Tracks `passes` trips through the samples of a picture.
    pub fn new(label: &'static str, (width, height): (u32, u32), passes: u64, quiet: bool) -> Self {
        Self {
            label,
            total: u64::from(width) * u64::from(height) * 3 * passes,
            done: 0,
            show_at: (!quiet && stderr().is_terminal()).then(|| Instant::now() + DELAY),
            bar: None,
        }
    }

    pub fn advance(&mut self, samples: usize) {
        self.done += samples as u64;
        if self.show_at.take_if(|at| *at <= Instant::now()).is_some() {
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            self.bar = Some(ProgressBar::new(self.total).with_style(style).with_message(self.label));
        }
        if let Some(bar) = &self.bar {
            bar.set_position(self.done);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}
