//! `wimg_metadata`, to and from the library's.

use std::ffi::{CStr, c_char, c_void};
use std::{ptr, slice};

use wimg::{Error, Unit};

use crate::memory::{allocate, bytes, copy_of, invalid, missing};

/// In the order of their numbers.
const UNITS: [Unit; 4] = [Unit::Unknown, Unit::Inch, Unit::Centimetre, Unit::Metre];

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Metadata {
    icc: Bytes,
    exif: Bytes,
    xmp: Bytes,
    extended_xmp: Bytes,
    iptc: Bytes,
    gain_map: Bytes,
    resolution: *const Resolution,
    gamma: *const u32,
    chromaticities: *const [u32; 8],
    srgb_intent: *const u8,
    cicp: *const [u8; 4],
    mastering_display: *const [u8; 24],
    content_light: *const [u32; 2],
    text: *const Text,
    text_count: usize,
    reserved: [*const c_void; 11],
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Bytes {
    data: *const u8,
    size: usize,
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Resolution {
    x: u32,
    y: u32,
    unit: u32,
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Text {
    keyword: *const c_char,
    language: *const c_char,
    translated_keyword: *const c_char,
    text: *const c_char,
}

impl Metadata {
    /// One block from `malloc`, which holds the structure and all that it points to.
    pub fn export(metadata: &wimg::Metadata) -> Result<*mut Self, Error> {
        Self::export_with_trailing(metadata, &wimg::Metadata::default())
    }

    pub fn export_with_trailing(leading: &wimg::Metadata, trailing: &wimg::Metadata) -> Result<*mut Self, Error> {
        let mut measuring = Block { start: ptr::null_mut(), used: 0 };
        measuring.fill(leading, trailing);
        Ok(Block { start: allocate(measuring.used)?, used: 0 }.fill(leading, trailing))
    }

    /// # Safety
    /// Every pointer is null, or points to what wimg.h says.
    pub unsafe fn import(&self) -> Result<wimg::Metadata, Error> {
        if !self.reserved.iter().all(|field| field.is_null()) {
            return Err(invalid("the metadata is from a newer wimg, or did not start from zeros"));
        }
        if self.text.is_null() && self.text_count > 0 {
            return Err(missing("text"));
        }
        let mut metadata = wimg::Metadata::default();
        // SAFETY: the caller's promise.
        unsafe {
            metadata.icc = self.icc.import("icc")?;
            metadata.exif = self.exif.import("exif")?;
            metadata.xmp = self.xmp.import("xmp")?;
            metadata.extended_xmp = self.extended_xmp.import("extended_xmp")?;
            metadata.iptc = self.iptc.import("iptc")?;
            metadata.gain_map = self.gain_map.import("gain_map")?;
            metadata.resolution = self.resolution.as_ref().map(Resolution::import).transpose()?;
            metadata.gamma = self.gamma.as_ref().copied();
            metadata.chromaticities = self.chromaticities.as_ref().copied();
            metadata.srgb_intent = self.srgb_intent.as_ref().copied();
            metadata.cicp = self.cicp.as_ref().copied();
            metadata.mastering_display = self.mastering_display.as_ref().copied();
            metadata.content_light = self.content_light.as_ref().copied();
            for index in 0..self.text_count {
                metadata.text.push((*self.text.add(index)).import()?);
            }
        }
        Ok(metadata)
    }
}

impl Bytes {
    /// # Safety
    /// `data` is null, or points to `size` bytes.
    unsafe fn import(self, name: &str) -> Result<Option<Vec<u8>>, Error> {
        // SAFETY: the caller's promise.
        (self.size > 0).then(|| copy_of(unsafe { bytes(name, self.data, self.size) }?)).transpose()
    }
}

impl Resolution {
    fn import(&self) -> Result<wimg::Resolution, Error> {
        let unit = UNITS.get(self.unit as usize).ok_or_else(|| invalid("the unit must be one of WIMG_UNIT_*"))?;
        Ok(wimg::Resolution { x: self.x, y: self.y, unit: *unit })
    }
}

impl Text {
    /// # Safety
    /// Every pointer is null, or points to a C string.
    unsafe fn import(self) -> Result<wimg::Text, Error> {
        let string = |start: *const c_char| {
            // SAFETY: the caller's promise.
            let bytes = if start.is_null() { &[] } else { unsafe { CStr::from_ptr(start) }.to_bytes() };
            String::from_utf8(copy_of(bytes)?).map_err(|_| invalid("a text is not UTF-8"))
        };
        if self.keyword.is_null() || self.text.is_null() {
            return Err(missing("a keyword or its text"));
        }
        Ok(wimg::Text {
            keyword: string(self.keyword)?,
            language: string(self.language)?,
            translated_keyword: string(self.translated_keyword)?,
            text: string(self.text)?,
        })
    }
}

/// Memory that is filled from its start. It is filled twice: first with no memory, to learn its size.
struct Block {
    start: *mut u8,
    used: usize,
}

impl Block {
    fn fill(&mut self, leading: &wimg::Metadata, trailing: &wimg::Metadata) -> *mut Metadata {
        let head = self.take::<Metadata>(1);
        let text_count = leading.text.len() + trailing.text.len();
        let text = self.take::<Text>(text_count);
        for (index, entry) in leading.text.iter().chain(&trailing.text).enumerate() {
            let entry = Text {
                keyword: self.string(&entry.keyword),
                language: self.string(&entry.language),
                translated_keyword: self.string(&entry.translated_keyword),
                text: self.string(&entry.text),
            };
            self.store(text.wrapping_add(index), &[entry]);
        }
        let resolution =
            leading.resolution.map(|wimg::Resolution { x, y, unit }| Resolution { x, y, unit: unit as u32 });
        let metadata = Metadata {
            icc: self.bytes(leading.icc.as_ref()),
            exif: self.bytes(leading.exif.as_ref().or(trailing.exif.as_ref())),
            xmp: self.bytes(leading.xmp.as_ref().or(trailing.xmp.as_ref())),
            extended_xmp: self.bytes(leading.extended_xmp.as_ref().or(trailing.extended_xmp.as_ref())),
            iptc: self.bytes(leading.iptc.as_ref().or(trailing.iptc.as_ref())),
            gain_map: self.bytes(leading.gain_map.as_ref()),
            resolution: self.value(resolution),
            gamma: self.value(leading.gamma),
            chromaticities: self.value(leading.chromaticities),
            srgb_intent: self.value(leading.srgb_intent),
            cicp: self.value(leading.cicp),
            mastering_display: self.value(leading.mastering_display),
            content_light: self.value(leading.content_light),
            text: if text_count > 0 { text } else { ptr::null() },
            text_count,
            reserved: [ptr::null(); _],
        };
        self.store(head, &[metadata]);
        head
    }

    fn bytes(&mut self, bytes: Option<&Vec<u8>>) -> Bytes {
        Bytes { data: bytes.map_or(ptr::null(), |bytes| self.push(bytes)), size: bytes.map_or(0, Vec::len) }
    }

    fn value<T: Copy>(&mut self, value: Option<T>) -> *const T {
        value.map_or(ptr::null(), |value| self.push(slice::from_ref(&value)))
    }

    fn string(&mut self, text: &str) -> *const c_char {
        let start = self.push(text.as_bytes());
        self.push(&[0_u8]);
        start.cast()
    }

    fn push<T: Copy>(&mut self, items: &[T]) -> *const T {
        let place = self.take(items.len());
        self.store(place, items);
        place
    }

    fn take<T>(&mut self, count: usize) -> *mut T {
        let offset = self.used.next_multiple_of(align_of::<T>());
        self.used = offset + count * size_of::<T>();
        self.start.wrapping_add(offset).cast()
    }

    fn store<T: Copy>(&mut self, place: *mut T, items: &[T]) {
        if !self.start.is_null() {
            // SAFETY: `take` gave the place, aligned as `malloc`'s start is, and within the size that was measured.
            unsafe { place.copy_from_nonoverlapping(items.as_ptr(), items.len()) };
        }
    }
}
