//! Together the golden files use the whole format.

use crate::goldens::{self, NO_LIMIT};
use crate::reference::tools::{Tool, Tools};
use crate::reference::{self, metadata};

const BOTH: [bool; 2] = [false, true];

fn container_tools() -> Tools {
    let mut tools = Tools::from([Tool::UnknownChunk]);
    for (is_lossy, is_wide) in BOTH.into_iter().flat_map(|is_lossy| BOTH.map(|is_wide| (is_lossy, is_wide))) {
        tools.extend((1..=4).map(|channels| Tool::Stripe { is_lossy, channels, is_wide }));
        tools.extend(BOTH.map(|is_full| Tool::MaxValue { is_lossy, is_wide, is_full }));
    }
    tools.extend(metadata::TAGS.into_iter().flat_map(|tag| [0, 1].map(|method| Tool::Metadata { tag, method })));
    tools.extend(metadata::ALLOWED_ANYWHERE.map(Tool::TrailingMetadata));
    tools
}

fn lossy_tools() -> Tools {
    let mut tools =
        Tools::from([Tool::Escape, Tool::LargestMagnitude, Tool::SaturatedCoefficient, Tool::HandedOnSlopes]);
    for on in BOTH {
        tools
            .extend(["trellis", "artwork", "varies", "curved", "replaced contexts"].map(|name| Tool::Switch(name, on)));
        tools.extend(["extension", "secondary", "refined", "dither", "light"].map(|name| Tool::Switch(name, on)));
        tools.extend(["pairs", "repeats"].map(|name| Tool::Switch(name, on)));
        tools.extend(BOTH.map(|is_lone| Tool::Pair { is_escaped: on, is_lone }));
        tools.extend([1, 2].into_iter().flat_map(|t| BOTH.map(|has_left| Tool::Repeat { t, has_above: on, has_left })));
        // An undirected mode is never transposed.
        let classes = (0..20).filter(|class| !on || class % 10 != 9);
        tools.extend(classes.map(|class| Tool::Kernel { class, is_transposed: on }));
        tools.extend(["light", "full", "smooth"].map(|name| Tool::Network { name, is_grey: on }));
        tools.insert(Tool::StepChange { is_up: on });
        tools.extend([Tool::Displacement { is_recent: on }, Tool::PaletteColour { is_recent: on }]);
    }
    for group in 0..2 {
        tools.extend(BOTH.map(|is_replaced| Tool::Filter { group, is_on: true, is_replaced }));
        tools.insert(Tool::Filter { group, is_on: false, is_replaced: false });
        tools.extend(BOTH.map(|is_bare| Tool::Deblocked { group, is_smooth: true, is_bare }));
        tools.insert(Tool::Deblocked { group, is_smooth: false, is_bare: false });
        for width in [4, 8, 16] {
            tools.extend([4, 8, 16].map(|height| Tool::Leaf { group, width, height }));
        }
        tools.extend((0..=36).map(|mode| Tool::Mode { group, mode }));
    }
    tools.extend((0..=2).map(Tool::Matrix).chain((0..=3).map(Tool::Profile)));
    tools.extend((0..=4).map(Tool::ProbabilitySet));
    tools.extend((0..16).flat_map(|s| [1, 2].map(|plane| Tool::Slope { plane, s })));
    tools.extend([0, 1].map(Tool::FarEnd));
    tools.extend((0..16).map(Tool::Octave));
    tools.extend((1..=12).map(Tool::PaletteColours));
    tools.extend(["joined", "matrices differ", "curves differ", "too few rows"].map(Tool::Seam));
    tools.extend([254, 255, 256].map(|max| Tool::LossyAlpha(i64::cmp(&max, &255))));
    tools.extend((0..=2).map(Tool::AlphaException));
    tools.extend(["lossy over lossless", "lossless over lossy"].map(Tool::Seam));
    tools
}

fn lossless_tools() -> Tools {
    let mut tools = Tools::from([Tool::UnclampedPrediction, Tool::CountsReduced, Tool::SecondPanel]);
    tools.extend([Tool::SecondSegment, Tool::FullLastSegment]);
    tools.extend((0..=4).map(Tool::LosslessKind));
    tools.extend(["equals channel 0", "one value", "list", "no list"].map(Tool::ValueMap));
    tools.extend((0..=4).map(Tool::Widening));
    tools.extend(["photo", "screen", "mixed"].map(Tool::TileMap));
    tools.extend((0..=2).map(Tool::Guides));
    tools.extend((0..16).map(Tool::PhotoToken));
    tools.extend((12..=17).map(Tool::MixingTableBits));
    tools.extend(["repeated row", "run", "run broken at once", "run broken later"].map(Tool::Mixing));
    tools.extend(["copy", "excluded copy", "completion", "cuts with an aim", "cuts without an aim"].map(Tool::Mixing));
    tools.extend((0..6).map(Tool::Guess));
    tools.extend((0..16).map(Tool::PatchKind));
    tools.extend((0..16).map(Tool::RunSymbol));
    tools.extend(BOTH.into_iter().flat_map(|is_west| BOTH.map(|is_broken| Tool::Run { is_west, is_broken })));
    tools.extend(["block from its row", "block from above", "block forgotten", "beside photo tiles"].map(Tool::Patch));
    tools.extend(["trusted offer", "checked offer", "miss", "escape"].map(Tool::Patch));
    tools.extend(["whole run of zeros", "whole run of ones", "early break", "late break"].map(Tool::Bilevel));
    tools.extend(["longest span", "young context", "mature context"].map(Tool::Bilevel));
    tools
}

fn jpeg_tools() -> Tools {
    let mut tools = Tools::from(["verbatim", "second band", "joined", "repeated samples", "edit"].map(Tool::Jpeg));
    tools.extend((0..6).map(Tool::JpegColour));
    tools.extend((0..8).map(Tool::JpegTurns));
    tools.extend((0..3).map(Tool::JpegSteps));
    tools.extend((0..14).map(Tool::JpegToken));
    tools.extend([0, 1].map(Tool::JpegShift));
    tools.extend([255, 256, 257].map(Tool::JpegQuirk));
    tools
        .extend(BOTH.into_iter().flat_map(|has_dc| BOTH.map(|is_refinement| Tool::JpegScan { has_dc, is_refinement })));
    tools
}

#[test]
fn the_golden_files_use_every_tool() {
    let mut used = Tools::new();
    for golden in goldens::all() {
        reference::decode(&golden.file, NO_LIMIT, &mut used).expect(golden.name);
        assert_eq!(reference::restore(&golden.file, &mut used).is_ok(), golden.name.starts_with("jpeg-"));
    }
    let every = [container_tools(), lossy_tools(), lossless_tools(), jpeg_tools()];
    let unused: Vec<_> = every.iter().flat_map(|tools| tools.difference(&used)).collect();
    assert!(unused.is_empty(), "{unused:?}");
}
