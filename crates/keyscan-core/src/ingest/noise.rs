//! Measuring the noise of a scan's ranges, and averaging it out along surfaces.

/// Range noise below this, in metres, is left alone.
const QUIET: f32 = 0.001;
/// Noise is averaged over this much of a surface to each side, in metres.
const SMOOTHING_LENGTH: f32 = 0.015;

/// Smooths those `ranges` that are finite, for beams that are `step` radians apart. Gives the standard deviation of
/// the noise that the ranges under `limit` had, in metres.
pub(super) fn reduce(ranges: &mut Vec<f32>, step: f64, limit: f64, margin: f64) -> f64 {
    let noise = measure(ranges, limit as f32);
    if noise > QUIET {
        *ranges = smooth(ranges, step as f32, noise, margin as f32);
    }
    noise.into()
}

/// The range noise, from the median bend between neighbouring hits.
fn measure(ranges: &[f32], limit: f32) -> f32 {
    let triples = ranges.windows(3).step_by(ranges.len() / 128 + 1);
    let bends = triples.filter(|w| w[1] < limit).map(|w| (w[0] + w[2] - 2.0 * w[1]).abs());
    let mut bends: Vec<_> = bends.filter(|bend| *bend < 0.15).collect();
    let middle = bends.len() / 2;
    // The bend of three normal errors has √6 of their deviation, and the median of its size is 0.6745 of that.
    if bends.len() < 8 { 0.0 } else { *bends.select_nth_unstable_by(middle, f32::total_cmp).1 / 1.652 }
}

/// Averages each hit with pairs of neighbours that lie on one surface with it. Pairs keep slopes as they are.
///
/// A ragged wall looks like noise, and its bumps are real. So a hit moves outward only by what is left of `margin`
/// once the chords between beams have cut their corners.
fn smooth(ranges: &[f32], step: f32, noise: f32, margin: f32) -> Vec<f32> {
    let gate = (10.0 * noise).min(0.12);
    let averaged = |(index, &range): (usize, &f32)| {
        let half = ((SMOOTHING_LENGTH / (range * step)) as usize).clamp(2, 8).min(index).min(ranges.len() - 1 - index);
        let pairs = (1..=half)
            .map(|k| ranges[index - k] + ranges[index + k])
            .take_while(|pair| (pair - 2.0 * range).abs() < gate);
        let (sum, count) = pairs.fold((range, 1.0), |(sum, count), pair| (sum + pair, count + 2.0));
        let spare = (margin - range * step).max(0.0);
        (sum / count).min(range + spare)
    };
    ranges.iter().enumerate().map(averaged).collect()
}
