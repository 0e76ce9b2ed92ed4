//! Runs a program with no network but a loopback of its own, which build tools and test runners need.
//!
//! mif starts itself as a wrapper, because only a process with one thread may enter a user namespace.

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// The hidden subcommand that calls [`enter`].
pub const SUBCOMMAND: &str = "without-network";

pub(super) fn without_network(words: &[OsString]) -> Result<Vec<OsString>> {
    let wrapper = [
        std::env::current_exe()
            .context("cannot find mif's own program")?
            .into(),
        SUBCOMMAND.into(),
        "--".into(),
    ];
    Ok([&wrapper, words].concat())
}

/// Succeeds if this system lets the network be cut.
pub fn probe() -> Result<()> {
    let words = without_network(&["/bin/sh", "-c", ":"].map(OsString::from))?;
    let output = Command::new(&words[0])
        .args(&words[1..])
        .stdin(Stdio::null())
        .output()?;
    let message = String::from_utf8_lossy(&output.stderr);
    ensure!(
        output.status.success(),
        "{}",
        message.trim().trim_start_matches("error: ")
    );
    Ok(())
}

/// Becomes the program in `words`. It returns only on failure.
pub fn enter(words: &[OsString]) -> Result<()> {
    let (program, arguments) = words.split_first().context("there is no command to run")?;
    let error = isolated(program)?.args(arguments).exec();
    Err(error).with_context(|| format!("cannot start {}", program.display()))
}

#[cfg(target_os = "linux")]
fn isolated(program: &OsString) -> Result<Command> {
    use std::io::Error;
    use std::os::fd::AsRawFd;

    use rustix::process::{getegid, geteuid};
    use rustix::thread::{UnshareFlags, unshare_unsafe};

    let (user, group) = (geteuid().as_raw(), getegid().as_raw());
    // SAFETY: only unsharing the table of files could harm other threads, and there are none.
    let unshare = |flags| unsafe { unshare_unsafe(flags) };
    if unshare(UnshareFlags::NEWNET).is_err() {
        unshare(UnshareFlags::NEWUSER | UnshareFlags::NEWNET)
            .map_err(|error| anyhow::anyhow!("cannot make a network namespace: {error}"))?;
        for (file, content) in [
            ("setgroups", "deny".to_owned()),
            ("uid_map", format!("{user} {user} 1")),
            ("gid_map", format!("{group} {group} 1")),
        ] {
            std::fs::write(format!("/proc/self/{file}"), content)
                .context("cannot set up a user namespace")?;
        }
    }
    let socket = std::os::unix::net::UnixDatagram::unbound()?;
    // SAFETY: an all-zero `ifreq` is valid, and it outlives the call that reads it.
    let raised = unsafe {
        let mut request: libc::ifreq = std::mem::zeroed();
        request.ifr_name[..2].copy_from_slice(&[b'l' as _, b'o' as _]);
        request.ifr_ifru.ifru_flags = (libc::IFF_UP | libc::IFF_RUNNING) as _;
        libc::ioctl(socket.as_raw_fd(), libc::SIOCSIFFLAGS as _, &request) == 0
    };
    ensure!(
        raised,
        "cannot bring up the loopback interface: {}",
        Error::last_os_error()
    );
    Ok(Command::new(program))
}

#[cfg(not(target_os = "linux"))]
fn isolated(program: &OsString) -> Result<Command> {
    const PROFILE: &str = "(version 1) (allow default) (deny network-outbound (remote ip)) \
        (allow network-outbound (remote ip \"localhost:*\"))";
    let mut command = Command::new("/usr/bin/sandbox-exec");
    command.args(["-p", PROFILE]).arg(program);
    Ok(command)
}
