//! Parameters: how mistakes are named, and that the manual lists them as they are.

use keyscan_core::config::Value;
use keyscan_io::parameters::parse_assignment;
use keyscan_sim::Settings;

use crate::support::*;

#[test]
fn a_whole_number_is_a_float_and_mistakes_are_named() {
    assert_eq!(settings("holonomic", &["max_speed=1", "sim.beams=360.0", "strategy=PAPER"]).stages.max_speed, 1.0);
    for (assignment, words) in [
        ("max_sped=1", "unknown parameter `max_sped`; the nearest is `max_speed`"),
        ("sim.range_nois=0.01", "the nearest is `sim.range_noise`"),
        ("radius=-0.2", "`radius`: must be from 0.03 to 2, not -0.2"),
        ("radius=wide", "must be a number"),
        ("cost=cheap", "must be one of uniform, distance"),
        ("frontier_clearance=0.28", "more than radius + margin + ε (0.282)"),
        ("keep_out=0,0 1,1", "3 to 1024 corners"),
        ("keep_out=0,0 1,1 2,nan", "must be numbers"),
        ("lidar_mount=[0.3, 0, 0]", "within the robot's radius"),
    ] {
        let message =
            Settings::of_robot("holonomic", &[parse_assignment(assignment).unwrap()]).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn every_value_reads_back_as_it_is_listed() {
    let settings = settings("waffle-pi", &["keep_out=0,0 1.5,0 1,1; 3,3 4,3 4,-4"]);
    let listed = settings.stages.parameters().into_iter().chain(settings.sim.parameters());
    assert_eq!(
        Settings::new(&listed.map(|parameter| (parameter.key.into(), parameter.value)).collect::<Vec<_>>()),
        Ok(settings)
    );
}

#[test]
fn the_manual_lists_every_parameter_with_its_defaults() {
    let Ok(manual) = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/parameters.md")) else {
        return eprintln!("skipped: the crate is not in its repository");
    };
    let robots = ["holonomic", "waffle-pi", "burger"].map(|robot| Settings::of_robot(robot, &[]).unwrap());
    let lists = robots.map(|settings| [settings.stages.parameters(), settings.sim.parameters()].concat());
    let text = |value: &Value| match value {
        Value::String(text) if !text.is_empty() => text.clone(),
        Value::Number(number) => format!("{}", (number.as_f64().unwrap() * 1e3).round() / 1e3),
        other => other.to_string(),
    };
    let row = |index: usize| {
        let mut defaults = lists.each_ref().map(|list| text(&list[index].value)).to_vec();
        defaults.truncate(if defaults.iter().all(|default| *default == defaults[0]) { 1 } else { 3 });
        format!("| `{}` | {} | {} |", lists[0][index].key, defaults.join(" / "), lists[0][index].description)
    };
    let expected = (0..lists[0].len()).map(row).collect::<Vec<_>>().join("\n");
    let listed = manual
        .lines()
        .filter(|line| line.starts_with("| `") && line.matches(" | ").count() == 2)
        .collect::<Vec<_>>()
        .join("\n");
    assert!(listed == expected, "the rows should be:\n{expected}");
}
