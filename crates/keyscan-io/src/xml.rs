//! Loads XML into a tree, within limits on size and nesting. Entities that a document declares are not expanded.

use std::path::Path;
use std::rc::Rc;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use crate::Error;
use crate::limits::{MAX_DEPTH, MAX_SDF_ELEMENTS};

/// An XML element, and where it was read.
pub(crate) struct Element {
    pub tag: String,
    pub attributes: Vec<(String, String)>,
    pub text: String,
    pub children: Vec<Element>,
    file: Rc<Path>,
    line: usize,
}

impl Element {
    /// The attribute's value, unless it is missing or empty.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.trim()).filter(|v| !v.is_empty())
    }

    pub fn all<'a>(&'a self, tag: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.tag == tag)
    }

    pub fn child(&self, tag: &str) -> Option<&Element> {
        self.children.iter().find(|child| child.tag == tag)
    }

    pub fn required(&self, tag: &str) -> Result<&Element, Error> {
        self.child(tag).ok_or_else(|| self.invalid(format!("<{}> has no <{tag}>", self.tag)))
    }

    /// The file that it was read from.
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// An error that points at this element.
    pub fn invalid(&self, reason: impl std::fmt::Display) -> Error {
        Error::invalid(&*self.file, format!("line {}: {reason}", self.line))
    }
}

/// Parses a document. `count` is the running total of elements and attributes, which included files share.
pub(crate) fn parse(text: &str, path: &Path, count: &mut usize) -> Result<Element, Error> {
    let file: Rc<Path> = path.into();
    let mut reader = Reader::from_str(text);
    let mut open: Vec<Element> = Vec::new();
    let (mut line, mut counted) = (1, 0);
    loop {
        let position = (reader.buffer_position() as usize).clamp(counted, text.len());
        line += text.as_bytes()[counted..position].iter().filter(|&&byte| byte == b'\n').count();
        counted = position;
        let malformed = |cause: String| Error::invalid(path, format!("line {line}: not valid XML: {cause}"));

        let event = reader.read_event().map_err(|error| malformed(error.to_string()))?;
        if let Event::Start(start) | Event::Empty(start) = &event {
            let attributes = attributes(start, MAX_SDF_ELEMENTS.saturating_sub(*count)).map_err(malformed)?;
            *count += 1 + attributes.len();
            if *count > MAX_SDF_ELEMENTS {
                return Err(Error::too_large(path, MAX_SDF_ELEMENTS, "XML elements and attributes"));
            }
            if open.len() == MAX_DEPTH {
                return Err(Error::too_large(path, MAX_DEPTH, "levels of nesting"));
            }
            let tag = string(start.name().as_ref());
            open.push(Element { tag, attributes, text: String::new(), children: Vec::new(), file: file.clone(), line });
        }
        match (event, open.last_mut()) {
            (Event::End(_) | Event::Empty(_), _) => match (open.pop(), open.last_mut()) {
                (Some(closed), Some(parent)) => parent.children.push(closed),
                (root, _) => return root.ok_or_else(|| malformed("an end tag without a start".into())),
            },
            (Event::Text(part), Some(element)) if element.children.is_empty() => element.text += &string(&*part),
            (Event::CData(part), Some(element)) => element.text += &string(&*part),
            (Event::GeneralRef(name), Some(element)) => element.text += &unescaped(format!("&{};", string(&*name))),
            (Event::Eof, Some(element)) => {
                return Err(Error::truncated(path, format!("<{}> of line {} never ends", element.tag, element.line)));
            }
            (Event::Eof, None) => return Err(Error::invalid(path, "not XML: it has no element")),
            _ => {}
        }
    }
}

fn attributes(start: &BytesStart, most: usize) -> Result<Vec<(String, String)>, String> {
    let mut attributes = start.attributes();
    let attributes = attributes.with_checks(false).take(most).map(|attribute| {
        let attribute = attribute.map_err(|error| error.to_string())?;
        Ok((string(attribute.key.as_ref()), unescaped(string(&*attribute.value))))
    });
    attributes.collect()
}

fn string(bytes: impl AsRef<[u8]>) -> String {
    String::from_utf8_lossy(bytes.as_ref()).into_owned()
}

fn unescaped(text: String) -> String {
    unescape(&text).map(|plain| plain.into_owned()).unwrap_or(text)
}
