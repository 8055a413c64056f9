//! Reads and edits an XMP packet. Properties are found by their usual prefixes.

pub mod packets;
pub mod xml;

use super::text::find;
use xml::{Edits, Node};

/// The keyword of the text chunk that holds a packet in PNG.
pub const PNG_KEYWORD: &str = "XML:com.adobe.xmp";

/// Parts of the names of properties that give a place, in the schemas of EXIF, drones, Photoshop and IPTC.
const PLACES: [&str; 11] = [
    "Latitude",
    "Longitude",
    "GPSAreaInformation",
    "photoshop:City",
    "photoshop:State",
    "photoshop:Country",
    "Iptc4xmpCore:Location",
    "Iptc4xmpCore:CountryCode",
    ":LocationCreated",
    ":LocationShown",
    "mediapro:Location",
];

pub fn has_location(packet: &[u8]) -> bool {
    PLACES.iter().any(|name| find(packet, name).is_some())
}

/// Changes a property wherever the packet has it.
pub fn set(packet: &mut Vec<u8>, name: &str, value: &str) {
    let mut edits = Edits::default();
    Node::root(packet).find_all(&[name]).iter().for_each(|property| edits.set(property, value));
    *packet = edits.applied_to(packet);
}

/// Removes the properties that fit one of the [patterns](Node::is), and the descriptions that this leaves empty.
/// Returns whether there were any.
pub fn remove(packet: &mut Vec<u8>, patterns: &[&str]) -> bool {
    let found = Node::root(packet).find_all(patterns);
    if found.is_empty() {
        return false;
    }
    let mut edits = Edits::default();
    found.iter().for_each(|property| edits.remove(property));
    *packet = without_empty_descriptions(&edits.applied_to(packet));
    true
}

pub fn without_empty_descriptions(packet: &[u8]) -> Vec<u8> {
    let mut edits = Edits::default();
    for description in descriptions(packet) {
        if description.is("rdf:Description") && properties(&description).next().is_none() {
            edits.remove(&description);
        }
    }
    edits.applied_to(packet)
}

/// The elements directly under the packet's `rdf:RDF`.
pub fn descriptions(packet: &[u8]) -> impl Iterator<Item = Node<'_>> {
    Node::root(packet).find("rdf:RDF").into_iter().flat_map(|rdf| rdf.elements())
}

pub fn properties<'a>(description: &Node<'a>) -> impl Iterator<Item = Node<'a>> + use<'a> {
    let is_syntax = |node: &Node| ["xmlns:", "xml:", "rdf:", "about"].iter().any(|pattern| node.is(pattern));
    description.attributes().filter(move |node| !is_syntax(node)).chain(description.elements())
}
