//! The items of a HEIF file (ISO/IEC 23008-12), with their properties and the references between them.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::formats::error::{CUT_SHORT, Error, damaged, unsupported};
use crate::formats::read::boxes::{IsoBox, Span, Tag};

/// The construction methods of an item's data.
const IN_FILE: u64 = 0;
const IN_META_BOX: u64 = 1;
pub const HIDDEN_FLAG: u8 = 1;
/// In the flags of the box that associates properties with items.
const LONG_INDICES_FLAG: u64 = 1;
/// An item may be given its properties once, and their count is a byte.
const MOST_PROPERTIES: usize = 255;

#[derive(Default)]
pub struct Container<'a> {
    pub file: &'a [u8],
    pub primary: u32,
    /// Where the primary item's number lies in the file.
    pub primary_place: Range<usize>,
    pub items: BTreeMap<u32, Item<'a>>,
    pub references: Vec<Reference>,
    /// The items that are other versions of the primary one.
    pub alternatives: Vec<u32>,
    /// Those of the longest image sequence, or 0.
    pub frames: u32,
    pub has_video: bool,
}

#[derive(Default)]
pub struct Item<'a> {
    pub id: u32,
    pub kind: Tag,
    /// For the kind `mime`: its name, its media type and its encoding, each ended by a zero.
    pub strings: &'a [u8],
    /// Where the byte with [`HIDDEN_FLAG`] lies in the file.
    pub flags_position: usize,
    pub extents: Vec<&'a [u8]>,
    pub properties: Vec<Property<'a>>,
}

pub struct Property<'a> {
    pub tag: Tag,
    pub body: Span<'a>,
    /// Where the index that gives the item this property lies in the file.
    pub association: Range<usize>,
}

pub struct Reference {
    pub tag: Tag,
    pub tag_position: usize,
    pub from: u32,
    pub to: Vec<u32>,
}

/// Item numbers have 16 bits in the early versions of a box, and 32 in the later.
fn item_number(span: &mut Span, is_long: bool) -> Result<u32, Error> {
    Ok(span.number(if is_long { 4 } else { 2 })? as u32)
}

impl<'a> Container<'a> {
    pub fn parse(file: &'a [u8]) -> Result<Self, Error> {
        let mut container = Self { file, ..Self::default() };
        let mut meta = None;
        for found in Span::of(file).boxes() {
            // Phones append data that is no box. A cut in the picture shows in the items' extents.
            let Ok(IsoBox { tag, body, .. }) = found else {
                if meta.is_none() {
                    found?;
                }
                break;
            };
            match &tag {
                b"meta" => meta = meta.or(Some(body)),
                b"moov" => container.frames = body.boxes().flatten().filter_map(sample_count).max().unwrap_or(0),
                b"mpvd" => container.has_video = true,
                _ => {}
            }
        }
        match meta {
            Some(meta) => container.read_meta(meta)?,
            None if container.frames > 0 => return Err(unsupported("an image sequence without a still picture")),
            None => return Err(damaged("it holds no picture")),
        }
        Ok(container)
    }

    fn read_meta(&mut self, mut meta: Span<'a>) -> Result<(), Error> {
        meta.version_and_flags()?;
        let needed = |tag: &Tag| meta.find(tag).ok_or_else(|| damaged(format!("it has no {} box", tag.escape_ascii())));
        self.read_primary(needed(b"pitm")?)?;
        self.read_items(needed(b"iinf")?)?;
        self.read_locations(needed(b"iloc")?, meta.find(b"idat").map_or(&[], |data| data.bytes))?;
        self.read_properties(needed(b"iprp")?)?;
        meta.find(b"iref").map_or(Ok(()), |references| self.read_references(references))?;
        meta.find(b"grpl").map_or(Ok(()), |groups| self.read_groups(groups))
    }

    fn read_primary(&mut self, mut span: Span) -> Result<(), Error> {
        let (version, _) = span.version_and_flags()?;
        let start = span.position;
        self.primary = item_number(&mut span, version > 0)?;
        self.primary_place = start..span.position;
        Ok(())
    }

    fn read_items(&mut self, mut span: Span<'a>) -> Result<(), Error> {
        let (version, _) = span.version_and_flags()?;
        let _count = item_number(&mut span, version > 0)?;
        for entry in span.boxes() {
            let mut entry = entry?.body;
            let (version, _) = entry.version_and_flags()?;
            let flags_position = entry.position - 1;
            let id = item_number(&mut entry, version > 2)?;
            let _protection = entry.number(2)?;
            // Before version 2 an item had no kind, and could not be a picture.
            let kind = if version >= 2 { entry.tag()? } else { *b"mime" };
            self.items.insert(id, Item { id, kind, strings: entry.bytes, flags_position, ..Item::default() });
        }
        Ok(())
    }

