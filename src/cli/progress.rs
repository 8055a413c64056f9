//! A progress bar that appears only for long work, and only on a terminal.

use std::io::{IsTerminal, stderr};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// Work that ends sooner than this would only make the bar flicker.
const DELAY: Duration = Duration::from_millis(300);

pub struct Progress {
    label: &'static str,
    total: u64,
    done: AtomicU64,
    show_at: Option<Instant>,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    /// `total` is in any unit that is proportional to time. If it is 0, for work of unknown length, there is no bar.
    pub fn new(label: &'static str, total: u64, quiet: bool) -> Self {
        let show_at = (!quiet && total > 0 && stderr().is_terminal()).then(|| Instant::now() + DELAY);
        Self { label, total, done: AtomicU64::new(0), show_at, bar: OnceLock::new() }
    }

    pub fn advance(&self, amount: u64) {
        let done = self.done.fetch_add(amount, Ordering::Relaxed) + amount;
        if self.show_at.is_some_and(|at| at <= Instant::now()) {
            self.bar.get_or_init(|| self.new_bar(done)).set_position(done);
        }
    }

    /// Takes the bar off the screen while something else is printed.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        match self.bar.get() {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    fn new_bar(&self, done: u64) -> ProgressBar {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%, {eta} left");
        let bar = ProgressBar::new(self.total).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        let bar = bar.with_message(self.label).with_position(done);
        // What was done before the bar appeared took no time by its clock.
        bar.reset_eta();
        bar
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = self.bar.get() {
            bar.finish_and_clear();
        }
    }
}
