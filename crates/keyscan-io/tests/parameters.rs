//! ROS 2 parameter files and assignments.

use keyscan_io::parameters::{parse, parse_assignment};
use serde_json::json;

#[test]
fn sections_are_flattened_with_wildcards_first() {
    let text = "/ns:\n  mapper:\n    ros__parameters: {rate: 5, name: '7'}\n\
                /**:\n  ros__parameters:\n    rate: 1.5\n    robot: {lidar: {mount: [0, 1e-2]}, round: True}\n";
    let expected =
        json!([["rate", 1.5], ["robot.lidar.mount", [0, 0.01]], ["robot.round", true], ["name", "7"], ["rate", 5]]);
    assert_eq!(json!(parse(text, "robot.yaml").unwrap()), expected);
}

#[test]
fn misplaced_parameters_are_named() {
    let faults = [
        ("radius: 0.2", "`radius` must be indented"),
        ("/**:\n  ros_parameters:\n    radius: 0.2", "ros__parameters"),
        ("/**:\n  ros__parameters:\n    radius:", "`radius` has no value"),
        ("/**:\n  ros__parameters:\n    a: [1,\n", "line"),
        ("", "not a ROS 2 parameter file"),
    ];
    for (text, expected) in faults {
        let message = parse(text, "robot.yaml").unwrap_err().to_string();
        assert!(message.starts_with("robot.yaml: ") && message.contains(expected), "{message}");
    }
}

#[test]
fn assignments_have_yaml_values() {
    let assignments = ["a.b=1", "a:=[0.5, 2]", "a = x=y", "a=", "a=false"].map(|text| parse_assignment(text).unwrap());
    assert_eq!(json!(assignments), json!([["a.b", 1], ["a", [0.5, 2]], ["a", "x=y"], ["a", ""], ["a", false]]));
    for bad in ["radius", "=1", "a=[1"] {
        assert!(parse_assignment(bad).unwrap_err().to_string().contains(bad));
    }
}
