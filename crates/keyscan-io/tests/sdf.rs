//! SDF worlds: nothing is silently empty space.

use std::fs;
use std::path::Path;

use keyscan_core::Point;
use keyscan_io::sdf::{self, Section};
use keyscan_io::{Error, Shape};

const BALL: &str = "<sphere><radius>1</radius></sphere>";
const BOX: &str = "<box><size>2 4 6</size></box>";
const ROD: &str = "<cylinder><radius>1</radius><length>6</length></cylinder>";

fn link(pose: &str, geometry: &str) -> String {
    format!("<link name='l'><collision name='c'>{pose}<geometry>{geometry}</geometry></collision></link>")
}

fn model(pose: &str, geometry: &str) -> String {
    format!("<model name='m'>{pose}{}</model>", link("", geometry))
}

fn world(content: &str) -> String {
    format!("<?xml version='1.0'?><sdf version='1.9'><world name='w'>{content}</world></sdf>")
}

fn cut(content: &str, height: f64) -> Result<Section, Error> {
    sdf::parse(&world(content), Path::new("test.sdf"), height)
}

#[track_caller]
fn assert_spans(section: Result<Section, Error>, min: [f64; 2], max: [f64; 2]) {
    let shapes = section.unwrap().shapes;
    assert_eq!(shapes.len(), 1);
    let bounds = shapes[0].bounds();
    assert!((bounds.min - Point::from(min)).norm() + (bounds.max - Point::from(max)).norm() < 0.01, "{bounds:?}");
}

#[test]
fn solids_are_cut_at_the_height() {
    assert_spans(cut(&model("", BOX), 0.2), [-1.0, -2.0], [1.0, 2.0]);
    assert_spans(cut(&model("", BALL), 0.6), [-0.8, -0.8], [0.8, 0.8]);
    assert_eq!(cut(&model("", ROD), 3.0).unwrap().shapes, [Shape::Circle { center: Point::origin(), radius: 1.0 }]);
    for solid in [BOX, BALL, ROD, "<plane><normal>0 0 1</normal></plane>"] {
        assert_eq!(cut(&model("", solid), 3.1).unwrap().shapes, []);
    }
}

#[test]
fn round_solids_and_polylines_are_cut_too() {
    let capsule = "<capsule><radius>1</radius><length>2</length></capsule>";
    assert_spans(cut(&model("", capsule), 1.6), [-0.8, -0.8], [0.8, 0.8]);
    assert_spans(cut(&model("", "<ellipsoid><radii>1 2 5</radii></ellipsoid>"), 3.0), [-0.8, -1.6], [0.8, 1.6]);
    assert_spans(cut(&model("", "<cone><radius>1</radius><length>2</length></cone>"), 0.0), [-0.5, -0.5], [0.5, 0.5]);

    let square = |half: u8| {
        let points = ["H H", "H -H", "-H -H", "-H H"].map(|point| format!("<point>{point}</point>")).concat();
        format!("<polyline>{}<height>1</height></polyline>", points.replace('H', &half.to_string()))
    };
    let shapes = cut(&model("", &(square(3) + &square(2))), 0.5).unwrap().shapes;
    let distance = |x: f64| shapes.iter().map(|shape| shape.distance(Point::new(x, 0.1))).fold(f64::MAX, f64::min);
    assert_eq!([0.5, 2.5, 4.0].map(distance), [1.5, 0.0, 1.0]);
}

#[test]
fn tilted_solids_in_every_notation() {
    let rolls = [
        "<pose>0 0 0 1.5707963 0 0</pose>",
        "<pose degrees='true'>0 0 0\n90 0 0</pose>",
        "<pose rotation_format='quat_xyzw'>0 0 0 0.7071068 0 0 0.7071068</pose>",
    ];
    for roll in rolls {
        assert_spans(cut(&model(roll, BOX), 0.2), [-1.0, -3.0], [1.0, 3.0]);
        assert_spans(cut(&model(roll, ROD), 0.6), [-0.8, -3.0], [0.8, 3.0]);
    }
    assert_spans(cut(&model("<pose degrees='1'>0 0 0 0 60 0</pose>", ROD), 0.0), [-2.0, -1.0], [2.0, 1.0]);
}

#[test]
fn nested_poses_compose() {
    let inner = format!("<model name='i'><pose>1 0 0 0 0 0</pose>{}</model>", link("<pose>0 2 0 0 0 0</pose>", BALL));
    let outer = format!("<model name='o'><pose degrees='true'>10 0 0 0 0 90</pose>{inner}</model>");
    assert_spans(cut(&outer, 0.0), [7.0, 0.0], [9.0, 2.0]);
}

