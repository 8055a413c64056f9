//! What each method gives a plan.

/// A transform of one length, in place. The plan has checked the length of `data`.
pub trait Kernel<T>: Send + Sync {
    fn forward(&mut self, data: &mut [T]);
    fn inverse(&mut self, data: &mut [T]);
}
