//! Splits XMP that is too long for one segment, as Adobe's XMP specification says in its part 3.

use std::cmp::Reverse;

use crate::picture::metadata::Metadata;
use crate::picture::metadata::text::find;
use crate::picture::metadata::xmp::packets::{HAS_EXTENSION, absorb_extension, with_first_description};
use crate::picture::metadata::xmp::xml::{Edits, Node};
use crate::picture::metadata::xmp::{descriptions, properties, without_empty_descriptions};

/// The specification's limit, which is a little under what a segment holds.
const LONGEST_PACKET: usize = 65_502;
/// Room for the description that names the extension.
const LINK_BYTES: usize = 512;

/// Leaves `reserved` bytes of the main packet free. XMP that is malformed stays as it is.
pub fn make_fit(metadata: &mut Metadata, reserved: usize) {
    let room = LONGEST_PACKET - reserved;
    if metadata.xmp.as_ref().is_none_or(|packet| packet.len() <= room) {
        return;
    }
    absorb_extension(metadata);
    let (Some(packet), None) = (&mut metadata.xmp, &metadata.extended_xmp) else { return };
    remove_padding(packet);
    if packet.len() > room
        && let Some((main, extension)) = split(packet, room - LINK_BYTES)
    {
        *packet = main;
        metadata.extended_xmp = Some(extension);
    }
}

fn remove_padding(packet: &mut Vec<u8>) {
    let end = find(packet, "<?xpacket end").unwrap_or(packet.len());
    packet.drain(packet[..end].trim_ascii_end().len()..end);
}

/// The largest properties move out first, so that readers who know no extension still find the title and the rights.
fn split(packet: &[u8], room: usize) -> Option<(Vec<u8>, Vec<u8>)> {
    let mut all: Vec<_> = descriptions(packet).flat_map(|description| properties(&description)).collect();
    all.sort_by_key(|property| Reverse(property.whole.len()));
    let mut length = packet.len();
    let (mut main, mut extension) = (Edits::default(), Edits::default());
    for property in &all {
        if length > room {
            main.remove(property);
            length -= property.whole.len();
        } else {
            extension.remove(property);
        }
    }
    // An extension has no `xpacket` wrapper.
    let extension = without_empty_descriptions(&extension.applied_to(packet));
    let extension = Node::root(&extension).elements().next()?.bytes().to_vec();
    let link =
        format!(r#"xmlns:xmpNote="http://ns.adobe.com/xmp/note/" {HAS_EXTENSION}="{:X}""#, md5::compute(&extension));
    Some((with_first_description(&without_empty_descriptions(&main.applied_to(packet)), &link, "")?, extension))
}
