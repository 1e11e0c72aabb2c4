//! Reads ROS 2 parameter files and `KEY=VALUE` assignments.

use std::path::Path;

use serde_json::{Map, Value};

use crate::error::excerpt;
use crate::limits::MAX_YAML_BYTES;
use crate::{Error, text, yaml};

const SECTION: &str = "ros__parameters";
/// Flattening repeats a name in all the names below it, so its length needs a bound of its own.
const MAX_NAME_BYTES: usize = 255;

/// Reads the parameters of every node section of a ROS 2 parameter file, with nested keys joined by dots.
///
/// Wildcard sections such as `/**` come first, so applying the list in order lets a node's own section win.
pub fn read(path: &Path) -> Result<Vec<(String, Value)>, Error> {
    parse_file(&text::read(path, MAX_YAML_BYTES)?, path)
}

/// Like [`read`], for text at hand. `name` stands for the file in messages.
pub fn parse(text: &str, name: &str) -> Result<Vec<(String, Value)>, Error> {
    let path = Path::new(name);
    parse_file(&text::decode(text.as_bytes(), path)?, path)
}

/// Splits `KEY=VALUE`. The value is YAML, so `1`, `true` and `[0, 1.5]` have their types; an empty one is `""`.
pub fn parse_assignment(assignment: &str) -> Result<(String, Value), Error> {
    let name = format!("`{}`", excerpt(assignment));
    let (key, value) = assignment.split_once('=').unwrap_or_default();
    // ROS spells an assignment KEY:=VALUE.
    let key = key.trim_end_matches(':').trim();
    if key.is_empty() {
        return Err(Error::invalid(name, "expected KEY=VALUE"));
    }
    let value = if value.trim().is_empty() { "".into() } else { yaml::parse(value, Path::new(&name))? };
    Ok((key.to_owned(), value))
}

fn parse_file(text: &str, path: &Path) -> Result<Vec<(String, Value)>, Error> {
    let mut parameters = Vec::new();
    match yaml::parse(text, path)? {
        Value::Object(nodes) => sections(nodes, &mut parameters).map_err(|reason| Error::invalid(path, reason))?,
        _ => return Err(Error::invalid(path, format!("not a ROS 2 parameter file: it has no `{SECTION}` section"))),
    }
    Ok(parameters)
}

/// Descends through namespaces and node names to the parameters.
fn sections(nodes: Map<String, Value>, parameters: &mut Vec<(String, Value)>) -> Result<(), String> {
    let mut nodes: Vec<_> = nodes.into_iter().collect();
    nodes.sort_by_key(|(name, _)| !name.contains('*'));
    for (name, value) in nodes {
        match value {
            Value::Object(entries) if name == SECTION => flatten("", entries, parameters)?,
            Value::Null if name == SECTION => {}
            Value::Object(entries) => sections(entries, parameters)?,
            _ => {
                let name = excerpt(&name);
                return Err(format!("`{name}` must be indented under a node's name (or `/**:`) and `{SECTION}:`"));
            }
        }
    }
    Ok(())
}

fn flatten(prefix: &str, entries: Map<String, Value>, parameters: &mut Vec<(String, Value)>) -> Result<(), String> {
    for (key, value) in entries {
        let name = format!("{prefix}{key}");
        if name.len() > MAX_NAME_BYTES {
            return Err(format!("the name `{}` is longer than {MAX_NAME_BYTES} bytes", excerpt(&name)));
        }
        match value {
            Value::Object(entries) => flatten(&format!("{name}."), entries, parameters)?,
            Value::Null => return Err(format!("`{name}` has no value")),
            value => parameters.push((name, value)),
        }
    }
    Ok(())
}
