//! The smallest parts of a map file: poses and lists.

use std::path::Path;

use keyscan_core::Pose;
use serde::Deserialize;

use crate::Error;

/// A pose holds its heading as sine and cosine. Of the angles that round to them, this prefers one that gives both
/// back exactly, so that a map does not change by being loaded and saved.
pub(super) fn numbers(pose: &Pose) -> [f64; 3] {
    let angle = pose.rotation.angle();
    let is_exact = |angle: &f64| Pose::rotation(*angle).rotation == pose.rotation;
    let exact = [angle, angle.next_down(), angle.next_up()].into_iter().find(is_exact);
    [pose.translation.x, pose.translation.y, exact.unwrap_or(angle)]
}

/// A list of at most `limit` of `what`, each of which is stored as an `S`.
pub(super) fn take_list<'a, S: Deserialize<'a>, T>(
    body: &mut &'a [u8],
    path: &Path,
    (limit, what): (usize, &str),
    mut read: impl FnMut(S) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    match take::<usize>(body, path)? {
        count if count > limit => Err(Error::too_large(path, limit, what)),
        count => (0..count).map(|_| read(take(body, path)?)).collect(),
    }
}

fn take<'a, T: Deserialize<'a>>(body: &mut &'a [u8], path: &Path) -> Result<T, Error> {
    let (value, rest) = postcard::take_from_bytes(body)
        .map_err(|cause| Error::invalid(path, format!("the map is damaged: {cause}")))?;
    *body = rest;
    Ok(value)
}
