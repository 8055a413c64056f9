//! Mends the framing of a mutated .wim file, so that the damage reaches the entropy decoders.

pub const MAX_PIXELS: u64 = 1 << 14;
/// Without its checksum.
const HEADER_BYTES: usize = 14;
const END: &[u8] = b"WEND";
const TAGS: [&[u8]; 23] = [
    b"STRP", b"STR3", b"KEYF", b"DIFF", b"PAGE", b"iccp", b"gama", b"chrm", b"srgb", b"cicp", b"mdcv", b"clli",
    b"gain", b"reso", b"exif", b"xmpp", b"xmpe", b"iptc", b"text", b"orig", b"JPEG", b"JMND", END,
];

/// The file, and the bytes that its header's checksum had, which are free for other choices.
pub fn mended(input: &[u8]) -> Option<(Vec<u8>, [u8; 4])> {
    let (header, rest) = input.split_at_checked(HEADER_BYTES)?;
    let (&spare, chunks) = rest.split_first_chunk()?;
    Some((mend(header, chunks), spare))
}

/// Writes every length and checksum anew. A chunk runs up to the next known tag, so a mutation may insert or delete.
fn mend(header: &[u8], mut rest: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut chain = crc32fast::Hasher::new();
    let mut append = |part: &[u8]| {
        let checksum = crc32fast::hash(part).to_le_bytes();
        chain.update(&checksum);
        file.extend([part, &checksum].concat());
    };
    append(header);
    while let Some((tag, after)) = rest.split_at_checked(END.len()).filter(|(tag, _)| *tag != END) {
        let framed;
        (framed, rest) = after.split_at(after.windows(4).position(|word| TAGS.contains(&word)).unwrap_or(after.len()));
        let length_bytes = framed.iter().take_while(|&&byte| byte >= 0x80).count() + 1;
        let body = framed.get(length_bytes..framed.len().saturating_sub(4)).unwrap_or_default();
        append(&[tag, &varint(body.len()), body].concat());
    }
    chain.update(END);
    [&file, END, &chain.finalize().to_le_bytes()].concat()
}

fn varint(number: usize) -> Vec<u8> {
    if number < 0x80 { vec![number as u8] } else { [vec![number as u8 | 0x80], varint(number >> 7)].concat() }
}
