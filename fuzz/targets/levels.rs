//! Decodes a file with damaged payloads at every SIMD level. They must agree on the pixels and on the damage.
#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use wimg::{Damage, Decoder, Image, Limits};
use wimg_fuzz::framing::{MAX_PIXELS, mended};

/// The names of the vector levels that this CPU has.
static VECTOR_LEVELS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let levels: Vec<_> = ["sse4", "avx2", "neon"].into_iter().filter(|&name| choose(name)).collect();
    assert!(!levels.is_empty(), "this CPU has no vector level to compare");
    levels
});

fuzz_target!(init: wimg_fuzz::use_one_thread(), |input: &[u8]| {
    let Some((file, _)) = mended(input) else { return };
    let scalar = salvage("off", &file);
    for level in VECTOR_LEVELS.iter() {
        assert!(salvage(level, &file) == scalar, "{level} and the scalar code disagree");
    }
});

/// Whether the level is now in force.
fn choose(level: &str) -> bool {
    // SAFETY: the pool has no thread but this one, and libFuzzer's own does not read the environment.
    unsafe { std::env::set_var("WIMG_SIMD", level) };
    wimg::simd_level().is_ok_and(|name| name == level)
}

fn salvage(level: &str, file: &[u8]) -> Result<(Image, Vec<Damage>), String> {
    assert!(choose(level));
    let limits = Limits::default().with_max_pixels(MAX_PIXELS);
    let mut decoder = Decoder::with_limits(file, &limits).map_err(|error| error.to_string())?.salvaging();
    let image = decoder.read_image().map_err(|error| error.to_string())?;
    Ok((image, decoder.damage().to_vec()))
}
