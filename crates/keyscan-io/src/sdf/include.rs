//! Loads an SDF document with each `<include>` replaced by the model that it names.

use std::path::{Path, PathBuf};

use super::locate;
use crate::error::excerpt;
use crate::limits::{MAX_DEPTH, MAX_SDF_BYTES, MAX_SDF_INCLUDES};
use crate::xml::{self, Element};
use crate::{Error, text};

pub(super) fn load(text: &str, path: &Path) -> Result<Element, Error> {
    Loader { world: path, bytes: 0, elements: 0, includes: 0 }.document(text, path, 0)
}

/// Counts what a world and its includes have used of the limits.
struct Loader<'a> {
    world: &'a Path,
    bytes: usize,
    elements: usize,
    includes: usize,
}

impl Loader<'_> {
    fn parse(&mut self, text: &str, path: &Path) -> Result<Element, Error> {
        self.bytes += text.len();
        if self.bytes > MAX_SDF_BYTES {
            return Err(Error::too_large(self.world, MAX_SDF_BYTES, "bytes with its includes"));
        }
        xml::parse(text, path, &mut self.elements)
    }

    fn document(&mut self, text: &str, path: &Path, depth: usize) -> Result<Element, Error> {
        if is_stage_world(text) {
            let reason = "this is a world of the Stage simulator, not SDF; describe its bitmap in a map_server YAML, and give that";
            return Err(Error::invalid(path, reason));
        }
        let mut root = self.parse(text, path)?;
        if root.tag != "sdf" {
            return Err(root.invalid(format!("not SDF: it starts with <{}>, not <sdf>", excerpt(&root.tag))));
        }
        self.expand(&mut root, path, depth)?;
        Ok(root)
    }

    fn expand(&mut self, scope: &mut Element, path: &Path, depth: usize) -> Result<(), Error> {
        if depth > MAX_DEPTH {
            return Err(Error::too_large(path, MAX_DEPTH, "levels of nesting; does it include itself?"));
        }
        for child in &mut scope.children {
            match child.tag.as_str() {
                "world" | "model" => self.expand(child, path, depth + 1)?,
                "include" => self.replace(child, depth + 1)?,
                tag if tag.starts_with("xacro:") && !is_without_effect(child) => {
                    return Err(
                        child.invalid(format!("<{}> may hold obstacles; expand the file with `xacro`", excerpt(tag)))
                    );
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn replace(&mut self, include: &mut Element, depth: usize) -> Result<(), Error> {
        let uri = include.required("uri")?.text.trim();
        if is_scenery(uri) {
            return Ok(());
        }
        self.includes += 1;
        if self.includes > MAX_SDF_INCLUDES {
            return Err(Error::too_large(self.world, MAX_SDF_INCLUDES, "includes"));
        }
        let found = locate::resource(include.required("uri")?, self.world)?;
        let file = if found.is_dir() { self.model_file(&found)? } else { found };
        let root = self.document(&text::read(&file, MAX_SDF_BYTES)?, &file, depth)?;
        let is_light = root.child("light").is_some();
        let Some(mut model) = root.children.into_iter().find(|child| child.tag == "model") else {
            return if is_light { Ok(()) } else { Err(Error::invalid(file, "an included file must hold a <model>")) };
        };
        // Of two attributes or poses the first counts, so the include's go in front.
        for setting in std::mem::take(&mut include.children) {
            match setting.tag.as_str() {
                "name" | "placement_frame" => model.attributes.insert(0, (setting.tag, setting.text)),
                "pose" => model.children.insert(0, setting),
                _ => {}
            }
        }
        *include = model;
        Ok(())
    }

    /// The newest SDF file that a model folder's `model.config` lists, or else its `model.sdf`.
    fn model_file(&mut self, folder: &Path) -> Result<PathBuf, Error> {
        let path = folder.join("model.config");
        let config = if path.is_file() { Some(self.parse(&text::read(&path, MAX_SDF_BYTES)?, &path)?) } else { None };
        let version = |sdf: &&Element| -> Vec<u32> {
            sdf.attribute("version").unwrap_or_default().split('.').flat_map(str::parse).collect()
        };
        let newest = config.iter().flat_map(|config| config.all("sdf")).max_by_key(version);
        Ok(folder.join(newest.map_or("model.sdf", |sdf| sdf.text.trim())))
    }
}

/// Stage's worlds end in `.world` too. They are made of blocks such as `floorplan ( bitmap "maze.png" )`.
fn is_stage_world(text: &str) -> bool {
    let mut words = text.split(|c: char| !c.is_alphanumeric());
    !text.trim_start().starts_with('<') && words.any(|word| ["floorplan", "bitmap", "ranger"].contains(&word))
}

/// Whether a xacro element gives no obstacle, whatever its arguments are.
fn is_without_effect(element: &Element) -> bool {
    match element.tag.as_str() {
        "xacro:if" | "xacro:unless" => element.children.iter().all(is_without_effect),
        tag => {
            ["xacro:arg", "xacro:property", "xacro:macro", "plugin", "gui", "light", "physics", "scene"].contains(&tag)
        }
    }
}

/// Whether the URI names Gazebo's stock sun or ground plane, locally or on Fuel.
fn is_scenery(uri: &str) -> bool {
    let name = uri.rsplit('/').find(|part| !part.chars().all(|c| c.is_ascii_digit())).unwrap_or_default();
    ["sun", "ground_plane", "ground plane", "ground%20plane"].contains(&name.to_lowercase().as_str())
}
