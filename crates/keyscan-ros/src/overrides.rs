//! The parameters on a node's command line. They are read as `keyscan` reads them, and rcl never sees them.
//!
//! rcl would take `infinity` for a number and refuse `[0.15, 0, 0]`, and r2r skips most sections with a wildcard.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use keyscan_io::parameters::{self, Reader};
use keyscan_io::text;
use serde_json::Value;

use crate::{Error, Result};

const FILE: &str = "--params-file";
const FLAGS: [&str; 3] = [FILE, "-p", "--param"];

/// The flags that give parameters, each with its value, and the other arguments. A flag and its value may be joined by `=`.
fn split(arguments: impl IntoIterator<Item = OsString>) -> (Vec<(&'static str, OsString)>, Vec<OsString>) {
    let (mut arguments, mut pairs, mut others) = (arguments.into_iter(), Vec::new(), Vec::new());
    while let Some(argument) = arguments.next() {
        let value = |flag: &&'static str| match argument.as_bytes().strip_prefix(flag.as_bytes())? {
            [] => Some((*flag, arguments.next()?)),
            [b'=', value @ ..] => Some((*flag, OsStr::from_bytes(value).to_owned())),
            _ => None,
        };
        match FLAGS.iter().find_map(value) {
            Some(pair) => pairs.push(pair),
            None => others.push(argument),
        }
    }
    (pairs, others)
}

/// `arguments` with the parameters before `--ros-args`, where rcl ignores them. Each is joined to its flag, or rcl
/// would take `name:=value` for a remapping.
pub(crate) fn hidden_from_rcl(arguments: &[OsString]) -> Vec<OsString> {
    let (pairs, others) = split(arguments.iter().cloned());
    pairs.into_iter().map(|(flag, value)| OsString::from_iter([flag.into(), "=".into(), value])).chain(others).collect()
}

/// Whether the command line gives every node of the process one name.
pub(crate) fn renames_every_node() -> bool {
    has_argument("__node:=") || has_argument("__name:=")
}

/// Whether the command line renames the node `name`, or has a rule for it alone.
pub(crate) fn has_own_rules(name: &str) -> bool {
    renames_every_node() || has_argument(&format!("{name}:"))
}

/// Whether the command line remaps `topic` for one node alone, or moves one node to another namespace.
pub(crate) fn remaps_for_one_node(topic: &str) -> bool {
    std::env::args_os().any(|argument| {
        let rule = argument.to_string_lossy();
        let name = rule.split_once(":=").and_then(|(from, _)| from.split_once(':')).map(|(_, name)| name);
        name.is_some_and(|name| name.ends_with(topic.trim_start_matches('/')) || name == "__ns")
    })
}

fn has_argument(start: &str) -> bool {
    std::env::args_os().any(|argument| argument.as_bytes().starts_with(start.as_bytes()))
}

/// The arguments without parameters, by which a node named `to` finds its topics where the node `from` does.
pub(crate) fn remappings(from: &str, to: &str) -> Vec<OsString> {
    let readdressed = |argument: OsString| match argument.to_str().and_then(|rule| rule.split_once(':')) {
        Some((node, rule))
            if node == from && !["=", "__node:", "__name:"].iter().any(|start| rule.starts_with(start)) =>
        {
            format!("{to}:{rule}").into()
        }
        _ => argument,
    };
    split(std::env::args_os().skip(1)).1.into_iter().map(readdressed).collect()
}

/// The parameters that the process was started with, in their order.
pub(crate) fn read(reader: &Reader) -> Result<Vec<(String, Value)>> {
    let mut settings = Vec::new();
    for (flag, value) in split(std::env::args_os()).0 {
        if flag == FILE {
            settings.extend(parameters::read(&text::expand_home(Path::new(&value)), reader).map_err(Error::input)?);
        } else {
            let (key, value) = parameters::parse_assignment(&value.to_string_lossy()).map_err(Error::input)?;
            // As in a file, what is given for one node holds for all.
            let for_a_node = key.split_once(':').filter(|(node, _)| reader.is_own_node(node));
            settings.push((for_a_node.map_or(key.as_str(), |(_, name)| name).into(), value));
        }
    }
    Ok(settings)
}
