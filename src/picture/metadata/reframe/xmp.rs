//! The properties of XMP that depend on the picture's geometry.

use super::{Area, Change, LOST_SUBJECT, Losses, Reframing};
use crate::picture::metadata::text::find;
use crate::picture::metadata::xmp::xml::{Edits, Node};
use crate::picture::metadata::xmp::{remove, set};

/// The properties that state the width, and those that state the height.
const SIDES: [[&str; 2]; 2] =
    [["tiff:ImageWidth", "exif:PixelXDimension"], ["tiff:ImageLength", "exif:PixelYDimension"]];
/// Thumbnails, and the unblurred originals, depth maps and second views of Google's cameras.
const PICTURES: [&str; 5] = ["xmp:Thumbnails", "xap:Thumbnails", "xmp:PageInfo", "GImage:", "GDepth:"];
/// The lists of regions of the Metadata Working Group, which ACDSee copies, and of Microsoft.
const REGION_LISTS: [&str; 2] = ["Regions", "RegionInfo"];
const IPTC_REGIONS: &str = "ImageRegion";

/// Returns whether the packet changed.
pub fn reframe(packet: &mut Vec<u8>, reframing: &Reframing, losses: &mut Losses) -> bool {
    let root = Node::root(packet);
    let mut edits = Edits::default();
    for (names, side) in SIDES.iter().zip(reframing.to) {
        root.find_all(names).iter().for_each(|property| edits.set(property, side.to_string()));
    }
    if reframing.swaps_sides()
        && let (Some(across), Some(down)) = (root.find("tiff:XResolution"), root.find("tiff:YResolution"))
    {
        edits.set(&across, down.text());
        edits.set(&down, across.text());
    }
    for subject in root.find_all(&["exif:SubjectArea", "exif:SubjectLocation"]) {
        if move_subject(&subject, reframing, &mut edits).is_none() {
            edits.remove(&subject);
            losses.push(LOST_SUBJECT);
        }
    }
    for list in root.find_all(&REGION_LISTS) {
        if !move_regions(&list, reframing, &mut edits) {
            losses.push("face regions that are not in the picture, or are malformed, are dropped");
        }
    }
    let is_panorama_true = move_panorama(&root, reframing, &mut edits).is_some();
    let iptc_regions = root.find(IPTC_REGIONS);
    let are_iptc_regions_true =
        reframing.change == Change::Shrink && iptc_regions.is_none_or(|list| find(list.bytes(), "pixel").is_none());

    let mut edited = edits.applied_to(packet);
    if let Change::Turn(_) = reframing.change {
        set(&mut edited, "tiff:Orientation", "1");
    }
    if !is_panorama_true && remove(&mut edited, &["GPano:"]) {
        losses.push("the panorama's description (GPano) is dropped, as it does not fit the picture");
    }
    if !are_iptc_regions_true && remove(&mut edited, &[IPTC_REGIONS]) {
        losses.push("IPTC's image regions are dropped, as they do not fit the picture");
    }
    if reframing.change != Change::Shrink && remove(&mut edited, &PICTURES) {
        losses.push("the thumbnails and other pictures in XMP are dropped, as they do not match the picture");
    }
    std::mem::replace(packet, edited) != *packet
}

fn move_subject(subject: &Node, reframing: &Reframing, edits: &mut Edits) -> Option<()> {
    let items = subject.find_all(&["rdf:li"]);
    let numbers: Option<Vec<_>> = items.iter().map(|item| item.text().parse().ok()).collect();
    for (item, number) in items.iter().zip(reframing.moved_subject(&numbers?)?) {
        edits.set(item, number.to_string());
    }
    Some(())
}

/// Returns whether every region is kept.
fn move_regions(list: &Node, reframing: &Reframing, edits: &mut Edits) -> bool {
    let mut stated_size = reframing.from.map(f64::from);
    if let Some(dimensions) = list.find("AppliedToDimensions") {
        for (axis, name) in ["w", "h"].into_iter().enumerate() {
            let Some(side) = dimensions.find(name) else { continue };
            stated_size[axis] = number(side.text()).unwrap_or(stated_size[axis]);
            edits.set(&side, reframing.to[axis].to_string());
        }
    }
    let regions = list.find_all(&["rdf:li"]);
    let mut dropped = 0;
    for region in &regions {
        let areas = region.find_all(&["Area", "DLYArea", "ALGArea"]);
        let is_moved = areas.iter().all(|area| move_area(area, stated_size, reframing, edits).is_some())
            && region.find("Rectangle").is_none_or(|rectangle| move_rectangle(&rectangle, reframing, edits).is_some());
        if !is_moved {
            edits.remove(region);
            dropped += 1;
        }
    }
    if dropped > 0 && dropped == regions.len() {
        edits.remove(list);
    }
    dropped == 0
}

