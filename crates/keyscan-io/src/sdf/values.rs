//! The numbers and poses in SDF elements.

use keyscan_core::Pose3;
use nalgebra::{Quaternion, Translation3, UnitQuaternion};

use crate::Error;
use crate::error::excerpt;
use crate::limits::MAX_COORDINATE;
use crate::xml::Element;

/// The element's text as exactly `N` numbers.
pub(super) fn numbers<const N: usize>(element: &Element) -> Result<[f64; N], Error> {
    let number = |word: &str| word.parse().ok().filter(|value: &f64| value.abs() <= MAX_COORDINATE);
    let values: Option<Vec<f64>> = element.text.split_whitespace().take(N + 1).map(number).collect();
    values.and_then(|values| values.try_into().ok()).ok_or_else(|| {
        let (tag, found) = (&element.tag, excerpt(element.text.trim()));
        element.invalid(format!("<{tag}> needs {N} number(s) such as 0.5, up to {MAX_COORDINATE:e}, not `{found}`"))
    })
}

/// Like [`numbers`], with none below zero.
pub(super) fn lengths<const N: usize>(element: &Element) -> Result<[f64; N], Error> {
    let values = numbers(element)?;
    if values.iter().any(|&value| value < 0.0) {
        return Err(element.invalid(format!("<{}> must not be negative", element.tag)));
    }
    Ok(values)
}

pub(super) fn is_true(word: &str) -> bool {
    word.trim() == "1" || word.trim().eq_ignore_ascii_case("true")
}

/// The value of a `<pose>`, in whatever frame it is relative to.
pub(super) fn pose(element: &Element) -> Result<Pose3, Error> {
    if element.text.trim().is_empty() {
        return Ok(Pose3::identity());
    }
    match element.attribute("rotation_format").unwrap_or("euler_rpy") {
        "euler_rpy" => {
            let [x, y, z, angles @ ..] = numbers::<6>(element)?;
            let degrees = element.attribute("degrees").is_some_and(is_true);
            let [roll, pitch, yaw] = if degrees { angles.map(f64::to_radians) } else { angles };
            Ok(Pose3::from_parts(Translation3::new(x, y, z), UnitQuaternion::from_euler_angles(roll, pitch, yaw)))
        }
        "quat_xyzw" => {
            let [x, y, z, i, j, k, w] = numbers(element)?;
            let rotation = UnitQuaternion::try_new(Quaternion::new(w, i, j, k), 1e-9);
            let rotation = rotation.ok_or_else(|| element.invalid("the quaternion of <pose> is zero"))?;
            Ok(Pose3::from_parts(Translation3::new(x, y, z), rotation))
        }
        other => Err(element.invalid(format!("rotation_format is euler_rpy or quat_xyzw, not `{}`", excerpt(other)))),
    }
}
