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
pub fn settings(name: &str) -> Result<Vec<(String, Value)>, Error> {
    let file = FILES.iter().find(|(known, _)| known.eq_ignore_ascii_case(&name.replace('_', "-")));
    let unknown =
        || Error::invalid(name, format!("no such robot; there are {}", names().collect::<Vec<_>>().join(", ")));
    parameters::parse(file.ok_or_else(unknown)?.1, name)
}