/// The Metadata Working Group gives a centre, and then nothing, a diameter `d`, or a width and a height.
fn move_area(area: &Node, stated_size: [f64; 2], reframing: &Reframing, edits: &mut Edits) -> Option<()> {
    let is_in_pixels = area.find("unit").is_some_and(|unit| unit.text() == "pixel");
    let new_size = reframing.to.map(f64::from);
    // What the whole width and height measure in the area's unit, before and after.
    let [old_whole, new_whole] = if is_in_pixels { [stated_size, new_size] } else { [[1.0; 2]; 2] };
    // A normalized diameter is a fraction of the shorter side.
    let pixels_in_diameter = |size: [f64; 2]| if is_in_pixels { 1.0 } else { size[0].min(size[1]) };

    let read = |name| number(area.find(name)?.text());
    let diameter = read("d").unwrap_or(0.0) * pixels_in_diameter(stated_size);
    let extent = |name, axis: usize| read(name).map_or(diameter / stated_size[axis], |side| side / old_whole[axis]);
    let centre = [read("x")? / old_whole[0], read("y")? / old_whole[1]];
    let Area { centre, size } = reframing.moved(Area { centre, size: [extent("w", 0), extent("h", 1)] })?;

    let diameter = f64::min(size[0] * new_size[0], size[1] * new_size[1]);
    for (name, value) in [
        ("x", centre[0] * new_whole[0]),
        ("y", centre[1] * new_whole[1]),
        ("w", size[0] * new_whole[0]),
        ("h", size[1] * new_whole[1]),
        ("d", diameter / pixels_in_diameter(new_size)),
    ] {
        // Shrinking moves no fraction, and so must not round one.
        if let Some(field) = area.find(name).filter(|_| is_in_pixels || reframing.change != Change::Shrink) {
            edits.set(&field, decimal(value));
        }
    }
    Some(())
}

/// Microsoft gives the left, the top, the width and the height as fractions, in one piece of text.
fn move_rectangle(rectangle: &Node, reframing: &Reframing, edits: &mut Edits) -> Option<()> {
    if reframing.change == Change::Shrink {
        return Some(());
    }
    let numbers: Option<Vec<_>> = rectangle.text().split(',').map(number).collect();
    let [left, top, width, height] = numbers?.try_into().ok()?;
    let area = Area { centre: [left + width / 2.0, top + height / 2.0], size: [width, height] };
    let Area { centre: [x, y], size: [width, height] } = reframing.moved(area)?;
    edits.set(rectangle, [x - width / 2.0, y - height / 2.0, width, height].map(decimal).join(", "));
    Some(())
}

/// GPano places the picture within a whole sphere, in pixels. Returns `None` if that cannot be kept true.
fn move_panorama(root: &Node, reframing: &Reframing, edits: &mut Edits) -> Option<()> {
    let property = |name: &str| root.find(&format!("GPano:{name}"));
    let read = |name: &str| number(property(name)?.text());
    let stated = [read("CroppedAreaImageWidthPixels"), read("CroppedAreaImageHeightPixels")];
    let corner = match reframing.change {
        Change::Crop(corner) => corner,
        Change::Shrink => [0; 2],
        // Viewers turn a picture before they project it, so the description stands if it is of the upright shape.
        Change::Turn(_) if reframing.swaps_sides() => {
            return ((stated[0]? > stated[1]?) == (reframing.to[0] > reframing.to[1])).then_some(());
        }
        Change::Turn(_) => return Some(()),
    };
    if stated == [None; 2] && reframing.change == Change::Shrink {
        return Some(());
    }
    for (axis, (side, edge)) in [("Width", "Left"), ("Height", "Top")].into_iter().enumerate() {
        let [from, to, corner] = [reframing.from[axis], reframing.to[axis], corner[axis]].map(f64::from);
        // The picture may have been scaled before, by a program that left these numbers alone.
        let scale =
            if reframing.change == Change::Shrink { to } else { from } / stated[axis].filter(|&side| side > 0.0)?;
        let mut write = |name: &str, value: f64| property(name).map(|old| edits.set(&old, decimal(value.round())));

        let [full, start] = [format!("FullPano{side}Pixels"), format!("CroppedArea{edge}Pixels")];
        write(&format!("CroppedAreaImage{side}Pixels"), to)?;
        write(&full, read(&full)? * scale)?;
        write(&start, read(&start)? * scale + corner)?;

        let [start, length] = [edge, side].map(|part| format!("LargestValidInteriorRect{part}"));
        if let (Some(old_start), Some(old_length)) = (read(&start), read(&length)) {
            let ends = [old_start, old_start + old_length].map(|end| (end * scale - corner).clamp(0.0, to).round());
            write(&start, ends[0]);
            write(&length, ends[1] - ends[0]);
        }
    }
    Some(())
}

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

/// With up to six decimals.
fn decimal(number: f64) -> String {
    let millionths = (number * 1e6).round() as i64;
    let sign = if millionths < 0 { "-" } else { "" };
    let text = format!("{sign}{}.{:06}", millionths.unsigned_abs() / 1_000_000, millionths.unsigned_abs() % 1_000_000);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}
