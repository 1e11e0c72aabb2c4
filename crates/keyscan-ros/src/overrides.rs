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
