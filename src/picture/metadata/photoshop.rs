//! IPTC's data sets, and the Photoshop resources that JPEG, PNG and TIFF wrap them in.

const SIGNATURE: &[u8] = b"8BIM";
const IPTC_RESOURCE: [u8; 2] = [4, 4];
/// Those of Photoshop 4, and of later versions.
const THUMBNAIL_RESOURCES: [[u8; 2]; 2] = [[4, 9], [4, 12]];
const DATA_SET_MARK: u8 = 0x1c;

/// The data sets in `bytes`, which are either those themselves or Photoshop's resources. Padding is left out.
pub fn find_iptc(bytes: &[u8]) -> Option<&[u8]> {
    let iptc = match bytes.first()? {
        &DATA_SET_MARK => bytes,
        _ => resources(bytes).find(|resource| resource.id == IPTC_RESOURCE)?.data,
    };
    let mut rest = iptc;
    while next_data_set(&mut rest).is_some() {}
    let padding = if rest.iter().all(|&byte| byte == 0) { rest.len() } else { 0 };
    Some(&iptc[..iptc.len() - padding]).filter(|iptc| !iptc.is_empty())
}

/// One resource that holds `iptc`.
pub fn wrap_iptc(iptc: &[u8]) -> Vec<u8> {
    let no_name = [0; 2];
    [SIGNATURE, &IPTC_RESOURCE, &no_name, &(iptc.len() as u32).to_be_bytes(), iptc, &[0][..iptc.len() % 2]].concat()
}

/// The record and the number of each data set.
pub fn data_sets(mut iptc: &[u8]) -> impl Iterator<Item = [u8; 2]> {
    std::iter::from_fn(move || next_data_set(&mut iptc))
}

fn next_data_set(rest: &mut &[u8]) -> Option<[u8; 2]> {
    let (&[DATA_SET_MARK, record, number, high, low], mut data) = rest.split_first_chunk()? else { return None };
    let length = match high {
        // The length of the length.
        0x80.. => data.split_off(..usize::from(low))?.iter().fold(0, |length, &byte| length << 8 | usize::from(byte)),
        _ => u16::from_be_bytes([high, low]).into(),
    };
    *rest = data.get(length..)?;
    Some([record, number])
}

/// The other resources, or `None` if there is no thumbnail.
pub fn without_thumbnails(bytes: &[u8]) -> Option<Vec<u8>> {
    let is_thumbnail = |resource: &Resource| THUMBNAIL_RESOURCES.contains(&resource.id);
    resources(bytes).find(is_thumbnail)?;
    Some(
        resources(bytes)
            .filter(|resource| !is_thumbnail(resource))
            .flat_map(|resource| resource.whole)
            .copied()
            .collect(),
    )
}

struct Resource<'a> {
    id: [u8; 2],
    data: &'a [u8],
    /// With its header and its padding.
    whole: &'a [u8],
}

fn resources(mut rest: &[u8]) -> impl Iterator<Item = Resource<'_>> {
    std::iter::from_fn(move || {
        let (&id, named) = rest.get(SIGNATURE.len()..)?.split_first_chunk()?;
        let name_bytes = (1 + usize::from(*named.first()?)).next_multiple_of(2);
        let (&length, data) = named.get(name_bytes..)?.split_first_chunk()?;
        let (data, after) = data.split_at_checked(u32::from_be_bytes(length) as usize)?;
        let length = rest.len() - after.len().saturating_sub(data.len() % 2);
        Some(Resource { id, data, whole: rest.split_off(..length)? })
    })
}
