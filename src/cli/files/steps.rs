//! The last steps of writing a file, which network drives and memory cards may not support.

use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicBool, Ordering};

use super::source::Notes;

/// The system's codes for "not supported" that Rust gives no kind: ENOTTY, with ENOTSUP on macOS, and on Windows
/// ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
const UNSUPPORTED_CODES: &[i32] = match (cfg!(windows), cfg!(target_os = "macos")) {
    (true, _) => &[1, 50],
    (_, true) => &[25, 45],
    _ => &[25],
};
const EPERM: i32 = 1;

pub static SET_TIMES: Step = Step::new("set the times", false);
pub static SET_PERMISSIONS: Step = Step::new("set the permissions", false);
pub static SYNC: Step = Step::new("sync the data to the disk", true);

pub struct Step {
    name: &'static str,
    writes_data: bool,
    is_announced: AtomicBool,
}

impl Step {
    const fn new(name: &'static str, writes_data: bool) -> Self {
        Self { name, writes_data, is_announced: AtomicBool::new(false) }
    }

    /// Forgives a file system that does not support the step, with a note the first time.
    pub fn check(&self, result: io::Result<()>, notes: &mut Notes) -> io::Result<()> {
        let Err(error) = result else { return Ok(()) };
        if !self.is_unsupported(&error) {
            return Err(io::Error::new(error.kind(), format!("cannot {}: {error}", self.name)));
        }
        if !self.is_announced.swap(true, Ordering::Relaxed) {
            notes.push(format!("note: the file system refuses to {}: {error}; the files are kept anyway", self.name));
        }
        Ok(())
    }

    fn is_unsupported(&self, error: &io::Error) -> bool {
        match error.kind() {
            ErrorKind::Unsupported | ErrorKind::InvalidInput => true,
            // A network drive may find out only at the sync that it has no right to write, and then says EACCES.
            ErrorKind::PermissionDenied => !self.writes_data || error.raw_os_error() == Some(EPERM),
            _ => error.raw_os_error().is_some_and(|code| UNSUPPORTED_CODES.contains(&code)),
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use rustix::io::Errno;

    use super::*;

    #[test]
    fn an_unsupported_step_is_named_once_and_a_real_error_fails() {
        let sync = Step::new("sync", true);
        let mut notes = Notes::new();
        for code in [Errno::PERM, Errno::NOTSUP, Errno::NOSYS, Errno::INVAL, Errno::NOTTY] {
            sync.check(Err(code.into()), &mut notes).unwrap();
        }
        assert!(matches!(&notes[..], [note] if note.contains("refuses to sync: Operation not permitted")), "{notes:?}");
        for code in [Errno::IO, Errno::NOSPC, Errno::DQUOT, Errno::ACCESS] {
            assert!(sync.check(Err(code.into()), &mut notes).unwrap_err().to_string().starts_with("cannot sync: "));
        }
        Step::new("set the times", false).check(Err(Errno::ACCESS.into()), &mut notes).unwrap();
        assert_eq!(notes.len(), 2);
    }
}
