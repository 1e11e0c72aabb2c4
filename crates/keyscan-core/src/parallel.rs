//! Spreading large batches of work over the processor's cores.

use rayon::prelude::*;

/// Fewer items are not worth waking other threads for. A robot that only drives and maps never starts any.
const LARGE_BATCH: usize = 32;

/// `work` of each of `items`, in their order.
pub(crate) fn map<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Send + Sync) -> Vec<R> {
    if items.len() < LARGE_BATCH {
        items.into_iter().map(work).collect()
    } else {
        items.into_par_iter().map(work).collect()
    }
}
