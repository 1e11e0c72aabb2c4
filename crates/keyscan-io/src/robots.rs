//! The robots whose parameter files are built in.

use serde_json::Value;

use crate::{Error, parameters};

const FILES: [(&str, &str); 3] = [
    ("holonomic", include_str!("../config/holonomic.yaml")),
    ("waffle-pi", include_str!("../config/waffle_pi.yaml")),
    ("burger", include_str!("../config/burger.yaml")),
];

/// The robot that is meant when none is named.
pub const DEFAULT: &str = FILES[0].0;

/// The names of the built-in robots.
pub fn names() -> impl Iterator<Item = &'static str> {
    FILES.iter().map(|(name, _)| *name)
}

/// The settings in a built-in robot's file. Letter case does not matter, and `_` may stand for `-`.
///
/// ROBOTIS's names serve too. The Waffle has the body, wheels and lidar mount of the Waffle Pi.
pub fn settings(name: &str) -> Result<Vec<(String, Value)>, Error> {
    let plain = name.to_lowercase().replace(['_', '-', ' '], "");
    let model = plain.trim_start_matches("turtlebot3").trim_start_matches("tb3");
    let model = if model == "waffle" { "wafflepi" } else { model };
    let file = FILES.iter().find(|(known, _)| known.replace('-', "") == model);
    let unknown = || {
        Error::invalid(
            name,
            format!(
                "no such robot; there are {}. A file of your own goes after --config",
                names().collect::<Vec<_>>().join(", ")
            ),
        )
    };
    parameters::parse(file.ok_or_else(unknown)?.1, name, &parameters::Reader::default())
}
