//! What each reading of a lidar means. Drivers differ in what they report where nothing is in range, so that is learnt.

use super::beam::{Echo, sector_bit};
use crate::config::Config;
use crate::sensors::RawScan;

/// A scan is suspect when its share of unusable readings rises by this much above the usual.
const SUDDEN_LOSS: f64 = 0.12;
/// Seconds over which a lasting loss becomes the usual.
const ADAPTATION: f64 = 2.0;
/// A reading further than this, in metres, is a driver's way to say that nothing returned.
const FARTHEST_ECHO: f32 = 30.0;
/// A reading means no return once this many scans have had it where walls ran out of range.
const PROOFS: u32 = 5;

/// Gives the readings of one lidar their meanings.
#[derive(Clone, Debug, Default)]
pub(super) struct Readings {
    /// The stamp of the last scan, and the usual share of unusable readings.
    usual_loss: Option<(f64, f64)>,
    /// The readings that were seen where walls ran out of range, as bits, and in how many scans.
    codes: Vec<(u32, u32)>,
    /// Whether the lidar has read infinity, so that it needs no other reading for no return.
    reads_infinity: bool,
    /// The sectors of the scan that have ever had a valid reading. A driver may fill the others with any reading.
    live_sectors: u128,
}

/// One scan's readings.
pub(super) struct Typed {
    pub echoes: Vec<Echo>,
    /// Infinite unless the echo is a hit.
    pub ranges: Vec<f32>,
    /// Whether many readings became unusable at once.
    pub suspect: bool,
}

impl Readings {
    pub fn interpret(&mut self, scan: &RawScan, config: &Config) -> Typed {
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
        let beyond_range = scan.reading_beyond_range();
        self.learn_codes(scan, beyond_range);
        // No driver crops most of a scan. Between walls that run out of range, that is the open side of a hall.
        let is_open_side = beyond_range.is_some() && 2 * self.live_sectors.count_ones() < u128::BITS;
        for (beam, echo) in echoes.iter_mut().enumerate().filter(|(_, echo)| **echo == Echo::Invalid) {
            if self.live_sectors & sector_bit(beam, count) == 0 && !is_open_side {
                *echo = Echo::Blind;
            } else if !suspect && self.means_no_return(scan.ranges[beam], config) {
                *echo = Echo::NoReturn;
            }
        }
        let range = |(echo, range): (&Echo, &f32)| if *echo == Echo::Hit { *range } else { f32::INFINITY };
        Typed { ranges: echoes.iter().zip(&scan.ranges).map(range).collect(), echoes, suspect }
    }

    fn means_no_return(&self, reading: f32, config: &Config) -> bool {
        // A reading that is far rarer there than another comes from something black in front of far walls.
        let enough = self.codes.iter().map(|(_, proofs)| proofs / PROOFS).fold(PROOFS, u32::max);
        let is_proven = |(code, proofs): &(u32, u32)| *code == RawScan::code(reading) && *proofs >= enough;
        config.no_return.is_read_as(reading) || self.codes.iter().any(is_proven)
    }

    fn learn_codes(&mut self, scan: &RawScan, beyond_range: Option<f32>) {
        self.reads_infinity |= scan.ranges.contains(&f32::INFINITY);
        if self.reads_infinity {
            return self.codes.clear();
        }
        // A dropout fits by chance now and then, so the first proofs must come close together.
        let code = beyond_range.map(RawScan::code);
        let unproven = self.codes.iter_mut().filter(|(known, proofs)| Some(*known) != code && *proofs < PROOFS);
        unproven.for_each(|(_, proofs)| *proofs = proofs.saturating_sub(1));
        let Some(code) = code else { return };
        match self.codes.iter_mut().find(|(known, _)| *known == code) {
            Some((_, proofs)) => *proofs = proofs.saturating_add(1),
            None => self.codes.insert(0, (code, 1)),
        }
        self.codes.truncate(PROOFS as usize);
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
        let is_known = self.reads_infinity
            || config.no_return != crate::config::NoReturn::Inf
            || self.codes.iter().any(|(_, proofs)| *proofs >= PROOFS);
        let (_, share) = self.usual_loss.filter(|(_, share)| !is_known && *share > 2.0 * SUDDEN_LOSS)?;
        Some(format!(
            "{:.0} % of the readings are invalid, and count as unknown; if this lidar means by them that nothing is in range, set no_return",
            100.0 * share
        ))
    }
}
