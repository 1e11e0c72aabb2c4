//! The standard parameter services, over a node's own settings.

mod changes;
mod robot_file;
mod settings;

use r2r::rcl_interfaces::msg::{self, ListParametersResult, ParameterDescriptor, SetParametersResult};
use r2r::rcl_interfaces::srv::{
    DescribeParameters, GetParameterTypes, GetParameters, ListParameters, SetParameters, SetParametersAtomically,
};
use serde_json::Value;

use crate::parameter_value::{USE_SIM_TIME, from_message, to_json, to_message};
use crate::{Inbox, Node, Request, Result};
pub(crate) use robot_file::RobotFile;
use settings::{Parameter, Parameters};

/// The six services behind `ros2 param`.
pub struct ParameterServer {
    list: Inbox<Request<ListParameters::Service>>,
    get: Inbox<Request<GetParameters::Service>>,
    get_types: Inbox<Request<GetParameterTypes::Service>>,
    describe: Inbox<Request<DescribeParameters::Service>>,
    set: Inbox<Request<SetParameters::Service>>,
    set_atomically: Inbox<Request<SetParametersAtomically::Service>>,
    use_sim_time: bool,
}

impl ParameterServer {
    /// Offers the services under the node's name.
    pub fn new(node: &mut Node) -> Result<Self> {
        Ok(Self {
            list: node.serve("~/list_parameters")?,
            get: node.serve("~/get_parameters")?,
            get_types: node.serve("~/get_parameter_types")?,
            describe: node.serve("~/describe_parameters")?,
            set: node.serve("~/set_parameters")?,
            set_atomically: node.serve("~/set_parameters_atomically")?,
            use_sim_time: node.uses_sim_time(),
        })
    }

    /// Answers the waiting calls, and says whether a change was accepted. Call it in every step.
    pub fn serve(&self, parameters: &mut impl Parameters) -> bool {
        let mut changed = false;
        let mut apply = |changes: &[msg::Parameter]| {
            let outcome = self.apply(parameters, changes);
            changed |= outcome.is_ok();
            SetParametersResult { successful: outcome.is_ok(), reason: outcome.err().unwrap_or_default() }
        };
        for request in self.set.drain() {
            let results = request.message().parameters.chunks(1).map(&mut apply).collect();
            request.respond(SetParameters::Response { results });
        }
        for request in self.set_atomically.drain() {
            let result = apply(&request.message().parameters);
            request.respond(SetParametersAtomically::Response { result });
        }

        for request in self.list.drain() {
            let names = self.all(parameters).into_iter().map(|parameter| parameter.name);
            let result = select(names, &request.message().prefixes, request.message().depth);
            request.respond(ListParameters::Response { result });
        }
        for request in self.get.drain() {
            let values = self.look_up(parameters, &request.message().names, |found| to_message(&found.value));
            request.respond(GetParameters::Response { values });
        }
        for request in self.get_types.drain() {
            let types = self.look_up(parameters, &request.message().names, |found| to_message(&found.value).type_);
            request.respond(GetParameterTypes::Response { types });
        }
        for request in self.describe.drain() {
            let descriptors = self.look_up(parameters, &request.message().names, |found| ParameterDescriptor {
                name: found.name.clone(),
                type_: to_message(&found.value).type_,
                description: found.description.clone(),
                read_only: found.name == USE_SIM_TIME,
                ..ParameterDescriptor::default()
            });
            request.respond(DescribeParameters::Response { descriptors });
        }
        changed
    }

    fn apply(&self, parameters: &mut impl Parameters, changes: &[msg::Parameter]) -> Result<(), String> {
        let mut converted = Vec::new();
        for change in changes {
            let value = to_json(&change.name, &from_message(&change.value))?;
            if change.name != USE_SIM_TIME {
                converted.push((change.name.clone(), value));
            } else if value != self.use_sim_time {
                return Err(format!("{USE_SIM_TIME} can be set only at start-up"));
            }
        }
        parameters.set(&converted)
    }

    fn all(&self, parameters: &impl Parameters) -> Vec<Parameter> {
        let mut all = parameters.list();
        all.push(Parameter {
            name: USE_SIM_TIME.to_owned(),
            value: self.use_sim_time.into(),
            description: "Take the time from /clock".to_owned(),
        });
        all
    }

    /// Reads each named parameter. An unknown one reads as not set.
    fn look_up<T>(&self, parameters: &impl Parameters, names: &[String], read: impl Fn(&Parameter) -> T) -> Vec<T> {
        let all = self.all(parameters);
        let look_up = |name: &String| match all.iter().find(|parameter| parameter.name == *name) {
            Some(parameter) => read(parameter),
            None => read(&Parameter { name: name.clone(), value: Value::Null, description: String::new() }),
        };
        names.iter().map(look_up).collect()
    }
}

/// The names at most `depth` levels below one of the prefixes. No prefix means the top, and depth 0 means any.
fn select(names: impl Iterator<Item = String>, prefixes: &[String], depth: u64) -> ListParametersResult {
    let shallow = |rest: &str| depth == 0 || (rest.matches('.').count() as u64) < depth;
    let below = |name: &str, prefix: &str| {
        name.strip_prefix(prefix).is_some_and(|rest| rest.is_empty() || rest.strip_prefix('.').is_some_and(shallow))
    };
    let names: Vec<String> = names
        .filter(|name| prefixes.is_empty() && shallow(name) || prefixes.iter().any(|prefix| below(name, prefix)))
        .collect();
    let mut prefixes: Vec<String> = names.iter().filter_map(|name| Some(name.rsplit_once('.')?.0.to_owned())).collect();
    prefixes.sort();
    prefixes.dedup();
    ListParametersResult { names, prefixes }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn listing_follows_prefix_and_depth() {
        let list = |prefixes: &[String], depth| {
            select(["a", "sim.seed", "sim.lidar.noise", "simple"].map(String::from).into_iter(), prefixes, depth)
        };
        assert_eq!(list(&[], 0).prefixes, ["sim", "sim.lidar"]);
        assert_eq!(list(&[], 1).names, ["a", "simple"]);
        assert_eq!(list(&["sim".into()], 0).names, ["sim.seed", "sim.lidar.noise"]);
        assert_eq!(list(&["sim".into()], 1).names, ["sim.seed"]);
    }
}
