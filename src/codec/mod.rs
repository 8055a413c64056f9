//! From a stripe's rows to its payload, and back. Nothing here knows of files, threads or other stripes' bytes.

pub mod lossless;
pub mod lossy;
pub mod stripe;
