//! The choices of a scan's encoder that its coefficients do not show.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quirk {
    /// From the interval that ends before this block on, the low bits of this fill the last byte. It starts as FF.
    Padding(u8),
    /// A run of ended bands stops before this block, though it could go on.
    Break,
    /// This block ends in this many needless runs of sixteen zeros.
    ZeroRuns(u8),
}

/// Those of one scan, in order, each with how many blocks of the scan come before it.
pub type Quirks = Vec<(u32, Quirk)>;
