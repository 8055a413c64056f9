//! The encoder's constants, fitted on the training set.

use crate::colour::Matrix;
use crate::options::Tune;
use crate::quantization::Profile;

macro_rules! knob {
    ($name:literal, $default:expr) => {{
        use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
        static VALUE: AtomicU64 = AtomicU64::new(0);
        let mut v = VALUE.load(Relaxed);
        if (v >> 32) as u32 != $crate::search::tuning::GEN.load(Relaxed) {
            v = $crate::search::tuning::lookup($name, $default);
            VALUE.store(v, Relaxed);
        }
        f32::from_bits(v as u32)
    }};
}
pub(crate) use knob;
pub static GEN: std::sync::atomic::AtomicU32 = std::sync::atomic::AtomicU32::new(1);
pub static KNOBS: std::sync::Mutex<Vec<(String, f32)>> = std::sync::Mutex::new(Vec::new());
#[cold]
pub fn lookup(n: &str, d: f32) -> u64 {
    u64::from(GEN.load(std::sync::atomic::Ordering::Relaxed)) << 32
        | u64::from(KNOBS.lock().unwrap().iter().rev().find(|e| e.0 == n).map_or(d, |e| e.1).to_bits())
}

/// How a tile's step follows its content.
#[derive(Clone, Copy)]
pub struct Masking {
    /// The step goes as this power of the cells' standard deviation.
    pub by_contrast: f32,
    /// A variance, in squared levels, under which a cell is no calmer.
    pub calm: f32,
    /// The step goes as this power of the cells' brightness.
    pub by_brightness: f32,
    /// Levels added to the brightness first.
    pub black: f32,
    /// The negated exponent of the mean over cells.
    pub caution: f32,
    /// Quarter octaves by which the wanted step must differ from the predicted one, beyond rounding, to be coded.
    pub inertia: f32,
    /// How many eighths of a tile's offset apply to chroma.
    pub chroma_share: u8,
}

#[derive(Clone, Copy)]
pub struct Tuning {
    pub matrix: Matrix,
    pub profile: Profile,
    pub masking: Option<Masking>,
    /// The worth of a bit in squared steps, for luma and chroma.
    pub lambdas: [f32; 2],
    /// The filter's wide limit in 16ths of a step, for luma and chroma.
    pub clips: [u8; 2],
}

impl Tuning {
    pub fn new(tune: Tune) -> Self {
        match tune {
            Tune::Visual => Self {
                matrix: Matrix::VISUAL,
                profile: Profile::VISUAL,
                masking: Some(Masking {
                    by_contrast: knob!("aq", 0.45),
                    calm: knob!("calm", 16.0),
                    by_brightness: knob!("bright", 0.0),
                    black: knob!("black", 32.0),
                    caution: knob!("caution", -2.0),
                    inertia: knob!("inertia", 0.3),
                    chroma_share: knob!("share", 4.0) as u8,
                }),
                lambdas: [knob!("lam", 0.06), knob!("clam", 0.072)],
                clips: [knob!("clip", 12.0) as u8, knob!("cclip", 20.0) as u8],
            },
            Tune::Psnr => Self {
                matrix: Matrix::ORTHOGONAL,
                profile: Profile::FLAT,
                masking: None,
                lambdas: [knob!("lam", 0.072), knob!("clam", 0.072)],
                clips: [knob!("clip", 10.0) as u8, knob!("cclip", 10.0) as u8],
            },
        }
    }
}

/// The trellis reaches a plain quantizer's error with a step this many 64ths of an octave larger.
pub const TRELLIS_SHIFT: i32 = 20;
