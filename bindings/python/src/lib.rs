//! `wimg._native`. The package around it checks arguments and deals with NumPy.

mod buffers;
mod call;
mod decode;
mod encode;
mod types;

use pyo3::prelude::*;

#[pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use super::decode::{Reader, inspect, orientation, read_header, read_preview, restore_jpeg, turn};
    #[pymodule_export]
    use super::encode::{check_size, encode, encode_several, recompress_jpeg};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
