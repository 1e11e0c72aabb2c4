//! Places, docks, zones and forgetting on the command line, and the commands that the manual shows.

mod desk;
mod teleop;

use std::fs;
use std::path::Path;

use desk::{Desk, room};

/// The commands of a `page` that begin with `keyscan`, without that word.
fn commands(page: &Path) -> Vec<Vec<String>> {
    let text = fs::read_to_string(page).unwrap().replace("\\\n", " ");
    let words = |line: &str| {
        let parts = line.split(" #").next().unwrap().split('"').enumerate();
        let words =
            parts.flat_map(|(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
        words.map(String::from).collect()
    };
    let code = text.split("```").skip(1).step_by(2).flat_map(str::lines);
    code.filter_map(|line| line.strip_prefix("keyscan ")).map(words).collect()
}

#[test]
fn the_commands_of_the_manual_run() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    for page in ["README.md", "docs/cli.md", "docs/site.md", "docs/localization.md"] {
        let (desk, commands) = (Desk::new(), commands(&root.join(page)));
        std::os::unix::fs::symlink(root.join("worlds"), desk.path("worlds")).unwrap();
        teleop::Teleop::default().record(&desk.path("my_bag"), &[]);
        assert!(!commands.is_empty());
        for words in commands {
            let (status, printed) = desk.attempt_with(2, words.iter().map(String::as_str));
            let is_meant_to_fail = words.last().is_some_and(|out| out == "out/refused");
            assert_eq!(status, Some(is_meant_to_fail.into()), "{page}: {words:?}: {printed}");
        }
    }
}

#[test]
fn a_round_goes_from_the_dock_by_named_places_back_to_it() {
    let desk = Desk::new();
    desk.map("room", |x, y| room(x, y, false));
    desk.write("places.yaml", "\u{feff}küche: [3, 2]\r\n101: [3, 0, -1.5]\r\n");
    desk.write("docks.yaml", "docks:\n  home:\n    type: 'charger'\n    pose: [-0.64, 1.0, 3.14159]\n    id: 7\n");
    let job = "navigate room.yaml --set places=places.yaml --set dock_database=docks.yaml --start home --out day";
    desk.run(0, &format!("{job} --goal küche --goal 101 --goal home"));
    let (report, last) = (desk.json("day/report.json"), desk.trajectory("day").pop().unwrap());
    assert_eq!(report["goals"][0]["name"], "küche");
    assert!((last[1] + 0.64).hypot(last[2] - 1.0) < 0.01);
    assert!(desk.run(2, &format!("{job} --goal Kuche")).contains("the nearest is `küche`"));

    for (file, text, words) in [
        ("places.yaml", "desk: [1,5, 2,5]", "decimal point"),
        ("places.yaml", "desk: [1, 2, 90]", "in radians"),
        ("places.yaml", "desk: [1, 2]\ndesk: [2, 2]", "desk"),
        ("places.yaml", "home: [1, 2]", "has the name of a place"),
        ("docks.yaml", "docks: {a: {type: b, pose: [1, 2]}}", "[x, y, yaw]"),
    ] {
        desk.write(file, text);
        let printed = desk.run(2, &format!("{job} --goal 1,1"));
        assert!(printed.contains(words) && printed.contains(".yaml"), "{printed}");
    }
    assert_eq!(desk.json("day/report.json"), report);
}

#[test]
fn a_speed_mask_slows_the_robot_where_it_is_grey() {
    let desk = Desk::new();
    desk.map("room", |x, y| room(x, y, false));
    desk.map("slow", |x, _| if (2.0..3.0).contains(&x) { 64 } else { 255 });
    let rest = "resolution: 0.05\norigin: [-1, -1, 0]\nnegate: 0\noccupied_thresh: 1\nfree_thresh: 0\nmode: scale\n";
    desk.write("slow.yaml", format!("image: slow.pgm\n{rest}"));
    desk.run(0, "navigate room.yaml --start 0,1 --goal 4.3,1 --set speed_zones=slow.yaml --out trip");
    let rows = desk.trajectory("trip");
    let fastest = |from: f64, to: f64| {
        let steps = rows.windows(2).filter(|pair| (from..to).contains(&pair[0][1]));
        steps.map(|pair| (pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0])).fold(0.0, f64::max)
    };
    assert!(fastest(0.0, 1.5) > 0.45 && (0.11..0.127).contains(&fastest(1.8, 3.1)), "{}", fastest(1.8, 3.1));
}

#[test]
fn a_failure_names_what_is_in_the_way_and_a_bad_area_forgets_nothing() {
    let desk = Desk::new();
    desk.map("room", |x, y| room(x, y, false));
    desk.run(0, "explore room.yaml --start 0,1 --out day");
    desk.write("zone.yaml", "/**: {ros__parameters: {keep_out: '2,-2 2.5,-2 2.5,4 2,4'}}");
    let printed =
        desk.run(1, "navigate room.yaml --map day/map.keyscan --config zone.yaml --start 0,1 --goal 4,1 --out no");
    assert!(printed.contains("a keep-out zone is in the way at 2.00,"), "{printed}");
    assert_eq!(desk.json("no/report.json")["in_the_way"]["kind"], "keep_out");

    let map = desk.read("day/map.keyscan");
    for area in ["1,1 2,2", "30,30 31,30 31,31"] {
        let (status, printed) = desk.attempt_with(2, ["forget", "day/map.keyscan", "--area", area, "--out", "day"]);
        assert!(status == Some(2) && printed.contains("--area"), "{printed}");
    }
    assert!(desk.read("day/map.keyscan") == map);
}
