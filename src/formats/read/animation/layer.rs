//! What a file says of each part that it draws.

use std::time::Duration;

use crate::formats::read::samples::Area;

#[derive(Clone, Copy)]
pub struct Layer {
    pub area: Area,
    pub blend: Blend,
    pub disposal: Disposal,
    /// How long the canvas is shown after this layer. `None` if it is only shown with the next layer on it.
    pub duration: Option<Duration>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Blend {
    Replace,
    Over,
    /// libwebp rounds down, and replaces what the last disposal has `cleared`. Doing as it does gives its very frames.
    OverAsLibwebp {
        cleared: Area,
    },
}

/// What becomes of a layer's area before the next layer is drawn.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Disposal {
    #[default]
    Keep,
    /// To transparent, as in browsers, whatever background colour the file names.
    Clear,
    /// To what it was before the layer.
    Restore,
}
