//! A small TF tree.

use std::collections::{BTreeMap, VecDeque};

use crate::Pose3;

/// Seconds of history kept for each transform.
const TF_HISTORY: f64 = 3.0;
/// Limits that keep a flood of transforms from using up memory.
const MAX_FRAMES: usize = 4096;
const MAX_TF_SAMPLES: usize = 2048;
const MAX_DEPTH: usize = 64;

#[derive(Clone, Debug, Default)]
struct Link {
    parent: String,
    is_static: bool,
    samples: VecDeque<(f64, Pose3)>,
}

impl Link {
    /// Interpolated at `time`; held beyond either end.
    fn at(&self, time: f64) -> Pose3 {
        let after = self.samples.partition_point(|(stamp, _)| *stamp < time);
        let (a, b) = (self.samples[after.saturating_sub(1)], self.samples[after.min(self.samples.len() - 1)]);
        if b.0 > a.0 { a.1.try_lerp_slerp(&b.1, (time - a.0) / (b.0 - a.0), 1e-9).unwrap_or(b.1) } else { b.1 }
    }
}

/// The transforms between frames, with a short history.
#[derive(Clone, Debug, Default)]
pub struct TransformTree {
    links: BTreeMap<String, Link>,
}

/// A frame's name without the leading slash of ROS 1.
fn plain(frame: &str) -> &str {
    frame.trim_start_matches('/')
}

fn no_way(whose: &str, frame: &str, base_frame: &str) -> String {
    format!("TF has no way from {whose} frame `{frame}` to `{base_frame}`; publish that transform, or set base_frame")
}

impl TransformTree {
    /// Records the pose of `child` in `parent`. One that is not made of numbers is ignored.
    pub fn insert(&mut self, stamp: f64, parent: &str, child: &str, pose: Pose3, is_static: bool) {
        let (parent, child) = (plain(parent), plain(child));
        if !(stamp.is_finite() && pose.translation.vector.iter().chain(&pose.rotation.coords).all(|x| x.is_finite())) {
            return;
        }
        if !self.links.contains_key(child) && self.links.len() < MAX_FRAMES {
            self.links.insert(child.into(), Link::default());
        }
        let Some(link) = self.links.get_mut(child) else { return };
        let newest = link.samples.back().map_or(f64::MIN, |(stamp, _)| *stamp);
        if is_static || link.is_static || link.parent != parent || stamp < newest - TF_HISTORY {
            *link = Link { parent: parent.into(), is_static, samples: VecDeque::new() };
        } else if stamp <= newest {
            return;
        }
        link.samples.push_back((stamp, pose));
        while link.samples[0].0 < stamp - TF_HISTORY || link.samples.len() > MAX_TF_SAMPLES {
            link.samples.pop_front();
        }
    }

    /// Forgets all but the static transforms, as is needed when the clock jumps back.
    pub(crate) fn forget_motion(&mut self) {
        self.links.retain(|_, link| link.is_static);
    }

    /// The tree's own copy of the name `frame`, if any transform has it as its parent or its child.
    pub fn find(&self, frame: &str) -> Option<&str> {
        let child = self.links.get_key_value(plain(frame)).map(|(child, _)| child);
        child
            .or_else(|| self.links.values().map(|link| &link.parent).find(|parent| *parent == plain(frame)))
            .map(String::as_str)
    }

    /// The robot's frame: `base_frame`, or `base_link` on a robot that has no `base_footprint`.
    pub fn base<'a>(&'a self, base_frame: &'a str) -> &'a str {
        let link = || self.find(&format!("{}base_link", base_frame.strip_suffix("base_footprint")?));
        self.find(base_frame).or_else(link).unwrap_or(base_frame)
    }

    /// The pose of the `lidar`'s frame on the base; none if TF does not know that frame. It is an error if TF knows
    /// it but has no way to the base, since the file's mount may then contradict TF.
    pub(crate) fn lidar_on_base(&self, lidar: &str, base_frame: &str, time: f64) -> Result<Option<Pose3>, String> {
        match self.lookup(self.base(base_frame), lidar, time) {
            None if self.find(lidar).is_some() => Err(no_way("the lidar's", lidar, base_frame)),
            pose => Ok(pose),
        }
    }

    /// Whether the base moves in `frame`, as it does in `odom` and `map`.
    pub(crate) fn is_fixed(&self, frame: &str, base_frame: &str) -> bool {
        let base = self.base(base_frame);
        self.ancestry(base).1.contains(&plain(frame)) && self.stamps(frame, base).is_some()
    }

    /// The pose of the base, for odometry that gives this `pose` of its frame `child`.
    ///
    /// Where TF does not relate the two, `child` is taken for the base if it is named so, or if TF has no base.
    pub fn base_pose(&self, child: &str, pose: Pose3, base_frame: &str, time: f64) -> Result<Pose3, String> {
        let base = self.base(base_frame);
        let is_named_as_base =
            child.is_empty() || ["base_link", "base_footprint"].iter().any(|name| child.ends_with(name));
        match self.lookup(child, base, time) {
            _ if plain(child) == plain(base) => Ok(pose),
            Some(base_on_child) => Ok(pose * base_on_child),
            None if is_named_as_base || self.find(base).is_none() => Ok(pose),
            None => Err(no_way("the odometry's", child, base_frame)),
        }
    }

    /// The links from `frame` up to its root, and the frames passed.
    fn ancestry<'a>(&'a self, frame: &'a str) -> (Vec<&'a Link>, Vec<&'a str>) {
        let (mut links, mut frames) = (Vec::new(), vec![plain(frame)]);
        while let Some(link) = self.links.get(frames[links.len()]).filter(|_| links.len() < MAX_DEPTH) {
            links.push(link);
            frames.push(&link.parent);
        }
        (links, frames)
    }

    /// The frame in which odometry places `base`: the nearest above it that has `odom` in its name, else the topmost
    /// below `map`, else `map` itself.
    pub fn odometry_frame<'a>(&'a self, base: &'a str, map: &str) -> Option<&'a str> {
        let frames = self.ancestry(base).1;
        let above = || frames[1..].iter().copied();
        let topmost = || above().take_while(|frame| *frame != plain(map)).last();
        above().find(|frame| frame.contains("odom")).or_else(topmost).or(above().next())
    }

    /// The links from each of two frames up to their nearest common ancestor.
    fn path<'a>(&'a self, target: &'a str, source: &'a str) -> Option<[Vec<&'a Link>; 2]> {
        let ((mut up, frames), (mut down, others)) = (self.ancestry(source), self.ancestry(target));
        let (i, j) = frames
            .iter()
            .enumerate()
            .find_map(|(i, frame)| Some((i, others.iter().position(|other| other == frame)?)))?;
        up.truncate(i);
        down.truncate(j);
        Some([up, down])
    }

    /// The pose of `source` in `target` at `time`, if the frames are connected. Infinity gives the latest.
    pub fn lookup(&self, target: &str, source: &str, time: f64) -> Option<Pose3> {
        let [up, down] = self
            .path(target, source)?
            .map(|links| links.iter().fold(Pose3::identity(), |pose, link| link.at(time) * pose));
        Some(down.inverse() * up)
    }

    /// The newest stamps of the moving links between two frames: of the one nearest `source`, and of the oldest.
    pub(crate) fn stamps(&self, target: &str, source: &str) -> Option<(f64, f64)> {
        let path = self.path(target, source)?;
        let mut stamps =
            path.iter().flatten().filter(|link| !link.is_static).filter_map(|link| Some(link.samples.back()?.0));
        let nearest = stamps.next()?;
        Some((nearest, stamps.fold(nearest, f64::min)))
    }
}
