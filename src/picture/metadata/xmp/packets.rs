//! Makes one packet of two.

use super::xml::{Edits, Node};
use super::{descriptions, properties, remove, without_empty_descriptions};
use crate::picture::metadata::Metadata;

/// The property by which a packet in JPEG names its extension.
pub const HAS_EXTENSION: &str = "xmpNote:HasExtendedXMP";
/// This bounds the time that comparing two lists of declarations takes.
const MOST_NAMESPACES: usize = 100;

/// The 32 digits by which a packet names its extension.
pub fn extension_digest(packet: &[u8]) -> Option<&[u8]> {
    Some(Node::root(packet).find(HAS_EXTENSION)?.text().as_bytes()).filter(|digest| digest.len() == 32)
}

/// Moves extended XMP into the main packet, unless either is malformed.
pub fn absorb_extension(metadata: &mut Metadata) {
    let both = metadata.xmp.as_deref().zip(metadata.extended_xmp.as_deref());
    if let Some(Merged { mut packet, .. }) = both.and_then(|(packet, extension)| merge(packet, extension)) {
        remove(&mut packet, &[HAS_EXTENSION]);
        metadata.xmp = Some(packet);
        metadata.extended_xmp = None;
    }
}

/// For a file that holds more than the one packet that is allowed. The first to give a property decides its value.
/// Returns whether nothing is lost.
pub fn add(held: &mut Option<Vec<u8>>, packet: &[u8]) -> bool {
    let held = held.get_or_insert_with(|| packet.to_vec());
    if held == packet {
        return true;
    }
    let Some(merged) = merge(held, packet) else { return false };
    *held = merged.packet;
    !merged.has_conflict
}

struct Merged {
    packet: Vec<u8>,
    /// Whether the second packet had another value for a property of the first, which is lost.
    has_conflict: bool,
}

/// Adds the properties of `second` to those of `first`. `None` if either is malformed.
fn merge(first: &[u8], second: &[u8]) -> Option<Merged> {
    // Adobe's reader refuses a packet that has a property twice.
    let mut known: Vec<_> = descriptions(first).flat_map(|description| properties(&description)).collect();
    known.sort_by_key(|property| property.name);
    let mut repeats = Edits::default();
    let mut has_conflict = false;
    for property in descriptions(second).flat_map(|description| properties(&description)) {
        if let Ok(index) = known.binary_search_by_key(&property.name, |known| known.name) {
            has_conflict |= known[index].text() != property.text();
            repeats.remove(&property);
        }
    }
    let second = without_empty_descriptions(&repeats.applied_to(second));

    let own = Node::root(first).find("rdf:RDF")?;
    let added = Node::root(&second).find("rdf:RDF")?;
    let mut edits = Edits::default();
    // The added descriptions may rely on namespaces that their root declares.
    let declared: Vec<_> = own.attributes().take(MOST_NAMESPACES).map(|attribute| attribute.name).collect();
    for declaration in added.attributes().take(MOST_NAMESPACES).filter(|new| !declared.contains(&new.name)) {
        edits.insert(own.attributes.start, declaration.bytes());
    }
    add_content(&mut edits, &own, own.value.end, &second[added.value]);
    Some(Merged { packet: edits.applied_to(first), has_conflict })
}

/// A packet inside a file must lie between two `xpacket` instructions, which some programs leave out in PNG.
pub fn wrapped(packet: Vec<u8>) -> Vec<u8> {
    const START: &str = "<?xpacket begin=\"\u{feff}\" id=\"W5M0MpCehiHzreSzNTczkc9d\"?>";
    const END: &str = "<?xpacket end=\"w\"?>";
    let is_bare = [&b"<x:x"[..], b"<rdf:RDF"].iter().any(|root| packet.trim_ascii_start().starts_with(root));
    if is_bare { [START.as_bytes(), &packet, END.as_bytes()].concat() } else { packet }
}

/// Puts a description before all others. `attributes` and `content` are its XML. `None` if the packet is malformed.
pub fn with_first_description(packet: &[u8], attributes: &str, content: &str) -> Option<Vec<u8>> {
    let rdf = Node::root(packet).find("rdf:RDF")?;
    // All descriptions must be about the same thing.
    let about = rdf.find("rdf:about").filter(|about| about.bytes().starts_with(b" "));
    let about = about.map_or(&br#" rdf:about="""#[..], |about| about.bytes());
    let rest = format!(" {attributes}>{content}</rdf:Description>");
    let mut edits = Edits::default();
    add_content(&mut edits, &rdf, rdf.value.start, &[b"<rdf:Description", about, rest.as_bytes()].concat());
    Some(edits.applied_to(packet))
}

/// Inserts `content` at `at`. An element that was written as `<a/>` gets an end tag.
fn add_content(edits: &mut Edits, element: &Node, at: usize, content: &[u8]) {
    if element.value.end < element.whole.end {
        edits.insert(at, content);
    } else {
        edits.replace(element.attributes.end..element.whole.end, [b">", content, b"</", element.name, b">"].concat());
    }
}
