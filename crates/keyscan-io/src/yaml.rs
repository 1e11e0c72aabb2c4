//! Loads YAML within limits on size, nesting and the expansion of aliases.

use std::collections::HashMap;
use std::path::Path;

use serde::de::DeserializeOwned;
use serde_json::{Map, Number, Value};
use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::scanner::TScalarStyle;

use crate::error::excerpt;
use crate::limits::{MAX_DEPTH, MAX_YAML_BYTES, MAX_YAML_VALUES};
use crate::{Error, text};

/// Reads a YAML file into `T`. An error names the line or the key that is wrong.
pub fn read<T: DeserializeOwned>(path: &Path) -> Result<T, Error> {
    let value = parse(&text::read(path, MAX_YAML_BYTES)?, path)?;
    if !value.is_object() {
        return Err(Error::invalid(path, "expected YAML lines of the form `key: value`"));
    }
    serde_path_to_error::deserialize(value).map_err(|error| Error::invalid(path, error))
}

/// Parses one YAML document; an empty one is null. Infinities and NaN stay strings.
pub(crate) fn parse(text: &str, path: &Path) -> Result<Value, Error> {
    if text.len() > MAX_YAML_BYTES {
        return Err(Error::too_large(path, MAX_YAML_BYTES, "bytes"));
    }
    let parser = Parser::new_from_str(text);
    let mut loader = Loader { parser, path, line: 1, anchors: HashMap::new(), spent: Size::default() };
    let mut document = Value::Null;
    loop {
        match loader.next()? {
            Event::StreamEnd => return Ok(document),
            Event::StreamStart | Event::DocumentStart | Event::DocumentEnd => {}
            event => match loader.value(event, 0)? {
                Value::Null => {}
                value if document.is_null() => document = value,
                _ => return Err(loader.invalid("expected one YAML document, found a second")),
            },
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Size {
    values: usize,
    bytes: usize,
}

struct Loader<'a> {
    parser: Parser<std::str::Chars<'a>>,
    path: &'a Path,
    line: usize,
    anchors: HashMap<usize, (Value, Size)>,
    spent: Size,
}

impl Loader<'_> {
    fn next(&mut self) -> Result<Event, Error> {
        let (event, marker) = self.parser.next_token().map_err(|error| {
            Error::invalid(self.path, format!("line {}: not valid YAML: {}", error.marker().line(), error.info()))
        })?;
        self.line = marker.line();
        Ok(event)
    }

    fn invalid(&self, reason: &str) -> Error {
        Error::invalid(self.path, format!("line {}: {reason}", self.line))
    }

    fn spend(&mut self, size: Size) -> Result<(), Error> {
        self.spent.values += size.values;
        self.spent.bytes += size.bytes;
        if self.spent.values > MAX_YAML_VALUES {
            return Err(Error::too_large(self.path, MAX_YAML_VALUES, "values, aliases expanded"));
        }
        if self.spent.bytes > MAX_YAML_BYTES {
            return Err(Error::too_large(self.path, MAX_YAML_BYTES, "bytes, aliases expanded"));
        }
        Ok(())
    }

    fn check_depth(&self, depth: usize) -> Result<(), Error> {
        if depth > MAX_DEPTH { Err(Error::too_large(self.path, MAX_DEPTH, "levels of nesting")) } else { Ok(()) }
    }

    /// Builds the value that begins with `event`.
    fn value(&mut self, event: Event, depth: usize) -> Result<Value, Error> {
        self.check_depth(depth)?;
        let before = self.spent;
        self.spend(Size { values: 1, bytes: 0 })?;
        let (value, anchor) = match event {
            Event::Scalar(text, style, anchor, tag) => {
                self.spend(Size { values: 0, bytes: text.len() })?;
                let plain = style == TScalarStyle::Plain && tag.is_none_or(|tag| tag.suffix != "str");
                (if plain { scalar(text) } else { Value::String(text) }, anchor)
            }
            Event::SequenceStart(anchor, _) => (self.sequence(depth + 1)?, anchor),
            Event::MappingStart(anchor, _) => (self.mapping(depth + 1)?, anchor),
            Event::Alias(anchor) if self.anchors.contains_key(&anchor) => {
                self.spend(self.anchors[&anchor].1)?;
                let value = &self.anchors[&anchor].0;
                self.check_depth(depth + height(value))?;
                return Ok(value.clone());
            }
            _ => return Err(self.invalid("expected a value that does not refer to itself")),
        };
        if anchor != 0 {
            let size = Size { values: self.spent.values - before.values, bytes: self.spent.bytes - before.bytes };
            self.spend(size)?;
            self.anchors.insert(anchor, (value.clone(), size));
        }
        Ok(value)
    }

    fn sequence(&mut self, depth: usize) -> Result<Value, Error> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                Event::SequenceEnd => return Ok(Value::Array(items)),
                event => items.push(self.value(event, depth)?),
            }
        }
    }

    fn mapping(&mut self, depth: usize) -> Result<Value, Error> {
        let mut entries = Map::new();
        loop {
            let key = match self.next()? {
                Event::MappingEnd => return Ok(Value::Object(entries)),
                Event::Scalar(key, ..) => key,
                _ => return Err(self.invalid("a key must be plain text")),
            };
            if entries.contains_key(&key) {
                return Err(self.invalid(&format!("the key `{}` is given twice", excerpt(&key))));
            }
            self.spend(Size { values: 0, bytes: key.len() })?;
            let event = self.next()?;
            entries.insert(key, self.value(event, depth)?);
        }
    }
}

fn height(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(height).max().unwrap_or(0),
        Value::Object(entries) => 1 + entries.values().map(height).max().unwrap_or(0),
        _ => 0,
    }
}

/// Types an unquoted scalar. The words for true and false are YAML 1.1's, which ROS follows.
fn scalar(text: String) -> Value {
    match text.as_str() {
        "" | "~" | "null" | "Null" | "NULL" => Value::Null,
        "true" | "True" | "TRUE" | "yes" | "Yes" | "YES" | "on" | "On" | "ON" => Value::Bool(true),
        "false" | "False" | "FALSE" | "no" | "No" | "NO" | "off" | "Off" | "OFF" => Value::Bool(false),
        other => (other.parse::<i64>().ok().map(Number::from))
            .or_else(|| other.parse::<u64>().ok().map(Number::from))
            .or_else(|| other.parse().ok().and_then(Number::from_f64))
            .map_or(Value::String(text), Value::Number),
    }
}
