//! The functions of wimg.h, which says what each one does and what its pointers must point to.

mod decoder;
mod describe;
mod encoder;
mod jpeg;
mod memory;
mod metadata;
mod status;
mod types;

use std::ffi::c_char;

#[unsafe(no_mangle)]
extern "C" fn wimg_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