#[test]
fn frames_are_followed_in_any_order() {
    let content = model("<pose relative_to='start'>0 1 0 0 0 0</pose>", BALL)
        + "<frame name='start' attached_to='shelf::top'><pose>1 0 0 0 0 0</pose></frame>\
           <model name='shelf'><pose>5 0 0 0 0 0</pose><frame name='top'><pose>0 3 0 0 0 0</pose></frame></model>";
    assert_spans(cut(&content, 0.0), [5.0, 3.0], [7.0, 5.0]);
    assert_eq!(cut(&content, 0.0).unwrap().start.unwrap() * Point::origin(), Point::new(6.0, 3.0));
}

#[test]
fn the_saved_state_moves_and_scales() {
    let with =
        |state| model("<pose>9 9 0 0 0 0</pose>", BOX) + &format!("<state><model name='m'>{state}</model></state>");
    assert_spans(cut(&with("<pose>1 0 0 0 0 0</pose><scale>2 1 1</scale>"), 0.2), [-1.0, -2.0], [3.0, 2.0]);
    let moved_link = "<pose>1 0 0 0 0 0</pose><link name='l'><pose>5 0 0 0 0 0</pose></link>";
    assert_spans(cut(&with(moved_link), 0.2), [4.0, -2.0], [6.0, 2.0]);
}

#[test]
fn local_includes_are_followed_and_scenery_is_skipped() {
    let folder = tempfile::tempdir().unwrap();
    let ball = folder.path().join("models/bat & ball");
    fs::create_dir_all(&ball).unwrap();
    fs::write(ball.join("model.config"), "<model><sdf version='1.10'>b.sdf</sdf><sdf version='1.6'>a</sdf></model>")
        .unwrap();
    fs::write(ball.join("b.sdf"), format!("<sdf>{}</sdf>", model("<pose>9 9 9 0 0 0</pose>", BALL))).unwrap();
    let content = "<include><uri>model://sun</uri></include><gz:note gz:by='me'/>\
         <include><uri>https://fuel.example/1.0/OpenRobotics/models/Ground Plane/2</uri></include>\
         <include><uri>model://bat &amp; ball</uri><name>b</name><pose>3 0 0 0 0 0</pose></include>";
    fs::write(folder.path().join("w.sdf"), world(content)).unwrap();
    assert_spans(sdf::read(&folder.path().join("w.sdf"), 0.0), [2.0, -1.0], [4.0, 1.0]);
}

#[test]
fn what_cannot_be_read_is_named() {
    let faults = [
        (model("", "\n\n<mesh><uri>a.dae</uri></mesh>"), "line 3: cannot find `a.dae`"),
        (model("", "<heightmap/>"), "model `m` collides as a <heightmap>"),
        (format!("<xacro:if value='1'>{}</xacro:if>", model("", BOX)), "expand the file with `xacro`"),
        (model("", "<plane><normal>1 0 0</normal></plane>"), "<plane>"),
        ("<include><uri>model://no_such_cafe</uri></include>".into(), "`model://no_such_cafe`"),
        ("<population name='p'/>".into(), "<population>"),
        ("<actor name='a'><link name='l'><collision/></link></actor>".into(), "<actor>"),
        (model("", "<mesh><uri>file:///home/a/b.stl</uri></mesh>"), "put that file beside the world"),
        (model("<pose>0,5 0 0 0 0 0</pose>", BOX), "`0,5 0 0 0 0 0`"),
        (model("<pose>nan 0 0 0 0 0</pose>", BOX), "<pose> needs 6"),
        (model("<pose relative_to='m'/>", BOX), "relative to itself"),
        (model("<pose relative_to='x'/>", BOX), "no frame `x`"),
        (model("", "<box><size>1 -1 1</size></box>"), "negative"),
        (model("", "<box/>"), "<box> has no <size>"),
        ("<model>".into(), "not valid XML"),
    ];
    for (content, expected) in faults {
        let message = cut(&content, 0.2).unwrap_err().to_string();
        assert!(message.starts_with("test.sdf") && message.contains(expected), "{message}");
    }
    assert!(matches!(sdf::parse("<sdf><world>", Path::new("a"), 0.2), Err(Error::Truncated { .. })));
    assert!(sdf::parse("<robot/>", Path::new("a"), 0.2).unwrap_err().to_string().contains("not SDF"));
}

#[test]
fn an_actor_that_cannot_collide_is_left_out() {
    let actor =
        "<actor name='walker'><skin><filename>walk.dae</filename></skin><link name='l'><visual/></link></actor>";
    assert_eq!(cut(&format!("{actor}{}", model("", BOX)), 0.2).unwrap().shapes.len(), 1);
}
