//! What each picture in a file is for.

use std::collections::HashSet;

use super::container::{Container, HIDDEN_FLAG, Item};
use super::geometry::TRANSFORMS;
use crate::formats::error::{Error, damaged};
use crate::formats::read::boxes::Tag;

const PICTURE_KINDS: [Tag; 10] =
    [*b"hvc1", *b"av01", *b"avc1", *b"vvc1", *b"j2k1", *b"jpeg", *b"unci", *b"grid", *b"iovl", *b"iden"];
/// A picture that is derived from a base picture and a gain map.
pub const TONE_MAPPED: Tag = *b"tmap";
const ALPHA_TYPES: [&[u8]; 2] = [b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1"];
/// No standard gives this kind of reference a meaning, so decoders pass over it.
const IGNORED_REFERENCE: Tag = *b"skip";

impl Item<'_> {
    /// The name that says what an auxiliary picture is.
    pub fn auxiliary_type(&self) -> Option<&[u8]> {
        self.property(b"auxC")?.bytes.get(4..)?.split(|&byte| byte == 0).next()
    }

    pub fn is_alpha(&self) -> bool {
        self.auxiliary_type().is_some_and(|name| ALPHA_TYPES.contains(&name))
    }

    fn is_picture(&self) -> bool {
        PICTURE_KINDS.contains(&self.kind)
    }
}

impl<'a> Container<'a> {
    /// The primary picture, or the base picture if the primary one is tone-mapped.
    pub fn main_picture(&self) -> Result<&Item<'a>, Error> {
        let primary = self.items.get(&self.primary);
        let main =
            primary.and_then(|item| if item.kind == TONE_MAPPED { self.inputs_of(item).next() } else { primary });
        main.ok_or_else(|| damaged("its primary picture is missing"))
    }

    /// How many pictures stand on their own: no tile, thumbnail, auxiliary picture or alternative counts.
    pub fn count_pictures(&self, main: &Item) -> usize {
        let mut subordinate: HashSet<u32> = self.alternatives.iter().copied().chain([main.id]).collect();
        for reference in &self.references {
            match &reference.tag {
                b"dimg" | b"base" => subordinate.extend(&reference.to),
                b"thmb" | b"auxl" => subordinate.extend([reference.from]),
                _ => {}
            }
        }
        let is_shown = |item: &&Item| item.is_picture() && self.file[item.flags_position] & HIDDEN_FLAG == 0;
        1 + self.items.values().filter(is_shown).filter(|item| !subordinate.contains(&item.id)).count()
    }

    /// Whether the colours of `item` are left multiplied by its alpha in what [`Container::isolate`] makes.
    /// A decoder may take a sequence's first frame from its track, and then it divides by itself.
    pub fn stays_premultiplied(&self, item: &Item) -> bool {
        self.frames == 0 && self.references.iter().any(|it| &it.tag == b"prem" && it.from == item.id)
    }

    /// A copy of the file that shows only `item`, with its alpha, and neither cropped nor turned.
    ///
    /// Decoders disagree on all that is taken out here. avifdec 0.11 ignores rotation, and libheif applies it.
    /// libheif 1.15 numbers its outputs if any tile is not hidden. Every edit is in place, so all offsets stay right.
    pub fn isolate(&self, item: &Item) -> Vec<u8> {
        let mut file = self.file.to_vec();
        let id = item.id.to_be_bytes();
        file[self.primary_place.clone()].copy_from_slice(&id[id.len() - self.primary_place.len()..]);
        for other in self.items.values().filter(|other| other.is_picture() || other.kind == TONE_MAPPED) {
            file[other.flags_position] = if other.id == item.id { 0 } else { HIDDEN_FLAG };
        }
        let alphas = self.referring_to(item, b"auxl").filter(|other| other.is_alpha());
        for property in alphas.chain([item]).flat_map(|shown| &shown.properties) {
            if TRANSFORMS.contains(&property.tag) {
                file[property.association.clone()].fill(0);
            }
        }
        for reference in &self.references {
            let from = self.items.get(&reference.from);
            let is_needed = match &reference.tag {
                b"dimg" => from.is_some_and(|from| from.kind != TONE_MAPPED),
                b"auxl" => from.is_some_and(Item::is_alpha),
                b"prem" => self.frames > 0,
                _ => false,
            };
            if !is_needed {
                file[reference.tag_position..][..IGNORED_REFERENCE.len()].copy_from_slice(&IGNORED_REFERENCE);
            }
        }
        file
    }
}
