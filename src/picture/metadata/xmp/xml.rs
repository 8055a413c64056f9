//! Finds the elements and attributes of XML in place, so that an edit leaves every other byte as it was.
//!
//! RDF may write a property in either form, so one type stands for both. A search ends where the syntax breaks.

use std::ops::Range;

use crate::picture::metadata::text::find;

/// An element or an attribute.
#[derive(Clone)]
pub struct Node<'a> {
    packet: &'a [u8],
    pub name: &'a [u8],
    /// An attribute's range includes the space before it.
    pub whole: Range<usize>,
    /// The part of a start tag that follows the name.
    pub attributes: Range<usize>,
    /// What lies between the quotes, or between the tags.
    pub value: Range<usize>,
}

impl<'a> Node<'a> {
    /// A nameless element that holds the whole packet.
    pub fn root(packet: &'a [u8]) -> Self {
        Self { packet, name: &[], whole: 0..packet.len(), attributes: 0..0, value: 0..packet.len() }
    }

    /// Whether the name fits a pattern: `prefix:name`, `prefix:` for any name with it, or `name` with any prefix.
    pub fn is(&self, pattern: &str) -> bool {
        name_fits(self.name, pattern)
    }

    pub fn bytes(&self) -> &'a [u8] {
        &self.packet[self.whole.clone()]
    }

    /// The value without the space around it. It is empty if it is not UTF-8.
    pub fn text(&self) -> &'a str {
        str::from_utf8(self.packet[self.value.clone()].trim_ascii()).unwrap_or_default()
    }

    pub fn attributes(&self) -> impl Iterator<Item = Self> + use<'a> {
        attributes_in(self.packet, self.attributes.clone())
    }

    /// The elements directly inside this one.
    pub fn elements(&self) -> impl Iterator<Item = Self> + use<'a> {
        let mut tags = self.tags();
        std::iter::from_fn(move || tags.next().and_then(|tag| tags.finish_element(tag)))
    }

    /// The outermost nodes at any depth inside this one that fit one of the patterns, in the order of the text.
    pub fn find_all(&self, patterns: &[&str]) -> Vec<Self> {
        let is_wanted = |name: &[u8]| patterns.iter().any(|pattern| name_fits(name, pattern));
        let mut found: Vec<_> = self.attributes().filter(|node| is_wanted(node.name)).collect();
        let mut tags = self.tags();
        while let Some(tag) = tags.next() {
            if tag.kind != TagKind::End && is_wanted(tag.name) {
                found.extend(tags.finish_element(tag));
            } else {
                found.extend(attributes_in(self.packet, tag.attributes).filter(|node| is_wanted(node.name)));
            }
        }
        found
    }

    pub fn find(&self, pattern: &str) -> Option<Self> {
        self.find_all(&[pattern]).into_iter().next()
    }

    fn tags(&self) -> Tags<'a> {
        Tags { packet: &self.packet[..self.value.end], next: self.value.start }
    }
}

fn name_fits(name: &[u8], pattern: &str) -> bool {
    if pattern.ends_with(':') {
        return name.starts_with(pattern.as_bytes());
    }
    // `xmlns:x` declares a prefix, and is no property called `x`.
    let is_prefix = |prefix: &[u8]| prefix.ends_with(b":") && prefix != b"xmlns:";
    name.strip_suffix(pattern.as_bytes()).is_some_and(|prefix| prefix.is_empty() || is_prefix(prefix))
}

fn attributes_in(packet: &[u8], mut rest: Range<usize>) -> impl Iterator<Item = Node<'_>> {
    std::iter::from_fn(move || {
        let start_of = |tail: &[u8]| rest.end - tail.len();
        let named = packet[rest.clone()].trim_ascii_start();
        let (name, assigned) = named.split_at(find(named, "=")?);
        let (quote, quoted) = assigned[1..].trim_ascii_start().split_first()?;
        let value = start_of(quoted)..start_of(quoted) + quoted.iter().position(|byte| byte == quote)?;
        let whole = rest.start.max(start_of(named) - 1)..value.end + 1;
        rest.start = whole.end;
        Some(Node { packet, name: name.trim_ascii_end(), whole, attributes: 0..0, value })
    })
}

#[derive(PartialEq)]
enum TagKind {
    Start,
    End,
    /// A whole element, such as `<a/>`.
    Empty,
}

struct Tag<'a> {
    kind: TagKind,
    name: &'a [u8],
    whole: Range<usize>,
    attributes: Range<usize>,
}

/// Passes over text, comments and processing instructions.
struct Tags<'a> {
    packet: &'a [u8],
    next: usize,
}

