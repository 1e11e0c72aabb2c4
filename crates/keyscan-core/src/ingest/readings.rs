//! What each reading of a lidar means. Drivers differ in what they report where nothing is in range, so that is learnt.

use super::beam::{Echo, sector_bit};
use crate::config::{Config, NoReturn};
use crate::sensors::{NoReturnEvidence, RawScan};

/// A scan is suspect when its share of unusable readings rises by this much above the usual.
const SUDDEN_LOSS: f64 = 0.12;
/// Seconds over which a lasting loss becomes the usual.
const ADAPTATION: f64 = 2.0;
/// A reading further than this, in metres, is a driver's way to say that nothing returned.
const FARTHEST_ECHO: f32 = 30.0;
/// A reading under this, in metres, is a code and no range.
const CODES: f32 = 0.02;

/// Gives the readings of one lidar their meanings.
#[derive(Clone, Debug, Default)]
pub(super) struct Readings {
    /// The stamp of the last scan, and the usual share of unusable readings.
    usual_loss: Option<(f64, f64)>,
    no_return: NoReturnEvidence,
    /// The sectors of the scan that have ever had a valid reading. A driver may fill the others with any reading.
    live_sectors: u128,
}

/// The class and the range of each reading of a scan.
pub(super) struct Classified {
    pub echoes: Vec<Echo>,
    /// Infinite unless the echo is a hit.
    pub ranges: Vec<f32>,
    /// Whether many readings became unusable at once.
    pub suspect: bool,
}

impl Readings {
    pub fn interpret(&mut self, scan: &RawScan, config: &Config) -> Classified {
        let most = if scan.range_max > 0.0 { scan.range_max as f32 } else { f32::MAX };
        let standard = |&range: &f32| match range {
            f32::INFINITY => Echo::NoReturn,
            _ if !scan.is_within_limits(range) => Echo::Invalid,
            _ if range >= FARTHEST_ECHO.min(most) => Echo::NoReturn,
            _ => Echo::Hit,
        };
        let mut echoes: Vec<_> = scan.ranges.iter().map(standard).collect();
        let count = echoes.len();
        let suspect = self.is_sudden_loss(scan.stamp, &echoes);
        (0..count)
            .filter(|beam| echoes[*beam] != Echo::Invalid)
            .for_each(|beam| self.live_sectors |= sector_bit(beam, count));
        let runs_out_of_range = !suspect && self.no_return.note(scan);
        // No driver crops most of a scan. Between walls that run out of range, that is the open side of a hall.
        let is_open_side = runs_out_of_range && 2 * self.live_sectors.count_ones() < u128::BITS;
        for (beam, echo) in echoes.iter_mut().enumerate().filter(|(_, echo)| **echo == Echo::Invalid) {
            if self.live_sectors & sector_bit(beam, count) == 0 && !is_open_side {
                *echo = Echo::Blind;
            } else if !suspect && self.means_no_return(scan.ranges[beam], scan, config) {
                *echo = Echo::NoReturn;
            }
        }
        let range = |(echo, range): (&Echo, &f32)| if *echo == Echo::Hit { *range } else { f32::INFINITY };
        Classified { ranges: echoes.iter().zip(&scan.ranges).map(range).collect(), echoes, suspect }
    }

    /// Whether the invalid `reading` of `scan` stands for no return. One just under the least range means too near.
    fn means_no_return(&self, reading: f32, scan: &RawScan, config: &Config) -> bool {
        let is_code = reading.is_finite() && (reading < CODES || f64::from(reading) > scan.range_min);
        config.no_return.is_read_as(reading)
            || match self.no_return.verdict() {
                Some(NoReturn::Zero) => is_code,
                Some(NoReturn::Nan) => is_code || reading.is_nan(),
                Some(NoReturn::Inf) | None => false,
            }
    }

    fn is_sudden_loss(&mut self, stamp: f64, echoes: &[Echo]) -> bool {
        let loss = echoes.iter().filter(|echo| **echo == Echo::Invalid).count() as f64 / echoes.len() as f64;
        let (before, usual) = self.usual_loss.unwrap_or((stamp, loss));
        let usual = usual + (loss - usual) * ((stamp - before).abs() / ADAPTATION).min(1.0);
        self.usual_loss = Some((stamp, usual));
        loss > usual + SUDDEN_LOSS
    }

    /// What to do about a lidar of which many readings are not understood, in words.
    pub fn advice(&self, config: &Config) -> Option<String> {
        let is_known = config.no_return != NoReturn::Inf || self.no_return.verdict().is_some();
        let (_, share) = self.usual_loss.filter(|(_, share)| !is_known && *share > 2.0 * SUDDEN_LOSS)?;
        Some(format!(
            "{:.0} % of the readings are invalid, and count as unknown; if this lidar means by them that nothing is in range, set no_return",
            100.0 * share
        ))
    }
}
