//! Loads an SDF document with each `<include>` replaced by the model that it names.

use std::env;
use std::path::{Path, PathBuf};

use crate::error::excerpt;
use crate::limits::{MAX_DEPTH, MAX_SDF_BYTES, MAX_SDF_INCLUDES};
use crate::xml::{self, Element};
use crate::{Error, text};

const SEARCH_PATHS: [&str; 4] = ["GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH", "GAZEBO_MODEL_PATH", "SDF_PATH"];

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
                "include" => self.replace(child, path, depth + 1)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn replace(&mut self, include: &mut Element, path: &Path, depth: usize) -> Result<(), Error> {
        let uri = include.required("uri")?.text.trim();
        if is_scenery(uri) {
            return Ok(());
        }
        self.includes += 1;
        if self.includes > MAX_SDF_INCLUDES {
            return Err(Error::too_large(self.world, MAX_SDF_INCLUDES, "includes"));
        }
        let found = self.locate(uri, path).ok_or_else(|| {
            include.invalid(format!(
                "cannot find the included `{uri}`. Nothing is downloaded: put the model's folder beside the world \
                 or on {}",
                SEARCH_PATHS[0]
            ))
        })?;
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

    /// The file or folder that `uri` names, as seen from the file `from`.
    fn locate(&self, uri: &str, from: &Path) -> Option<PathBuf> {
        let name = match uri.split_once("://") {
            Some(("model" | "file", name)) => name,
            Some(_) => return None,
            None => uri,
        };
        let near = [from, self.world]
            .into_iter()
            .flat_map(|file| ["", "models", "../models", ".."].map(|folder| file.with_file_name("").join(folder)));
        let listed =
            SEARCH_PATHS.iter().filter_map(env::var_os).flat_map(|list| Vec::from_iter(env::split_paths(&list)));
        near.chain(listed).map(|folder| folder.join(name)).find(|path| path.is_file() || path.is_dir())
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

/// Whether the URI names Gazebo's stock sun or ground plane, locally or on Fuel.
fn is_scenery(uri: &str) -> bool {
    let name = uri.rsplit('/').find(|part| !part.chars().all(|c| c.is_ascii_digit())).unwrap_or_default();
    ["sun", "ground_plane", "ground plane", "ground%20plane"].contains(&name.to_lowercase().as_str())
}
