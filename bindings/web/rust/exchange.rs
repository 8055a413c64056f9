//! How bytes cross to JavaScript and back.
//!
//! The caller fills the room that `reserve` gives, and calls a function. That returns how many named parts its answer
//! has, which `part_name`, `part_start` and `part_length` describe. A failure is one part: its kind and its message.

use std::cell::{Cell, RefCell};
use std::io;

use wimg::{Error, Limits};

pub type Part = ([u8; 4], Vec<u8>);

thread_local! {
    static INPUT: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
    static ANSWER: RefCell<Vec<Part>> = const { RefCell::new(Vec::new()) };
}

pub fn zeros(length: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(length).map_err(io::Error::from)?;
    bytes.resize(length, 0);
    Ok(bytes)
}

/// A file, or the samples of a picture.
pub fn data(bytes: Vec<u8>) -> Part {
    (*b"data", bytes)
}

/// Zero stands for the default.
pub fn limits(max_pixels: f64) -> Limits {
    if max_pixels == 0.0 { Limits::default() } else { Limits::default().with_max_pixels(max_pixels as u64) }
}

pub fn answer(work: impl FnOnce(Vec<u8>) -> Result<Vec<Part>, Error>) -> usize {
    let parts = work(INPUT.take()).unwrap_or_else(|error| {
        let kind = match error {
            Error::InvalidArgument(_) | Error::Limit(_) | Error::DoesNotFit { .. } => *b"!arg",
            Error::Unsupported => *b"!new",
            _ => *b"!err",
        };
        vec![(kind, error.to_string().into_bytes())]
    });
    let count = parts.len();
    ANSWER.set(parts);
    count
}

/// Null if there is no room.
#[unsafe(no_mangle)]
extern "C" fn reserve(length: usize) -> *mut u8 {
    ANSWER.take();
    let Ok(mut input) = zeros(length) else { return std::ptr::null_mut() };
    let start = input.as_mut_ptr();
    INPUT.set(input);
    start
}

#[unsafe(no_mangle)]
extern "C" fn part_name(index: usize) -> *const u8 {
    ANSWER.with_borrow(|parts| parts[index].0.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn part_start(index: usize) -> *const u8 {
    ANSWER.with_borrow(|parts| parts[index].1.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn part_length(index: usize) -> usize {
    ANSWER.with_borrow(|parts| parts[index].1.len())
}