impl<'a> Tags<'a> {
    /// Reads on to the end of the element that `start` opens.
    fn finish_element(&mut self, start: Tag<'a>) -> Option<Node<'a>> {
        let mut depth = usize::from(start.kind == TagKind::Start);
        let mut end = start.whole.end..start.whole.end;
        while depth > 0 {
            let tag = self.next()?;
            depth = depth + usize::from(tag.kind == TagKind::Start) - usize::from(tag.kind == TagKind::End);
            end = tag.whole;
        }
        let Tag { name, whole, attributes, .. } = start;
        Some(Node { packet: self.packet, name, whole: whole.start..end.end, attributes, value: whole.end..end.start })
    }
}

impl<'a> Iterator for Tags<'a> {
    type Item = Tag<'a>;

    fn next(&mut self) -> Option<Tag<'a>> {
        const SKIPPED: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        // Any failure leaves `next` at the end, so that broken text is not searched twice.
        let mut start = std::mem::replace(&mut self.next, self.packet.len());
        loop {
            start += find(&self.packet[start..], "<")?;
            let rest = &self.packet[start..];
            match SKIPPED.iter().find(|(opening, _)| rest.starts_with(opening.as_bytes())) {
                Some((_, closing)) => start += find(rest, closing)?,
                None => break,
            }
        }
        let close = start + closing_bracket(&self.packet[start..])?;
        self.next = close + 1;
        let (kind, inside) = match self.packet[start + 1..close] {
            [b'/', ..] => (TagKind::End, start + 2..close),
            [.., b'/'] => (TagKind::Empty, start + 1..close - 1),
            _ => (TagKind::Start, start + 1..close),
        };
        let name = self.packet[inside.clone()].split(u8::is_ascii_whitespace).next()?;
        Some(Tag { kind, name, whole: start..self.next, attributes: inside.start + name.len()..inside.end })
    }
}

/// The place of the first `>` outside quotes.
fn closing_bracket(tag: &[u8]) -> Option<usize> {
    let mut quote = None;
    tag.iter().position(|&byte| {
        if quote == Some(byte) {
            quote = None;
        } else if quote.is_none() && matches!(byte, b'"' | b'\'') {
            quote = Some(byte);
        }
        quote.is_none() && byte == b'>'
    })
}

/// Changes to a packet, which borrow nothing from it.
#[derive(Default)]
pub struct Edits(Vec<(Range<usize>, Vec<u8>)>);

impl Edits {
    pub fn replace(&mut self, place: Range<usize>, text: impl AsRef<[u8]>) {
        self.0.push((place, text.as_ref().to_vec()));
    }

    pub fn insert(&mut self, at: usize, text: impl AsRef<[u8]>) {
        self.replace(at..at, text);
    }

    pub fn set(&mut self, node: &Node, value: impl AsRef<[u8]>) {
        // An element without an end tag has no place for a value.
        if node.value.start < node.whole.end {
            self.replace(node.value.clone(), value);
        }
    }

    pub fn remove(&mut self, node: &Node) {
        self.replace(node.whole.clone(), "");
    }

    /// An edit inside the range of another is left out.
    pub fn applied_to(mut self, packet: &[u8]) -> Vec<u8> {
        self.0.sort_by_key(|(place, _)| place.start);
        let mut edited = Vec::new();
        let mut copied = 0;
        for (place, text) in self.0 {
            if place.start >= copied {
                edited.extend_from_slice(&packet[copied..place.start]);
                edited.extend(text);
                copied = place.end;
            }
        }
        edited.extend_from_slice(&packet[copied..]);
        edited
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PACKET: &str = concat!(
        "<?xpacket a:x='0'?><!-- <a:x>0</a:x> --><r xmlns:x='0' note='1 > 0' a:x = \"1\">",
        "<b:x><b:x/>2</b:x><a:max>0</a:max><![CDATA[<a:x>]]><s><a:x> 3 </a:x></s></r>"
    );

    #[test]
    fn properties_are_found_in_both_forms_and_nowhere_else() {
        let root = Node::root(PACKET.as_bytes());
        let texts = |pattern| Vec::from_iter(root.find_all(&[pattern]).iter().map(Node::text));
        assert_eq!(texts("x"), ["1", "<b:x/>2", "3"]);
        assert_eq!(texts("a:x"), ["1", "3"]);
        assert_eq!(texts("a:"), ["1", "0", "3"]);
        let names = Vec::from_iter(root.find("r").unwrap().elements().map(|element| element.name));
        assert_eq!(names, [&b"b:x"[..], b"a:max", b"s"]);
    }

    #[test]
    fn removing_from_a_packet_that_is_cut_anywhere_leaves_no_match() {
        for length in 0..=PACKET.len() {
            let packet = &PACKET.as_bytes()[..length];
            let mut edits = Edits::default();
            Node::root(packet).find_all(&["x"]).iter().for_each(|node| edits.remove(node));
            assert!(Node::root(&edits.applied_to(packet)).find("x").is_none());
        }
    }
}
