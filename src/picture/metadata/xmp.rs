//! The few properties of an XMP packet that matter to wimg.

use super::text::find;

/// The keyword of the text chunk that holds a packet in PNG.
pub const PNG_KEYWORD: &str = "XML:com.adobe.xmp";

pub fn has_location(packet: &[u8]) -> bool {
    ["GPSLatitude", "GpsLatitude", "photoshop:City", "Iptc4xmpCore:Location", "Iptc4xmpExt:LocationCreated"]
        .iter()
        .any(|property| find(packet, property).is_some())
}

/// Sets the orientation to upright, whether it is an attribute or an element.
pub fn reset_orientation(mut packet: &mut [u8]) {
    const PROPERTY: &str = "tiff:Orientation";
    while let Some(at) = find(packet, PROPERTY) {
        packet = &mut packet[at + PROPERTY.len()..];
        if let Some(digit @ b'2'..=b'8') = packet.iter_mut().find(|byte| !b"=\"'> \t\r\n".contains(byte)) {
            *digit = b'1';
        }
    }
}
