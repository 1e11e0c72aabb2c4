//! Collision meshes are cut like any other shape.

use std::fs;

use keyscan_core::Point;
use keyscan_io::{Error, Shape, sdf};

/// The corners of a box of 2 m by 1 m by 1 m, and its faces: four sides, the bottom and the top.
const CORNERS: [[u8; 3]; 8] = [[0, 0, 0], [2, 0, 0], [2, 1, 0], [0, 1, 0], [0, 0, 1], [2, 0, 1], [2, 1, 1], [0, 1, 1]];
const FACES: [[usize; 4]; 6] = [[0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7], [3, 2, 1, 0], [4, 5, 6, 7]];
const ONCE: &str = "<node><instance_geometry url='#box'/></node>";

fn spaced<T: ToString>(numbers: impl IntoIterator<Item = T>) -> String {
    numbers.into_iter().map(|number| number.to_string()).collect::<Vec<_>>().join(" ")
}

fn triangles() -> impl Iterator<Item = [[u8; 3]; 3]> {
    FACES.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).map(|face| face.map(|corner| CORNERS[corner]))
}

fn text_stl() -> String {
    let facet = |corners: [[u8; 3]; 3]| {
        let corners = corners.map(|corner| format!("vertex {}\n", spaced(corner))).concat();
        format!("facet normal 0 0 0\nouter loop\n{corners}endloop\nendfacet\n")
    };
    format!("solid Büro\n{}endsolid\n", triangles().map(facet).collect::<String>())
}

fn binary_stl() -> Vec<u8> {
    let numbers = |corners: [[u8; 3]; 3]| [[0; 3]].into_iter().chain(corners).flatten().map(f32::from);
    let facets = triangles().flat_map(|corners| numbers(corners).flat_map(f32::to_le_bytes).chain([0, 0]));
    format!("{:80}", "solid, says the header").bytes().chain(12_u32.to_le_bytes()).chain(facets).collect()
}

fn obj(faces: impl IntoIterator<Item = [usize; 4]>) -> String {
    let faces: String =
        faces.into_iter().map(|face| format!("f {}\n", spaced(face.map(|corner| corner + 1)))).collect();
    format!("mtllib gone.mtl\n{}{faces}", CORNERS.map(|corner| format!("v {}\n", spaced(corner))).concat())
}

/// The box in centimetres, with normals between its indices, placed by `nodes`.
fn collada(nodes: &str) -> String {
    let positions = spaced(CORNERS.as_flattened().iter().map(|x| 100 * u32::from(*x)));
    let indices = spaced(FACES.as_flattened().iter().flat_map(|corner| [0, *corner]));
    format!(
        "<COLLADA><asset><unit meter='0.01'/><up_axis>Y_UP</up_axis></asset>\n<library_geometries><geometry id='box'>\
         <mesh><source id='p'><float_array>{positions}</float_array></source>\n\
         <vertices id='v'><input semantic='POSITION' source='#p'/></vertices>\n\
         <polylist><input semantic='NORMAL' offset='0'/><input semantic='VERTEX' source='#v' offset='1'/>\
         <vcount>4 4 4 4 4 4</vcount><p>{indices}</p></polylist></mesh></geometry></library_geometries>\n\
         <library_visual_scenes><visual_scene id='s'>{nodes}</visual_scene></library_visual_scenes></COLLADA>"
    )
}

/// The section at half a metre of a model with this mesh file. `more` goes into its `<mesh>`.
fn cut(name: &str, content: impl AsRef<[u8]>, more: &str) -> Result<Vec<Shape>, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), content).unwrap();
    let geometry = format!("<geometry><mesh><uri>{name}</uri>{more}</mesh></geometry>");
    let model = format!("<sdf><model name='m'><link name='l'><collision>{geometry}</collision></link></model></sdf>");
    sdf::parse(&model, &folder.path().join("model.sdf"), 0.5).map(|section| section.shapes)
}

#[track_caller]
fn assert_distances(shapes: Result<Vec<Shape>, Error>, expected: &[([f64; 2], f64)]) {
    let shapes = shapes.unwrap();
    for (point, distance) in expected {
        let found = shapes.iter().map(|shape| shape.distance(Point::from(*point))).fold(f64::MAX, f64::min);
        assert!((found - distance).abs() < 1e-5, "{point:?} is {found} m off, not {distance}");
    }
}

