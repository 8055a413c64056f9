//! Last work before Ctrl-C or a like signal ends the process.

/// If the signals cannot be watched, they end the process at once, as they did before.
#[cfg(unix)]
pub fn before_ending(clean_up: fn()) {
    use signal_hook::consts::*;

    let fatal = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ];
    let Ok(mut signals) = signal_hook::iterator::Signals::new([0; 0]) else { return };
    let handle = signals.handle();
    let watcher = std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            clean_up();
            // A shell stops a script only if the signal itself has ended its command.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    if watcher.is_ok() {
        fatal.into_iter().filter(|&signal| !is_ignored(signal)).for_each(|signal| drop(handle.add_signal(signal)));
    }
}

/// Whether the parent, such as `nohup`, has asked that a signal do nothing.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    use std::io::IsTerminal;

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    match mask {
        Some(mask) => mask >> (signal - 1) & 1 == 1,
        // Other systems have no safe way to ask, but `nohup` never leaves standard error on a terminal.
        None => signal == signal_hook::consts::SIGHUP && !std::io::stderr().is_terminal(),
    }
}

#[cfg(windows)]
pub fn before_ending(clean_up: fn()) {
    const STATUS_CONTROL_C_EXIT: u32 = 0xc000_013a;
    let _ = ctrlc::set_handler(move || {
        clean_up();
        std::process::exit(STATUS_CONTROL_C_EXIT.cast_signed());
    });
}
