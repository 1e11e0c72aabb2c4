//! Resolves the poses in a world or model, following `relative_to` and `attached_to`.

use std::collections::HashMap;

use keyscan_core::Pose3;

use super::values;
use crate::Error;
use crate::error::excerpt;
use crate::limits::MAX_DEPTH;
use crate::xml::Element;

pub(super) fn name(element: &Element) -> &str {
    element.attribute("name").unwrap_or_default()
}

/// The poses of the links, joints, frames and models of one scope, in that scope's own frame.
/// They are keyed by their index among the scope's children.
#[derive(Default)]
pub(super) struct Frames<'a> {
    names: HashMap<&'a str, usize>,
    poses: HashMap<usize, Pose3>,
    models: HashMap<usize, Frames<'a>>,
}

impl<'a> Frames<'a> {
    pub fn of(scope: &'a Element) -> Result<Self, Error> {
        let mut frames = Self::default();
        let members = scope.children.iter().enumerate();
        let members = members.filter(|(_, child)| ["model", "link", "frame", "joint"].contains(&child.tag.as_str()));
        for (index, child) in members.clone() {
            // Before SDF 1.7 a joint could share the name of its link.
            if child.tag != "joint" || !frames.names.contains_key(name(child)) {
                frames.names.insert(name(child), index);
            }
            if child.tag == "model" {
                frames.models.insert(index, Self::of(child)?);
            }
        }
        // A joint matters only if something is placed relative to it or may be.
        for (index, child) in members {
            match frames.resolve(scope, index, 0) {
                Err(error) if child.tag != "joint" => return Err(error),
                _ => {}
            }
        }
        Ok(frames)
    }

    pub fn child(&self, index: usize) -> Option<Pose3> {
        self.poses.get(&index).copied()
    }

    pub fn model(&self, index: usize) -> Option<&Frames<'a>> {
        self.models.get(&index)
    }

    /// The pose of a named frame; `table::leg` reaches into a nested model.
    pub fn find(&self, name: &str) -> Option<Pose3> {
        match (self.names.get(name), name.split_once("::")) {
            (Some(&index), _) => self.child(index),
            (None, Some((model, rest))) => {
                let index = *self.names.get(model)?;
                Some(self.child(index)? * self.model(index)?.find(rest)?)
            }
            (None, None) => ["world", "__model__"].contains(&name).then(Pose3::identity),
        }
    }

    /// The pose of an element whose `<pose>` is relative to `parent` unless it names another frame.
    pub fn place(&self, element: &Element, parent: Pose3) -> Result<Pose3, Error> {
        let base = reference(element).map_or(Ok(parent), |frame| self.require(frame, element))?;
        Ok(base * element.child("pose").map_or(Ok(Pose3::identity()), values::pose)?)
    }

    fn require(&self, frame: &str, user: &Element) -> Result<Pose3, Error> {
        self.find(frame).ok_or_else(|| user.invalid(format!("there is no frame `{}`", excerpt(frame))))
    }

    fn resolve(&mut self, scope: &Element, index: usize, depth: usize) -> Result<(), Error> {
        let element = &scope.children[index];
        if self.poses.contains_key(&index) {
            return Ok(());
        }
        if depth > MAX_DEPTH {
            let name = excerpt(name(element));
            return Err(element.invalid(format!("`{name}` is relative to itself, or through over {MAX_DEPTH} frames")));
        }
        let owner = |frame: &str| self.names.get(frame).or_else(|| self.names.get(frame.split_once("::")?.0)).copied();
        if let Some(base) = reference(element).and_then(owner) {
            self.resolve(scope, base, depth + 1)?;
        }
        let mut pose = self.place(element, Pose3::identity())?;
        if let (Some(frame), Some(model)) = (element.attribute("placement_frame"), self.model(index)) {
            pose *= model.require(frame, element)?.inverse();
        }
        self.poses.insert(index, pose);
        Ok(())
    }
}

/// The frame that an element's pose is given in, unless that is its parent's.
fn reference(element: &Element) -> Option<&str> {
    let named = element.child("pose").and_then(|pose| pose.attribute("relative_to").or(pose.attribute("frame")));
    named.or_else(|| match element.tag.as_str() {
        "frame" => element.attribute("attached_to"),
        "joint" => element.child("child").map(|link| link.text.trim()),
        _ => None,
    })
}
