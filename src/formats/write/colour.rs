//! Keeps a picture's colours in a format that cannot describe them as its metadata does.

use super::capacity::Capacity;
use crate::formats::colour::profile::equivalent_profile;
use crate::formats::colour::space::{MatrixSpace, Space};
use crate::formats::colour::to_srgb::ToSrgb;
use crate::formats::notes::Notes;
use crate::formats::tags::Kind;
use crate::picture::convert::is_colour;
use crate::picture::metadata::{Metadata, icc};
use crate::picture::shape::Shape;

/// Restates the colour space for a picture that is written in the shape `to`. Returns what its rows must pass through,
/// if they have to change. A format with no place for a profile gets the samples as they are.
pub fn adapt(
    from: &Shape,
    to: &Shape,
    capacity: &Capacity,
    metadata: &mut Metadata,
    notes: &mut Notes,
) -> Option<ToSrgb> {
    if !capacity.metadata.contains(&Kind::Icc) {
        return None;
    }
    if is_colour(to) && !is_colour(from) {
        widen_grey_profile(to, metadata, notes);
    }
    if capacity.metadata.contains(&Kind::Cicp) {
        return None;
    }
    let declared = Space::declared(metadata)?;
    let space = declared.as_matrix()?;
    let is_as_it_came = space.is_hdr() && metadata.cicp.is_none() && from.max_value <= 255;
    if space.is_hdr() && to.max_value <= 255 && !is_as_it_came {
        return ToSrgb::new(*from, metadata, notes);
    }
    if needs_profile(&declared, space, metadata) {
        let source = if metadata.cicp.is_some() { "cICP" } else { "gAMA and cHRM" };
        let replaced = if metadata.icc.is_some() { ", in place of one that it outranks" } else { "" };
        notes.note(format_args!("the colour space is written as an ICC profile{replaced}"));
        metadata.icc = Some(equivalent_profile(space, source, to, metadata));
        metadata.cicp = None;
        metadata.gamma = None;
        metadata.chromaticities = None;
    }
    None
}

/// A profile that cannot be read is given the benefit of the doubt, since PNG says that it should match cICP.
fn needs_profile(declared: &Space, space: &MatrixSpace, metadata: &Metadata) -> bool {
    match metadata.icc.as_deref().map(Space::of_profile) {
        None => !declared.is_srgb(),
        Some(Some(Space::Matrix(own))) => metadata.cicp.is_some() && !own.resembles(space),
        Some(_) => false,
    }
}

fn widen_grey_profile(shape: &Shape, metadata: &mut Metadata, notes: &mut Notes) {
    let Some(grey) = metadata.icc.take_if(|profile| icc::colour_space(profile) == Some("GRAY")) else { return };
    match Space::of_profile(&grey) {
        Some(Space::Matrix(space)) => {
            metadata.icc = Some(equivalent_profile(&space, "a grey profile", shape, metadata))
        }
        _ => notes.note("the ICC profile is dropped, as it is for grey and has no curve"),
    }
}

/// Whether a viewer will show other colours once the format has dropped what it has no place for.
pub fn may_shift(capacity: &Capacity, metadata: &Metadata) -> bool {
    let is_all_kept = match capacity.metadata {
        kinds if kinds.contains(&Kind::Cicp) => true,
        kinds => kinds.contains(&Kind::Icc) && metadata.icc.is_some(),
    };
    !is_all_kept && !Space::declared(metadata).is_some_and(|space| space.is_srgb())
}
