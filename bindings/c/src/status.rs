//! Turns errors and panics into a status and a text.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::io::ErrorKind;
use std::panic::{self, AssertUnwindSafe};

use wimg::Error;

#[repr(C)]
pub enum Status {
    Ok,
    Argument,
    NotWim,
    CutShort,
    Damaged,
    Unsupported,
    Limit,
    Memory,
    Internal,
    NotFound,
    BadJpeg,
    UnsupportedJpeg,
}

pub enum Failure {
    Library(Error),
    NotFound(String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

pub fn guarded(work: impl FnOnce() -> Result<(), Failure>) -> Status {
    let (status, text) = match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(())) => return Status::Ok,
        Ok(Err(Failure::Library(error))) => (status_of(&error), error.to_string()),
        Ok(Err(Failure::NotFound(text))) => (Status::NotFound, text),
        Err(panic) => {
            let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
            (Status::Internal, format!("a bug in wimg: {}", cause.unwrap_or("it panicked")))
        }
    };
    // A thread that is ending has no room for the text.
    let _ = LAST_ERROR.try_with(|last| last.replace(CString::new(text).unwrap_or_default()));
    status
}

fn status_of(error: &Error) -> Status {
    match error {
        Error::InvalidArgument(_) => Status::Argument,
        Error::NotWim => Status::NotWim,
        Error::Damaged(damage) if damage.is_cut_short() => Status::CutShort,
        Error::Damaged(_) => Status::Damaged,
        Error::Unsupported => Status::Unsupported,
        Error::Limit(_) => Status::Limit,
        Error::Io(error) if error.kind() == ErrorKind::OutOfMemory => Status::Memory,
        Error::BadJpeg(_) => Status::BadJpeg,
        Error::UnsupportedJpeg(_) => Status::UnsupportedJpeg,
        _ => Status::Internal,
    }
}

#[unsafe(no_mangle)]
extern "C" fn wimg_error_text() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}
