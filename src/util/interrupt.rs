//! Ctrl-C and other requests to stop.
//!
//! A signal only sets a flag. Long loops call [`check`], so the main thread unwinds, and the `Drop`
//! of each child process and scratch folder cleans up. If it is stuck in a read, the listener
//! deletes the folders itself.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

static LISTENING: AtomicBool = AtomicBool::new(false);
static EXIT_CODE: AtomicU8 = AtomicU8::new(0);
static FOLDERS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

const TIME_TO_UNWIND: Duration = Duration::from_secs(3);

/// Takes the signals over. Until this is called, they end the process as usual.
pub fn listen() -> Result<()> {
    if LISTENING.swap(true, Ordering::SeqCst) {
        return Ok(());
    }
    let wanted = [SIGINT, SIGTERM, SIGQUIT, SIGHUP]
        .into_iter()
        .filter(|&signal| signal != SIGHUP || !is_ignored(signal));
    let mut signals =
        signal_hook::iterator::Signals::new(wanted).context("cannot listen for signals")?;
    std::thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            let code = 128 + signal as u8;
            EXIT_CODE.store(code, Ordering::SeqCst);
            std::thread::sleep(TIME_TO_UNWIND);
            for folder in FOLDERS
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .iter()
            {
                let _ = super::remove::remove_tree(folder);
            }
            std::process::exit(code.into());
        }
    });
    Ok(())
}

/// `nohup` ignores a signal so that the command survives it.
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: an all-zero `sigaction` is valid, and a null new action only reads the current one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

pub(super) fn remove_on_exit(folder: &Path, remove: bool) {
    let mut folders = FOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
    if remove {
        folders.insert(folder.to_owned());
    } else {
        folders.remove(folder);
    }
}

/// The shell's code for the signal that was received, if any.
pub fn exit_code() -> Option<u8> {
    Some(EXIT_CODE.load(Ordering::SeqCst)).filter(|&code| code != 0)
}

pub fn check() -> Result<()> {
    ensure!(exit_code().is_none(), "interrupted");
    Ok(())
}
