//! Each finding as a value and in words.

use keyscan_core::Pose;
use keyscan_core::checkup::{DeadBand, Findings, Part, Told};
use keyscan_core::config::{Config, NoReturn, SweepTiming};
use serde_json::{Value, json};

/// A mount by the motion contradicts TF's if they differ by more than these, in metres and radians.
const MOUNT_METRES: f64 = 0.04;
const MOUNT_RADIANS: f64 = 0.06;
/// A lesser clock offset than this, in seconds, does no harm.
const HARMLESS_OFFSET: f64 = 0.03;

pub struct Line {
    pub key: &'static str,
    /// Whether the robot's file has this key.
    pub is_parameter: bool,
    pub told: Told<(Value, String)>,
}

/// `fitted` has the frames of the recording, if that has odometry.
pub fn of(found: &Findings, fitted: Option<&Config>) -> Vec<Line> {
    let parameter = |key, told| Line { key, is_parameter: true, told };
    let fact = |key, told| Line { key, is_parameter: false, told };
    let fitted = fitted.ok_or("the recording has no odometry, pose or TF of the robot".to_owned());
    let upside_down = found.upside_down.clone().map(|is| (is.into(), "by the way that the scans turn".into()));
    vec![
        parameter("pose_source", fitted.clone().map(|config| (config.pose_source.name().into(), "as recorded".into()))),
        parameter(
            "base_frame",
            fitted.map(|config| (config.base_frame.as_str().into(), "TF's name for the robot".into())),
        ),
        parameter("lidar_mount", mount(found)),
        parameter(
            "lidar_upside_down",
            upside_down.or_else(|why| found.mount_in_tf.map(|(_, is)| (is.into(), "as TF has it".into())).ok_or(why)),
        ),
        parameter("sweep_timing", found.sweep_timing.clone().map(sweep_timing)),
        parameter("no_return", found.no_return.clone().map(no_return)),
        parameter(
            "latency",
            found
                .latency
                .clone()
                .map(|seconds| (to(2, seconds).into(), "from a command until the odometry shows it".into())),
        ),
        fact("clock_offset", found.clock_offset.clone().map(clock_offset)),
        fact("dead_band_speed", found.dead_band_speed.clone().map(|band| dead_band(band, "m/s"))),
        fact("dead_band_turn", found.dead_band_turn.clone().map(|band| dead_band(band, "rad/s"))),
        fact("parts_in_view", found.parts.as_deref().map(parts).map_err(Clone::clone)),
    ]
}

/// `value` to this many decimal `places`, and never -0.
fn to(places: i32, value: f64) -> f64 {
    (value * 10_f64.powi(places)).round() / 10_f64.powi(places) + 0.0
}

fn mount(found: &Findings) -> Told<(Value, String)> {
    let numbers =
        |pose: &Pose| json!([pose.translation.x, pose.translation.y, pose.rotation.angle()].map(|x| to(3, x)));
    match (&found.mount, found.mount_in_tf) {
        (Ok(moved), Some((in_tf, upside_down))) => {
            let error = in_tf.inv_mul(moved);
            let agrees = error.translation.vector.norm() < MOUNT_METRES
                && error.rotation.angle().abs() < MOUNT_RADIANS
                && found.upside_down == Ok(upside_down);
            Ok(if agrees {
                (numbers(&in_tf), format!("as TF has it; the motion agrees, with {}", numbers(moved)))
            } else {
                (
                    numbers(moved),
                    format!(
                        "by the motion. TF DISAGREES, with {}, and the nodes believe TF: correct the URDF",
                        numbers(&in_tf)
                    ),
                )
            })
        }
        (Ok(moved), None) => Ok((numbers(moved), "by the motion".into())),
        (Err(_), Some((in_tf, _))) => Ok((numbers(&in_tf), "as TF has it; the motion could not confirm it".into())),
        (Err(why), None) => Err(why.clone()),
    }
}

fn sweep_timing(timing: SweepTiming) -> (Value, String) {
    let is_reversed = matches!(timing, SweepTiming::ReversedEnd | SweepTiming::ReversedStart);
    let doubt = if is_reversed { "; of the two reversed ones, it needs the lesser clock offset" } else { "" };
    (timing.name().into(), format!("it fits the scans of the turns best{doubt}"))
}

fn no_return(reading: NoReturn) -> (Value, String) {
    let words = match reading {
        NoReturn::Inf => "the scans have such readings",
        _ => "read where walls run out of range. Glass will then count as free",
    };
    (reading.name().into(), words.into())
}

fn clock_offset(seconds: f64) -> (Value, String) {
    let way = if seconds > 0.0 { "behind" } else { "ahead of" };
    let words = if seconds.abs() < HARMLESS_OFFSET {
        format!("none to speak of ({:.2} s)", to(2, seconds))
    } else {
        format!(
            "the scans' stamps are {:.2} s {way} the odometry's. The localizer allows for that; without it, synchronise the clocks",
            seconds.abs()
        )
    };
    (to(3, seconds).into(), words)
}

fn dead_band(DeadBand { ignored, obeyed, .. }: DeadBand, unit: &str) -> (Value, String) {
    let words = if ignored > 0.0 {
        format!(
            "the base ignores {ignored:.2} {unit} and obeys {obeyed:.2}. The controller raises such commands by itself"
        )
    } else {
        format!("none seen; the least command was {obeyed:.2} {unit}")
    };
    (json!({ "ignored": to(3, ignored), "obeyed": to(3, obeyed) }), words)
}

fn parts(parts: &[Part]) -> (Value, String) {
    let value = |part: &Part| json!({ "direction": to(3, part.direction), "width": to(3, part.width), "reach": part.reach.map(|reach| to(3, reach)) });
    let sector = |part: &Part| {
        let kind = if part.reach.is_some() { "the robot" } else { "blind" };
        format!("{kind} at {:.0}° ({:.0}° wide)", to(0, part.direction.to_degrees()), part.width.to_degrees())
    };
    let list = parts.iter().map(sector).collect::<Vec<_>>().join(", ");
    let words = match parts.iter().filter_map(|part| part.reach).reduce(f64::max) {
        Some(reach) => format!("{list}. Set radius to over {:.2}, or the robot is an obstacle to itself", reach + 0.02),
        None if parts.is_empty() => "none".into(),
        None => list,
    };
    (parts.iter().map(value).collect(), words)
}
