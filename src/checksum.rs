//! CRC-32, as in PNG and gzip.

#[cfg(not(target_family = "wasm"))]
pub use crc32fast::Hasher;
#[cfg(target_family = "wasm")]
pub use web::Hasher;

pub fn crc32(bytes: &[u8]) -> u32 {
    let mut hasher = Hasher::new();
    hasher.update(bytes);
    hasher.finalize()
}

/// `crc32fast` stores 16 kB of tables that do not compress, and every page would download them. These are made at first use.
#[cfg(target_family = "wasm")]
mod web {
    use std::sync::LazyLock;

    use crc::{CRC_32_ISO_HDLC, Crc, Digest, Table};

    static TABLES: LazyLock<Box<Crc<u32, Table<16>>>> =
        LazyLock::new(|| Box::new(Crc::<u32, Table<16>>::new(&CRC_32_ISO_HDLC)));

    #[derive(Clone)]
    pub struct Hasher(Digest<'static, u32, Table<16>>);

    impl Hasher {
        pub fn new() -> Self {
            Self(TABLES.digest())
        }

        pub fn update(&mut self, bytes: &[u8]) {
            self.0.update(bytes);
        }

        pub fn finalize(self) -> u32 {
            self.0.finalize()
        }
    }
}
