//! The parameters on a node's command line. They are read as `keyscan` reads them, and rcl never sees them.
//!
//! rcl would take `infinity` for a number and refuse `[0.15, 0, 0]`, and r2r skips most sections with a wildcard.

use std::ffi::OsString;
use std::path::Path;

use keyscan_io::parameters::{self, Reader};
use keyscan_io::text;
use serde_json::Value;

use crate::{Error, Result};

const FILE: &str = "--params-file";
const FLAGS: [&str; 3] = [FILE, "-p", "--param"];

/// The flags that give parameters, each with its value, and the other arguments.
fn split(mut arguments: &[OsString]) -> (Vec<&[OsString; 2]>, Vec<&OsString>) {
    let (mut pairs, mut others) = (Vec::new(), Vec::new());
    while let Some((first, rest)) = arguments.split_first() {
        arguments = match arguments.split_first_chunk().filter(|_| FLAGS.iter().any(|flag| first == flag)) {
            Some((pair, rest)) => {
                pairs.push(pair);
                rest
            }
            None => {
                others.push(first);
                rest
            }
        };
    }
    (pairs, others)
}

/// `arguments` with the parameters first. rcl ignores what comes before `--ros-args`.
pub(crate) fn hidden_from_rcl(arguments: &[OsString]) -> Vec<OsString> {
    let (pairs, others) = split(arguments);
    pairs.into_iter().flatten().chain(others).cloned().collect()
}

/// The parameters that the process was started with, in their order.
pub(crate) fn read(reader: &Reader) -> Result<Vec<(String, Value)>> {
    let mut settings = Vec::new();
    for [flag, value] in split(&std::env::args_os().collect::<Vec<_>>()).0 {
        if flag == FILE {
            settings.extend(parameters::read(&text::expand_home(Path::new(value)), reader).map_err(Error::input)?);
        } else {
            let (key, value) = parameters::parse_assignment(&value.to_string_lossy()).map_err(Error::input)?;
            // As in a file, what is given for one node holds for all.
            let for_a_node = key.split_once(':').filter(|(node, _)| reader.is_own_node(node));
            settings.push((for_a_node.map_or(key.as_str(), |(_, name)| name).into(), value));
        }
    }
    Ok(settings)
}
