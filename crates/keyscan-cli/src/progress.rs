//! A progress bar on terminals. Elsewhere it prints nothing.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const STEPS: f64 = 1000.0;

pub struct Progress(ProgressBar);

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3} %  {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(ProgressBar::new(STEPS as u64).with_style(style).with_finish(ProgressFinish::AndClear))
    }

    /// Shows a share done, from 0 to 1, and a message. They are worked out only if they can be seen.
    pub fn show(&self, state: impl FnOnce() -> (f64, String)) {
        if !self.0.is_hidden() {
            let (share, message) = state();
            self.0.set_position((share.clamp(0.0, 1.0) * STEPS) as u64);
            self.0.set_message(message);
        }
    }
}