    fn read_locations(&mut self, mut span: Span, meta_data: &'a [u8]) -> Result<(), Error> {
        let (version, _) = span.version_and_flags()?;
        let widths = span.number(2)? as usize;
        let [offset_bytes, length_bytes, base_bytes, index_bytes] = [12, 8, 4, 0].map(|shift| widths >> shift & 15);
        for _ in 0..item_number(&mut span, version > 1)? {
            let id = item_number(&mut span, version > 1)?;
            let method = if version > 0 { span.number(2)? & 15 } else { IN_FILE };
            let data = match (method, span.number(2)?) {
                (IN_FILE, 0) => self.file,
                (IN_META_BOX, 0) => meta_data,
                _ => return Err(unsupported("HEIF with data in another file or item")),
            };
            let base = span.number(base_bytes)?;
            let count = span.number(2)?;
            if count > 1 && length_bytes == 0 {
                return Err(damaged("an item's extents have no lengths"));
            }
            for _ in 0..count {
                span.take(if version > 0 { index_bytes } else { 0 })?;
                let start = base.saturating_add(span.number(offset_bytes)?);
                let extent = extent(data, start, span.number(length_bytes)?).ok_or(CUT_SHORT)?;
                self.items.entry(id).and_modify(|item| item.extents.push(extent));
            }
        }
        Ok(())
    }

    fn read_properties(&mut self, span: Span<'a>) -> Result<(), Error> {
        let list = span.find(b"ipco").ok_or_else(|| damaged("its items have no properties"))?;
        let list = list.boxes().collect::<Result<Vec<_>, _>>()?;
        for IsoBox { mut body, .. } in span.boxes().flatten().filter(|found| &found.tag == b"ipma") {
            let (version, flags) = body.version_and_flags()?;
            let index_bytes = if flags & LONG_INDICES_FLAG == 0 { 1 } else { 2 };
            for _ in 0..body.word()? {
                let id = item_number(&mut body, version > 0)?;
                for _ in 0..body.number(1)? {
                    let association = body.position..body.position + index_bytes;
                    // The highest bit says that the property is essential. Indices count from 1, and 0 is none.
                    let index = body.number(index_bytes)? as usize % (1 << (8 * index_bytes - 1));
                    if let (Some(item), Some(index)) = (self.items.get_mut(&id), index.checked_sub(1)) {
                        let found = list.get(index).ok_or_else(|| damaged("an item's property is missing"))?;
                        if item.properties.len() == MOST_PROPERTIES {
                            return Err(damaged("an item has too many properties"));
                        }
                        item.properties.push(Property { tag: found.tag, body: found.body, association });
                    }
                }
            }
        }
        Ok(())
    }

    fn read_references(&mut self, mut span: Span) -> Result<(), Error> {
        let (version, _) = span.version_and_flags()?;
        for reference in span.boxes() {
            let IsoBox { tag, tag_position, mut body } = reference?;
            let from = item_number(&mut body, version > 0)?;
            let to = (0..body.number(2)?).map(|_| item_number(&mut body, version > 0)).collect::<Result<_, _>>()?;
            self.references.push(Reference { tag, tag_position, from, to });
        }
        Ok(())
    }

    fn read_groups(&mut self, span: Span) -> Result<(), Error> {
        for IsoBox { mut body, .. } in span.boxes().flatten().filter(|group| &group.tag == b"altr") {
            body.version_and_flags()?;
            let _group = body.word()?;
            let members = (0..body.word()?).map(|_| body.word()).collect::<Result<Vec<_>, _>>()?;
            if members.contains(&self.primary) {
                self.alternatives.extend(members);
            }
        }
        Ok(())
    }

    /// The items that have a reference of this kind to `item`.
    pub fn referring_to(&self, item: &Item, tag: &Tag) -> impl Iterator<Item = &Item<'a>> {
        let is_wanted = move |reference: &&Reference| &reference.tag == tag && reference.to.contains(&item.id);
        self.references.iter().filter(is_wanted).filter_map(|reference| self.items.get(&reference.from))
    }

    /// The pictures that a grid or another derived picture is made from, in order.
    pub fn inputs_of(&self, item: &Item) -> impl Iterator<Item = &Item<'a>> {
        let is_wanted = |reference: &&Reference| &reference.tag == b"dimg" && reference.from == item.id;
        self.references.iter().filter(is_wanted).flat_map(|reference| &reference.to).filter_map(|id| self.items.get(id))
    }
}

impl<'a> Item<'a> {
    pub fn property(&self, tag: &Tag) -> Option<Span<'a>> {
        self.properties.iter().find(|property| &property.tag == tag).map(|property| property.body)
    }
}

/// A length of 0 stands for all the rest.
fn extent(data: &[u8], start: u64, length: u64) -> Option<&[u8]> {
    let rest = data.get(usize::try_from(start).ok()?..)?;
    if length == 0 { Some(rest) } else { rest.get(..usize::try_from(length).ok()?) }
}

fn sample_count(track: IsoBox) -> Option<u32> {
    let mut sizes = track.body.find(b"mdia")?.find(b"minf")?.find(b"stbl")?.find(b"stsz")?;
    let _version_and_common_size = sizes.take(8).ok()?;
    sizes.word().ok()
}
