//! What every benchmarked kernel starts from.

use crate::codec::lossy::entropy::{Model, Priors};
use crate::codec::lossy::tile::{Block, SAMPLE_FRACTION, SIDE, Size};
use crate::codec::lossy::transform::forward;
use crate::picture::quantizer::Quantizer;
use crate::simd::{Level, dispatch};

/// What is timed.
pub type Work = Box<dyn FnMut()>;

/// The instructions that a kernel runs in, and the square block that it works on.
#[derive(Clone, Copy)]
pub struct Case {
    pub(crate) level: Level,
    pub(crate) size: Size,
}

impl Case {
    /// `side` is 4, 8 or 16. On a CPU without a vector path, both kinds are scalar.
    pub fn new(is_vector: bool, side: usize) -> Self {
        let size = Size::ALL.into_iter().find(|size| [size.width(), size.height()] == [side; 2]);
        Self { level: if is_vector { Level::fastest() } else { Level::SCALAR }, size: size.expect("a block's side") }
    }

    pub(crate) fn coefficients(self) -> Block {
        let mut output = Block::ZERO;
        transform(self, &texture(), &Block::ZERO, &mut output);
        output
    }
}

/// Makes [`Work`] of a body that uses the vector type `V`. The state is hidden from the optimizer at each run.
macro_rules! work {
    ($case:expr, [$($name:ident: $kind:ty = $value:expr),*], $body:expr) => {{
        #[inline(always)]
        fn run<V: $crate::simd::Vector>($($name: &mut $kind),*) {
            std::hint::black_box(&$body);
        }
        let level = $case.level;
        let mut state = ($($value,)*);
        Box::new(move || {
            let ($($name,)*) = std::hint::black_box(&mut state);
            $crate::simd::dispatch!(level, run($($name: &'a mut $kind),*) -> ())
        })
    }};
}
pub(crate) use work;

/// A slope, an edge and some grain, in 8-bit levels around zero.
pub(crate) fn level_at(x: usize, y: usize) -> i16 {
    let (x, y) = (x % SIDE, y % SIDE);
    (2 * x + y + 30 * usize::from(2 * x > y + 3) + (x * x * 7 + y * y * 13 + x * y * 5) % 11) as i16 - 40
}

pub(crate) fn texture() -> Block {
    Block(std::array::from_fn(|y| std::array::from_fn(|x| level_at(x, y) << SAMPLE_FRACTION)))
}

pub(crate) fn quantizer() -> Quantizer {
    Quantizer::from_step(6.0).expect("the step is in range")
}

pub(crate) fn model() -> Model {
    Model::built_in(Priors::Fine, 25)
}

pub(crate) fn transform(Case { level, size }: Case, source: &Block, prediction: &Block, output: &mut Block) {
    dispatch!(level, forward(size: Size, source: &'a Block, prediction: &'a Block, output: &'a mut Block) -> ())
}
