//! Shows that a long step is still at work: with a bar on a terminal, and elsewhere with a line now and then.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressStyle, WeakProgressBar};

use super::{secrets, ui};

const LONGEST_SILENCE: Duration = Duration::from_secs(45);

/// A progress bar, or a spinner when the length is unknown.
pub fn show(message: &str, length: Option<usize>) -> ProgressBar {
    if !ui::shows_info() {
        return ProgressBar::hidden();
    }
    let (bar, template) = match length {
        Some(length) => (
            ProgressBar::new(length as u64),
            "{msg} {bar:30} {pos}/{len} {elapsed}",
        ),
        None => (
            ProgressBar::new_spinner(),
            "{spinner} {elapsed} {prefix}{wide_msg}",
        ),
    };
    if let Ok(style) = ProgressStyle::with_template(template) {
        bar.set_style(style);
    }
    if bar.is_hidden() || !std::io::stderr().is_terminal() {
        let bar = bar.downgrade();
        std::thread::spawn(move || break_silence(&bar));
    } else {
        bar.enable_steady_tick(Duration::from_millis(120));
    }
    bar.with_message(ui::one_line(&secrets::redact(message)))
        .with_finish(indicatif::ProgressFinish::AndClear)
}

fn break_silence(bar: &WeakProgressBar) -> Option<()> {
    loop {
        std::thread::sleep(Duration::from_secs(1));
        let bar = bar.upgrade().filter(|it| !it.is_finished())?;
        if ui::silence() >= LONGEST_SILENCE {
            let count = bar.length().map(|all| format!(" {}/{all}", bar.position()));
            let (taken, count) = (HumanDuration(bar.elapsed()), count.unwrap_or_default());
            let (counts, step) = (bar.prefix(), bar.message());
            ui::info(format!(
                "  Still at work after {taken}: {counts}{step}{count}"
            ));
        }
    }
}
