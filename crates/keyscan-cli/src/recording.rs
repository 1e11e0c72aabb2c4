//! Where a recording keeps the robot's pose.

use std::collections::BTreeMap;
use std::path::Path;

use keyscan_core::Pose3;
use keyscan_core::config::{Config, PoseSource, SensorType};
use keyscan_core::ingest::{RawCloud, RawScan};
use keyscan_io::limits::MAX_DEPTH;
use keyscan_io::log::{Event, Log, Options};

use crate::stop::Stop;

/// Frames that come later than this many scans are not waited for, once there is a pose.
const SURVEYED_SCANS: usize = 200;
/// The usual names of a robot's own frame, best first. They may have a prefix.
const BASE_FRAMES: [&str; 2] = ["base_footprint", "base_link"];

/// The frames of a recording.
#[derive(Default)]
pub struct Survey {
    pub pose_topic: Option<String>,
    /// The frame that the pose topic is about; empty for motion capture.
    posed_frame: String,
    pub lidar_frame: String,
    /// The topic of the clouds, if the recording has no 2D lidar.
    cloud_topic: Option<String>,
    /// For each frame of TF, its link to its parent.
    links: BTreeMap<String, Link>,
}

struct Link {
    parent: String,
    first_pose: Pose3,
    is_static: bool,
    has_moved: bool,
}

/// A frame's name without the leading slash of ROS 1.
fn plain(frame: &str) -> String {
    frame.trim_start_matches('/').into()
}

impl Survey {
    /// Reads as much of the log as it takes. `config` names the frames that are preferred.
    pub fn of(path: &Path, options: &Options, config: &Config) -> Result<Self, Stop> {
        let log = Log::open(path, options)?;
        let has_transforms = !log.topics().transforms.is_empty();
        let (mut survey, mut scans) = (Self { pose_topic: log.topics().pose.clone(), ..Self::default() }, 0);
        let main = log.topics().sensors.iter().find(|(topic, _)| *topic == log.topics().scan);
        survey.cloud_topic = main.filter(|(_, kind)| *kind == SensorType::Cloud).map(|(topic, _)| topic.clone());
        for event in log.map_while(Result::ok) {
            match event {
                Event::Cloud(sensor, _) if sensor > 0 || survey.cloud_topic.is_none() => {}
                Event::Scan(RawScan { frame, .. }) | Event::Cloud(_, RawCloud { frame, .. }) => {
                    (survey.lidar_frame, scans) = (plain(&frame), scans + 1);
                    let is_placed = || survey.above(&survey.base_frame(config)).contains(&plain(&config.map_frame));
                    if scans >= SURVEYED_SCANS && (survey.pose_topic.is_some() || !has_transforms || is_placed()) {
                        break;
                    }
                }
                Event::Pose { child_frame, .. } => survey.posed_frame = plain(&child_frame),
                Event::Transform { parent, child, pose, is_static, .. } => {
                    let new = || Link { parent: plain(&parent), first_pose: pose, is_static, has_moved: false };
                    let link = survey.links.entry(plain(&child)).or_insert_with(new);
                    link.has_moved |= pose != link.first_pose;
                }
                _ => {}
            }
        }
        Ok(survey)
    }

    /// `config` with the frame of the base, and with a sensor for clouds if they are all that the recording has.
    pub fn equipped(&self, config: &Config) -> Result<Config, Stop> {
        let cloud = [("sensors".into(), "cloud".into()), ("sensor.cloud.type".into(), SensorType::Cloud.name().into())];
        let settings = if self.cloud_topic.is_some() && config.sensors.is_empty() { &cloud[..] } else { &[] };
        Ok(Config { base_frame: self.base_frame(config), ..config.with(settings)? })
    }

    /// The static transforms, and the lidar's mount on `base` even if it is repeated as a moving one, as in ROS 1. A
    /// recorder may have got them later than the first scans.
    pub fn static_transforms(&self, base: &str) -> Vec<Event> {
        let above = self.above(&self.lidar_frame);
        let mount = &above[..above.iter().position(|frame| frame == base).unwrap_or(0)];
        let event = |(child, link): (&String, &Link)| Event::Transform {
            stamp: 0.0,
            parent: link.parent.clone(),
            child: child.clone(),
            pose: link.first_pose,
            is_static: true,
        };
        self.links.iter().filter(|(child, link)| link.is_static || mount.contains(child)).map(event).collect()
    }

