//! Which sections of a parameter file are a robot's, and which of them wins.

use std::collections::BTreeMap;

use keyscan_core::config::Config;
use serde_json::Value;

use super::section::{NODES, Section, parts};
use crate::error::excerpt;
use crate::sim_config::SimConfig;

/// Parameters that other nodes commonly have too, and those that no other node has.
const COMMON: [&str; 4] = ["map_frame", "base_frame", "autostart", "map_file"];
const UNMISTAKABLE: [&str; 3] = ["keep_out", "explore_area", "update_map"];
/// The most sections for keyscan's nodes in one file.
const MAX_SECTIONS: usize = 1000;

/// Who reads a parameter file.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    /// The robot's namespace. None takes that of the file, which must then describe only one robot.
    pub namespace: Option<String>,
    /// The name of the reading node, which may have been remapped.
    pub node: Option<String>,
}

impl Reader {
    /// Whether `name` is that of one of the robot's nodes.
    pub fn is_own_node(&self, name: &str) -> bool {
        NODES.contains(&name) || self.node.as_deref() == Some(name)
    }

    /// The parameters that the `sections` give this robot.
    pub(super) fn select(&self, sections: Vec<Section>) -> Result<Vec<(String, Value)>, String> {
        let (ours, foreign): (Vec<_>, Vec<_>) =
            sections.iter().partition(|section| section.node.as_ref().is_none_or(|node| self.is_own_node(node)));
        if let Some((section, key)) = foreign.iter().find_map(|section| Some((section, stray_parameter(section)?))) {
            let (name, nodes) = (excerpt(&section.name), NODES.join(", "));
            return Err(format!(
                "`{key}` is under `{name}`, which is none of keyscan's nodes ({nodes}); move it under `/**`"
            ));
        }
        if !(1..=MAX_SECTIONS).contains(&ours.len()) {
            let count = ours.len();
            return Err(format!(
                "it has {count} sections for keyscan's nodes, such as `/**`; 1 to {MAX_SECTIONS} are needed"
            ));
        }
        merge(&self.of_own_robot(ours)?)
    }

    fn of_own_robot<'a>(&self, sections: Vec<&'a Section>) -> Result<Vec<&'a Section>, String> {
        let Some(namespace) = &self.namespace else {
            let fits_all = |one: &&Section| {
                let namespace = one.example_namespace();
                sections.iter().all(|other| other.is_for(&namespace))
            };
            return match sections.iter().any(fits_all) {
                true => Ok(sections),
                false => Err("it has sections for several namespaces; name the robot's with --namespace".into()),
            };
        };
        let namespace = parts(namespace);
        let (own, others): (Vec<_>, Vec<_>) = sections.into_iter().partition(|section| section.is_for(&namespace));
        // Unless the file names this robot too, the other namespace may be a mistake for it.
        match others.first().filter(|_| own.iter().all(|section| section.is_for_every_robot())) {
            Some(other) => {
                let (name, own) =
                    (excerpt(&other.name), namespace.iter().map(|part| format!("/{part}")).collect::<String>());
                let section = if own.is_empty() { "/*".into() } else { format!("{own}/**") };
                let own = if own.is_empty() { "/" } else { &own };
                Err(format!(
                    "the section `{name}` is not for this robot's namespace, `{own}`, and none is. Correct one of them; \
                     if it is another robot's, add a section `{section}`, which may be empty"
                ))
            }
            None => Ok(own),
        }
    }
}

/// A parameter of keyscan in another node's section, if the section seems to be meant for keyscan.
fn stray_parameter(section: &Section) -> Option<&str> {
    let keys = || section.parameters.iter().map(|(key, _)| key.as_str());
    let is_ours = |key: &&str| (Config::KEYS.contains(key) || SimConfig::KEYS.contains(key)) && !COMMON.contains(key);
    let is_mostly_ours = 2 * keys().filter(is_ours).count() >= keys().count();
    keys().filter(is_ours).find(|key| is_mostly_ours || UNMISTAKABLE.contains(key))
}

/// Each parameter's value in the narrowest section that has it.
fn merge(sections: &[&Section]) -> Result<Vec<(String, Value)>, String> {
    let mut given = BTreeMap::<&String, Vec<(&Section, &Value)>>::new();
    for section in sections {
        section.parameters.iter().for_each(|(key, value)| given.entry(key).or_default().push((section, value)));
    }
    let mut merged = Vec::new();
    for (key, all) in given {
        let mut narrowest = all.iter().filter(|(section, _)| !all.iter().any(|(other, _)| other.wins_over(section)));
        let Some((first, value)) = narrowest.next() else { continue };
        let is_same =
            |other: &Value| other == *value || other.as_f64().is_some_and(|other| Some(other) == value.as_f64());
        if let Some((second, _)) = narrowest.find(|(_, other)| !is_same(other)) {
            let [key, first, second] = [key, &first.name, &second.name].map(|name| excerpt(name));
            return Err(format!(
                "`{key}` differs under `{first}` and `{second}`; all nodes of a robot share one value"
            ));
        }
        merged.push((key.clone(), (*value).clone()));
    }
    Ok(merged)
}
