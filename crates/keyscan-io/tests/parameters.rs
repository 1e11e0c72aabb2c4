//! ROS 2 parameter files and assignments.

use keyscan_io::parameters::{Reader, parse, parse_assignment};
use serde_json::{Value, json};

/// What a reader in `namespace` takes from these sections, each a name and its parameters. Names nest at spaces.
fn taken(sections: &[(&str, &str)], namespace: Option<&str>) -> Result<Value, String> {
    let section = |(name, parameters): &(&str, &str)| {
        let keys = name.split(' ').chain(["ros__parameters"]).enumerate();
        keys.map(|(depth, key)| format!("\n{}'{key}':", "  ".repeat(depth))).collect::<String>()
            + &format!(" {{{parameters}}}")
    };
    let reader = Reader { namespace: namespace.map(String::from), node: None };
    let parameters = parse(&sections.iter().map(section).collect::<String>(), "robot.yaml", &reader);
    parameters.map(|parameters| Value::Object(parameters.into_iter().collect())).map_err(|error| error.to_string())
}

#[test]
fn nested_keys_are_joined_and_values_keep_their_types() {
    let found = taken(&[("/**", "rate: 1.5, name: '7', kind: infinity, robot: {mount: [0, 1e-2], round: True}")], None);
    let expected =
        json!({ "rate": 1.5, "name": "7", "kind": "infinity", "robot.mount": [0, 0.01], "robot.round": true });
    assert_eq!(found, Ok(expected));
}

#[test]
fn a_section_of_any_form_is_obeyed_or_refused_and_the_command_line_reads_it_alike() {
    let (all, root, robot, deep) = (["/", "/robot1", "/site/robot1"], ["/"], ["/robot1"], ["/site/robot1"]);
    let forms: [(&str, &[&str]); 15] = [
        ("/**", &all),
        ("**", &all),
        ("planner", &all),
        ("/**/controller", &all),
        ("/** mapper", &all),
        ("/*", &root),
        ("/controller", &root),
        ("/robot1/**", &robot),
        ("/robot1/*", &robot),
        ("/*/explorer", &robot),
        ("robot1 controller", &robot),
        ("/robot1 /**", &robot),
        ("/site/**", &deep),
        ("site robot1 planner", &deep),
        ("/**/robot1/*", &all[1..]),
    ];
    for (name, obeyed_in) in forms {
        let (sections, limit) = ([(name, "max_speed: 0.1")], Ok(json!({ "max_speed": 0.1 })));
        assert_eq!(taken(&sections, None), limit, "{name}");
        for namespace in all {
            match taken(&sections, Some(namespace)) {
                found if obeyed_in.contains(&namespace) => assert_eq!(found, limit, "{name} in {namespace}"),
                found => {
                    assert!(found.unwrap_err().contains("not for this robot's namespace"), "{name} in {namespace}")
                }
            }
        }
    }
}

#[test]
fn the_narrowest_section_wins_and_sections_that_contradict_each_other_are_refused() {
    let [wide, robot, node, both] =
        [("/**", "radius: 1"), ("/r1/**", "radius: 2"), ("planner", "radius: 3"), ("r1 mapper", "radius: 4")];
    for namespace in [None, Some("/r1")] {
        for (sections, radius) in [(&[robot, wide][..], 2), (&[wide, node], 3), (&[wide, robot, node, both], 4)] {
            assert_eq!(taken(sections, namespace), Ok(json!({ "radius": radius })));
        }
        for sections in [[robot, node], [node, ("controller", "radius: 2")]] {
            assert!(taken(&sections, namespace).unwrap_err().contains("`radius` differs under"));
        }
        assert!(taken(&[node, ("controller", "radius: 3.0")], namespace).is_ok());
    }
}

#[test]
fn a_file_may_describe_several_robots_and_other_nodes_but_no_limit_goes_astray() {
    let fleet = [("/**", "radius: 0.3"), ("/r1/**", "max_speed: 0.1"), ("/r2/**", "")];
    assert_eq!(taken(&fleet, Some("r1")), Ok(json!({ "radius": 0.3, "max_speed": 0.1 })));
    assert_eq!(taken(&fleet, Some("/r2")), Ok(json!({ "radius": 0.3 })));
    assert!(taken(&fleet, Some("/r_1")).unwrap_err().contains("add a section `/r_1/**`"));
    assert!(taken(&fleet, None).unwrap_err().contains("--namespace"));

    let others = [("lifecycle_manager", "autostart: true"), ("lidar", "max_range: 12, port: usb, baud: 9600")];
    for namespace in [None, Some("/")] {
        assert_eq!(taken(&[fleet[0], others[0], others[1]], namespace), Ok(json!({ "radius": 0.3 })));
        assert!(taken(&others, namespace).unwrap_err().contains("0 sections for keyscan's nodes"));
        for stray in [("contoller", "max_speed: 0.1"), ("robot1", "radius: 1"), ("costmap", "keep_out: '', a: 1, b: 2")]
        {
            assert!(taken(&[fleet[0], stray], namespace).unwrap_err().contains("none of keyscan's nodes"));
        }
    }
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
        let message = parse(text, "robot.yaml", &Reader::default()).unwrap_err().to_string();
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