    /// `frame` and the frames above it in TF, up to their root.
    fn above(&self, frame: &str) -> Vec<String> {
        let parent = |frame: &String| Some(self.links.get(frame)?.parent.clone());
        std::iter::successors(Some(plain(frame)), parent).take(MAX_DEPTH).collect()
    }

    fn is_moving(&self, frame: &str) -> bool {
        self.links.get(frame).is_some_and(|link| link.has_moved)
    }

    /// The robot's own frame: the first that is joined to the lidar, else the first that TF has at all.
    pub fn base_frame(&self, config: &Config) -> String {
        let of_lidar = self.above(&self.lidar_frame);
        let usual = BASE_FRAMES
            .iter()
            .flat_map(|name| of_lidar.iter().chain(self.links.keys()).filter(move |frame| frame.ends_with(name)));
        let moving = of_lidar.iter().filter(|frame| self.is_moving(frame));
        let (named, posed) = (plain(&config.base_frame), &self.posed_frame);
        // Odometry may be about a camera or a lidar. A frame that carries the lidar and is named as a base comes first then.
        let is_usual = |frame: &&String| BASE_FRAMES.iter().any(|name| frame.ends_with(name));
        let given = [&named].into_iter().chain([posed].into_iter().chain(&of_lidar).filter(is_usual)).chain([posed]);
        let candidates: Vec<_> = given.chain(usual).chain(moving).filter(|frame| !frame.is_empty()).collect();
        let joined = candidates.iter().find(|frame| self.above(frame).last() == of_lidar.last());
        let known = || candidates.iter().find(|frame| self.links.contains_key(**frame));
        // A lidar that was recorded by itself has only its driver's frames.
        let is_alone =
            self.pose_topic.is_none() && of_lidar.len() > 1 && self.links.values().all(|link| link.is_static);
        joined.or_else(known).copied().or(of_lidar.last().filter(|_| is_alone)).unwrap_or(&config.base_frame).clone()
    }

    /// The frame in which TF places `base`: the map frame if it can, else the topmost, as a rule `odom`.
    fn fixed_frame(&self, base: &str, config: &Config) -> Option<String> {
        let above = self.above(base);
        // ROS 1 repeats fixed transforms on the topic of the moving ones, as it does for a robot that stands.
        let is_pose = |frame: &String| {
            let is_in_world =
                |link: &Link| !link.is_static && !BASE_FRAMES.iter().any(|name| link.parent.ends_with(name));
            self.is_moving(frame) || self.links.get(frame).is_some_and(is_in_world)
        };
        let map = above.iter().find(|frame| **frame == plain(&config.map_frame));
        map.or(above.last()).filter(|_| above.iter().any(is_pose)).cloned()
    }

    /// `config` with the pose source and the frames of this recording; none if that has no pose.
    pub fn fitted(&self, config: &Config) -> Option<Config> {
        let mut fitted = config.clone();
        fitted.base_frame = self.base_frame(config);
        match self.pose_topic {
            Some(_) if self.posed_frame.is_empty() => fitted.pose_source = PoseSource::Pose,
            Some(_) => fitted.pose_source = PoseSource::Odom,
            None => {
                (fitted.pose_source, fitted.map_frame) = (PoseSource::Tf, self.fixed_frame(&fitted.base_frame, config)?)
            }
        }
        Some(fitted)
    }
}

/// What a stage says of a running robot, less the advice that cannot help once it is recorded.
pub fn for_a_recording(problem: String) -> String {
    match problem.split_once("; ") {
        _ if problem.starts_with("waiting for") => "its poses and its scans are not of the same time".into(),
        Some((cause, advice)) if !advice.contains('_') => cause.replace("this node's clock", "the others"),
        _ => problem,
    }
}