#[test]
fn every_format_and_encoding_gives_the_same_solid() {
    let expected = [([0.7, 0.4], 0.0), ([3.0, 0.5], 1.0), ([1.0, -0.25], 0.25), ([-3.0, 5.0], 5.0)];
    assert_distances(cut("box.stl", binary_stl(), ""), &expected);
    assert_distances(cut("box.stl", text_stl().to_uppercase(), ""), &expected);
    let some_normals = obj(FACES).replace("f 1 2 6 5", "vn 0 -1 0\nf 1//1 2//1 6//1 5//1");
    assert_distances(cut("box.obj", some_normals, ""), &expected);
    for (name, text) in [("box.stl", text_stl()), ("box.obj", obj(FACES)), ("box.dae", collada(ONCE))] {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16: Vec<_> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_distances(cut(name, text, ""), &expected);
        assert_distances(cut(&name.to_uppercase(), windows, ""), &expected);
        assert_distances(cut(name, utf16, ""), &expected);
    }
}

#[test]
fn scale_may_mirror_or_lower_a_mesh() {
    assert_distances(cut("a.obj", obj(FACES), "<scale>-2 1 1</scale>"), &[([-3.0, 0.4], 0.0), ([1.0, 0.5], 1.0)]);
    assert_eq!(cut("a.obj", obj(FACES), "<scale>1 1 0.4</scale>").unwrap(), []);
}

#[test]
fn a_room_made_of_surfaces_stays_hollow() {
    let inward = FACES.map(|[a, b, c, d]| [d, c, b, a]);
    for faces in [FACES[..5].to_vec(), inward.to_vec(), [FACES, inward].concat(), FACES[1..].to_vec()] {
        assert_distances(cut("a.obj", obj(faces), ""), &[([1.0, 0.75], 0.25), ([3.0, 0.5], 1.0)]);
    }
}

#[test]
fn collada_places_every_instance_by_its_nodes_in_order() {
    let nodes = "<node id='n' name='first'><instance_geometry url='#box'/></node>\
        <node><translate>1000 0 0</translate><rotate>0 0 1 90</rotate>\
          <node name='second'><matrix>1 0 0 300 0 1 0 0 0 0 1 0 0 0 0 1</matrix><instance_geometry url='#box'/></node>\
          <instance_node url='#n'/></node>";
    let all = [([1.0, 0.4], 0.0), ([9.4, 4.0], 0.0), ([9.4, 1.0], 0.0), ([9.5, 2.5], 0.5)];
    assert_distances(cut("a.dae", collada(nodes), ""), &all);
    let centred = "<submesh><name>second</name><center>true</center></submesh>";
    assert_distances(cut("a.dae", collada(nodes), centred), &[([0.1, 0.0], 0.0), ([1.5, 0.0], 1.0)]);
}

#[test]
fn a_mesh_that_cannot_be_read_is_named() {
    let doubling = |n: u32| format!("<node id='{n}'>{}</node>", format!("<instance_node url='#{}'/>", n + 1).repeat(2));
    let bomb = (0..40).map(doubling).collect::<String>() + "<node id='40'/>";
    let faults = [
        ("a.glb", "glTF".into(), "only STL, OBJ and COLLADA"),
        ("a.stl", text_stl()[..100].into(), "the mesh is damaged"),
        ("a.stl", text_stl().replace("vertex 2", "vertex nan"), "not a usable number"),
        ("a.stl", "version https://git-lfs.github.com/spec/v1\n".into(), "git lfs pull"),
        ("a.obj", "v 0 0 0\n".into(), "no faces"),
        ("a.obj", obj([[0, 1, 2, 99]]), "the mesh is damaged"),
        ("a.dae", collada(ONCE).replace("<p>0 0", "<p>0 99"), "line 4: a face has a corner"),
        ("a.dae", collada(ONCE).replace("#box", "other.dae#box"), "no <geometry> with the id"),
        ("a.dae", collada("<node id='n'><instance_node url='#n'/></node>"), "holds itself"),
        ("a.dae", collada(&bomb), "too many instances"),
    ];
    for (name, content, expected) in faults {
        let message = cut(name, content, "").unwrap_err().to_string();
        assert!(message.contains(name) && message.contains(expected), "{message}");
    }
}

#[test]
fn a_mesh_with_a_path_on_another_machine_is_found_beside_the_world() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("meshes")).unwrap();
    fs::write(folder.path().join("meshes/box.stl"), text_stl()).unwrap();
    fs::write(folder.path().join("box.stl"), "another file of that name").unwrap();
    let mesh = "<geometry><mesh><uri>file:///home/author/robot/meshes/box.stl</uri></mesh></geometry>";
    let world = format!(
        "<sdf><world><model name='m'><link name='l'><collision>{mesh}</collision></link></model></world></sdf>"
    );
    assert!(!sdf::parse(&world, &folder.path().join("world.sdf"), 0.2).unwrap().shapes.is_empty());
}
