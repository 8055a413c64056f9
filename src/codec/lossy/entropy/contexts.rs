//! Where each element's contexts lie in the model. `syntax` says how one is chosen.

/// Defines each name as its first context, given how many it has, and `COUNT` as the total. The order is part of the
/// format.
macro_rules! lay_out {
    ($start:expr;) => {
        pub const COUNT: usize = $start;
    };
    ($start:expr; $name:ident: $count:expr, $($rest:tt)*) => {
        pub const $name: usize = $start;
        lay_out!($name + $count; $($rest)*);
    };
}

/// Classes of plane, size and frequency.
pub const BANDS: usize = 23;
/// Classes of the magnitudes nearby.
pub const SPREADS: usize = 12;
/// A tile repeats no edge, or one of two.
pub const REPEATS: usize = 3;

lay_out! {
    0;
    MAGNITUDE: BANDS * SPREADS * 2,
    LAST_MAGNITUDE: BANDS,
    EOB: 3 * 5 * 10,
    FAR_EOB: 2 * 5 * 2,
    PLACE: 3 * 15,
    SPLIT: 2 * 8 * 4,
    MODE: 2 * 5 * 6,
    DIRECTION: 2 * 3,
    SLOPE: 2 * 16,
    STEP: 4,
    RECENT_DISPLACEMENT: 2,
    DISPLACEMENT: 2,
    PALETTE_COUNT: 2 * 5,
    RECENT_COLOUR: 2 * 3,
    PALETTE_INDEX: 2 * 4 * 20,
    TOOL: 2 * 2 * 9,
    // Version 2 added the rest.
    SECONDARY: 3 * 2 * 4,
    AXIS_PLACE: 2 * 3 * 15,
    REFINED_SLOPE: 2 * 16 * 2,
    REFINED_STEP: 2 * 6 * 4,
    REPEAT: REPEATS * REPEATS,
}
