//! What a file of several pictures is.

/// How the pictures of a file belong together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sequence {
    /// Frames of one shape, each shown for a time.
    Animation {
        /// How often it is played. 0 is for ever.
        plays: u32,
    },
    /// The pages of a document, each with its own shape.
    Pages,
}
