//! Decides which lines of a build's output the user sees at once, and keeps the last for an error.
//!
//! A report of a failure is held back, because the error that follows will give its cause.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use super::signs::UNAVAILABLE;
use crate::util::{progress, ui};

const KEPT: usize = 5000;
/// How many lines an error quotes: of any output, and of a report.
const TAIL: usize = 30;
const REPORT: usize = 100;
/// A build that still prints so long after a report has not failed.
const HOLD: Duration = Duration::from_secs(5);

/// How a program words its output.
#[derive(Clone, Copy)]
pub struct Dialect {
    /// What the first line of its report of a failure holds.
    pub report_signs: &'static [&'static str],
    /// Whether a line shows nothing but progress.
    pub is_ticker: fn(&str) -> bool,
}

impl Default for Dialect {
    fn default() -> Self {
        Self {
            report_signs: &[],
            is_ticker: |_| false,
        }
    }
}

pub struct Transcript {
    progress: ProgressBar,
    dialect: Dialect,
    downloads: usize,
    compiled: usize,
    /// Each line, and whether the user has seen it.
    lines: VecDeque<(String, bool)>,
    held: Vec<String>,
    held_since: Instant,
}

impl Transcript {
    pub fn new(label: &str, dialect: Dialect) -> Self {
        Self {
            progress: progress::show(label, None),
            dialect,
            downloads: 0,
            compiled: 0,
            lines: VecDeque::new(),
            held: Vec::new(),
            held_since: Instant::now(),
        }
    }

    /// Takes in one line. One that is not `wanted` is a result for mif, and no message for the user.
    pub fn add(&mut self, line: String, wanted: bool) {
        self.count(&line);
        if is_noise(&line) || (self.dialect.is_ticker)(&line) || !(wanted || line.contains(' ')) {
            return;
        }
        if self.held_since.elapsed() > HOLD || self.held.len() == KEPT {
            self.release();
        }
        let mut signs = self.dialect.report_signs.iter();
        let starts_report = self.held.is_empty()
            && (UNAVAILABLE.are_in(&line) || signs.any(|sign| line.contains(sign)));
        if starts_report {
            self.held_since = Instant::now();
        }
        let held = starts_report || (wanted && !self.held.is_empty());
        if held {
            self.held.push(line.clone());
        } else if wanted {
            self.show(&line);
        }
        if self.lines.len() == KEPT {
            self.lines.pop_front();
        }
        let seen = wanted && !held && ui::shows_info();
        self.lines.push_back((line, seen));
    }

    fn count(&mut self, line: &str) {
        if line.contains("Downloaded http") && !line.ends_with(".sha1") {
            self.downloads += 1;
            if self.progress.is_hidden() && self.downloads.is_multiple_of(100) {
                self.show(&format!("Downloaded {}", ui::count(self.downloads, "file")));
            }
        } else if line.ends_with("done compiling") {
            self.compiled += 1;
        } else {
            return;
        }
        let counts = [
            (self.downloads, "file", "downloaded"),
            (self.compiled, "module", "compiled"),
        ];
        let counts = counts.into_iter().filter(|(count, ..)| *count > 0);
        let counts =
            counts.map(|(count, noun, verb)| format!("{} {verb}, ", ui::count(count, noun)));
        self.progress.set_prefix(String::from_iter(counts));
    }

    fn show(&self, line: &str) {
        self.progress.suspend(|| ui::info(format!("  {line}")));
    }

    /// Shows what was held back.
    pub fn release(&mut self) {
        for line in std::mem::take(&mut self.held) {
            self.show(&line);
        }
    }

    /// The report, or else those of the last lines that were not shown.
    pub fn unseen(&self) -> Vec<String> {
        if !self.held.is_empty() {
            return self.held.iter().take(REPORT).cloned().collect();
        }
        let last = self.lines.range(self.lines.len().saturating_sub(TAIL)..);
        last.filter(|(_, seen)| !seen)
            .map(|(line, _)| line.clone())
            .collect()
    }

    pub fn into_lines(self) -> Vec<String> {
        self.lines.into_iter().map(|(line, _)| line).collect()
    }
}

/// Lines that are kept in the log alone: single downloads and stack frames.
fn is_noise(line: &str) -> bool {
    let downloads = [
        "Downloading http",
        "Downloaded http",
        "Failed to download http",
        "Checking http",
        "Checked http",
    ];
    // sbt puts the level before each line.
    let frame = line
        .strip_prefix("[error] ")
        .filter(|it| it.starts_with("\tat "));
    let line = frame.unwrap_or(line);
    let text = line.trim_start();
    let frame = line.starts_with([' ', '\t'])
        && text.ends_with(')')
        && !text
            .trim_start_matches("at ")
            .split('(')
            .next()
            .unwrap_or_default()
            .contains(' ');
    text.is_empty() || frame || downloads.iter().any(|start| line.contains(start))
}
