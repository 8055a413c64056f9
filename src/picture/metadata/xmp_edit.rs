//! Changes to an XMP packet. Properties are found by their usual prefixes, as attributes or as elements.

use std::ops::Range;

use super::text::find;

const EXTENSION: &str = "xmpNote:HasExtendedXMP";
const MOST_NAMESPACES: usize = 100;

/// Where a property with a plain value lies.
struct Property {
    whole: Range<usize>,
    value: Range<usize>,
}

fn find_property(packet: &[u8], name: &str, from: usize) -> Option<Property> {
    let mut at = from;
    loop {
        let start = at + find(&packet[at..], name)?;
        at = start + name.len();
        let rest = packet[at..].trim_ascii_start();
        let end_of = |tail: &[u8]| packet.len() - tail.len();
        match (packet[..start].last(), rest) {
            (Some(b'<'), [b'>', value @ ..]) => {
                let closing = format!("</{name}>");
                let value = end_of(value)..end_of(value) + find(value, &closing)?;
                return Some(Property { whole: start - 1..value.end + closing.len(), value });
            }
            (Some(before), [b'=', quoted @ ..]) if before.is_ascii_whitespace() => {
                let (quote, value) = quoted.trim_ascii_start().split_first()?;
                let value = end_of(value)..end_of(value) + value.iter().position(|byte| byte == quote)?;
                return Some(Property { whole: start - 1..value.end + 1, value });
            }
            _ => {}
        }
    }
}

fn replace(packet: &[u8], name: &str, part: impl Fn(&Property) -> Range<usize>, with: &str) -> Vec<u8> {
    let mut edited = Vec::new();
    let mut copied = 0;
    let mut searched = 0;
    while let Some(property) = find_property(packet, name, searched) {
        let part = part(&property);
        edited.extend([&packet[copied..part.start.max(copied)], with.as_bytes()].concat());
        copied = part.end;
        searched = property.whole.end;
    }
    edited.extend(&packet[copied..]);
    edited
}

/// Changes a property wherever the packet has it.
pub fn set(packet: &mut Vec<u8>, name: &str, value: &str) {
    *packet = replace(packet, name, |property| property.value.clone(), value);
}

pub fn remove(packet: &mut Vec<u8>, name: &str) {
    *packet = replace(packet, name, |property| property.whole.clone(), "");
}

/// The 32 digits by which a packet names its extension in JPEG.
pub fn extension_digest(packet: &[u8]) -> Option<&[u8]> {
    let property = find_property(packet, EXTENSION, 0)?;
    Some(packet[property.value].trim_ascii()).filter(|digest| digest.len() == 32)
}

/// One packet in place of JPEG's two. `None` if either is malformed.
pub fn merge(packet: &[u8], extension: &[u8]) -> Option<Vec<u8>> {
    const START: &str = "<rdf:RDF";
    const END: &str = "</rdf:RDF>";
    let outer = extension.get(find(extension, START)? + START.len()..find(extension, END)?)?;
    let (attributes, descriptions) = outer.split_at(find(outer, ">")?);
    let (before, rest) = packet.split_at(find(packet, START)? + START.len());
    let (own, after) = rest.split_at(find(rest, END)?);
    // The extension's descriptions may rely on namespaces that its root declares.
    let own_attributes = &own[..find(own, ">")?];
    let is_new = |declaration: &&str| {
        declaration.split_once('=').is_some_and(|(name, _)| find(own_attributes, &format!("{name}=")).is_none())
    };
    let declarations = str::from_utf8(attributes).ok()?.split_whitespace().take(MOST_NAMESPACES).filter(is_new);
    let added: String = declarations.flat_map(|declaration| [" ", declaration]).collect();
    let mut merged = [before, added.as_bytes(), own, &descriptions[1..], after].concat();
    remove(&mut merged, EXTENSION);
    Some(merged)
}
