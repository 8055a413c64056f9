//! An input whose first bytes are known before it is read, and which can be made to be read again.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use wimg::formats::Signature;
use wimg::{Header, Metadata};

use super::content::read_start;
use super::failure::{Context, Result};
use super::paths::{entry_of, open_input};

/// What comes through a pipe and must be read twice waits in memory up to this size, and beyond it in a file.
const SPOOL_BYTES: u64 = 32 << 20;

pub trait Seekable: Read + Seek {}
impl<T: Read + Seek> Seekable for T {}

pub struct InputFile {
    pub path: PathBuf,
    start: Vec<u8>,
    body: Body,
    /// Of a pipe, only what has come through it so far is known.
    length: Rc<Cell<u64>>,
}

enum Body {
    /// Standard input may be a file that is already open at some offset.
    File {
        file: File,
        offset: u64,
    },
    Memory(Rc<[u8]>),
    /// It has given `start` already.
    Pipe(File),
}

impl InputFile {
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = open_input(path)?;
        let entry = entry_of(&file).at(path)?.filter(|entry| entry.is_file());
        let extent =
            entry.map(|entry| file.stream_position().map(|offset| (offset, entry.len()))).transpose().at(path)?;
        let start = read_start(&mut file).at(path)?;
        let (body, length) = match extent {
            Some((offset, end)) => (Body::File { file, offset }, end.saturating_sub(offset)),
            None => (Body::Pipe(file), start.len() as u64),
        };
        Ok(Self { path: path.to_owned(), start, body, length: Rc::new(length.into()) })
    }

    pub fn signature(&self) -> Option<Signature> {
        Signature::of(&self.start).ok()
    }

    /// At least as many of the first bytes as tell the format.
    pub fn start(&self) -> &[u8] {
        &self.start
    }

    /// The header and the leading metadata of a .wim file. It leaves even a pipe to be read from its first byte.
    pub fn wim_header(&mut self) -> Result<(Header, Metadata)> {
        let is_pipe = self.is_pipe();
        let mut recorded = Recorded { input: self.stream()?, bytes: is_pipe.then(Vec::new) };
        let header = wimg::read_header(&mut recorded).at(&self.path);
        if let Some(bytes) = recorded.bytes.filter(|bytes| bytes.len() > self.start.len()) {
            self.start = bytes;
        }
        header
    }

    pub fn length(&self) -> u64 {
        self.length.get()
    }

    pub fn is_pipe(&self) -> bool {
        matches!(self.body, Body::Pipe(_))
    }

    /// Reads from the first byte, and ends the use of any earlier reader.
    /// A pipe can be read only once, unless [`InputFile::seekable`] was called first.
    pub fn stream(&mut self) -> Result<Box<dyn Read>> {
        let Body::Pipe(pipe) = &self.body else { return Ok(self.seekable()?) };
        let rest = Tallied { pipe: pipe.try_clone().at(&self.path)?, length: self.length.clone() };
        Ok(Box::new(Cursor::new(self.start.clone()).chain(rest)))
    }

    /// Like [`InputFile::stream`], but first takes all that a pipe has to give.
    pub fn seekable(&mut self) -> Result<Box<dyn Seekable>> {
        match &self.body {
            Body::File { file, offset } => {
                let mut file = file.try_clone().at(&self.path)?;
                file.seek(SeekFrom::Start(*offset)).at(&self.path)?;
                Ok(Box::new(file))
            }
            Body::Memory(bytes) => Ok(Box::new(Cursor::new(bytes.clone()))),
            Body::Pipe(_) => {
                self.body = spool(&mut self.stream()?).at(&self.path)?;
                self.seekable()
            }
        }
    }

    pub fn read_all(&mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.stream()?.read_to_end(&mut bytes).at(&self.path)?;
        Ok(bytes)
    }
}

fn spool(pipe: &mut dyn Read) -> io::Result<Body> {
    let mut bytes = Vec::new();
    if (pipe.take(SPOOL_BYTES).read_to_end(&mut bytes)? as u64) < SPOOL_BYTES {
        return Ok(Body::Memory(bytes.into()));
    }
    let mut file = tempfile::tempfile()?;
    file.write_all(&bytes)?;
    io::copy(pipe, &mut file)?;
    Ok(Body::File { file, offset: 0 })
}

struct Tallied {
    pipe: File,
    length: Rc<Cell<u64>>,
}

impl Read for Tallied {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.pipe.read(buffer).inspect(|&count| self.length.set(self.length.get() + count as u64))
    }
}

struct Recorded {
    input: Box<dyn Read>,
    /// All that was read, if it is needed.
    bytes: Option<Vec<u8>>,
}

impl Read for Recorded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        self.bytes.iter_mut().for_each(|bytes| bytes.extend_from_slice(&buffer[..count]));
        Ok(count)
    }
}
