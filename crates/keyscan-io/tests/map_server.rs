//! Maps as other programs and people save them.

use std::fs;

use image::{DynamicImage, GrayImage, ImageFormat, RgbImage, RgbaImage};
use keyscan_core::{Point, Pose, Vector};
use keyscan_io::Error;
use keyscan_io::map_server::{self, Grid};

const YAML: &str =
    "image: image\nresolution: 0.5\norigin: [1, 2.0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25\n";
const PGM: &[u8] = b"P5\n2 2\n255\n\x00\xfe\xcd\x80";
const CELLS: [i8; 4] = [-1, -1, 100, 0];

fn read(yaml: impl AsRef<[u8]>, image: &[u8]) -> Result<Grid, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("map.yaml"), yaml).unwrap();
    fs::write(folder.path().join("image"), image).unwrap();
    map_server::read(&folder.path().join("map.yaml"))
}

fn png(image: impl Into<DynamicImage>) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, ImageFormat::Png).unwrap();
    bytes.into_inner()
}

#[test]
fn rows_flip_and_grey_205_is_unknown_below_the_free_threshold() {
    let expected =
        Grid { width: 2, height: 2, resolution: 0.5, origin: Pose::translation(1.0, 2.0), cells: CELLS.into() };
    assert_eq!(read(YAML, PGM).unwrap(), expected);
}

#[test]
fn negate_and_modes() {
    for negate in ["negate: 1", "negate: true"] {
        assert_eq!(read(YAML.replace("negate: 0", negate), PGM).unwrap().cells, [100, -1, 0, 100]);
    }
    assert_eq!(read(format!("{YAML}mode: Scale"), PGM).unwrap().cells, [-1, 62, 100, 0]);
    assert_eq!(read(format!("{YAML}mode: raw"), b"P5 4 1 255 \x00\x2a\x64\x65").unwrap().cells, [0, 42, 100, -1]);
}

#[test]
fn the_origin_turns_the_grid() {
    let grid = read(YAML.replace("2.0, 0]", "2.0, 1.5708]"), PGM).unwrap();
    assert_eq!([grid.at(Point::new(0.25, 2.25)), grid.at(Point::new(0.25, 2.75))], [100, 0]);
}

#[test]
fn every_kind_of_image_gives_the_same_cells() {
    let rgb = RgbImage::from_raw(2, 2, vec![0, 0, 0, 255, 250, 240, 205, 205, 205, 255, 128, 0]).unwrap();
    let rgba = [[0, 0, 0, 255], [255; 4], [255, 255, 255, 0], [0, 0, 0, 254]];
    let images = [
        png(GrayImage::from_raw(2, 2, vec![0, 254, 205, 128]).unwrap()),
        png(rgb),
        png(RgbaImage::from_raw(2, 2, rgba.concat()).unwrap()),
        "\u{feff}P2\r\n# made by GIMP\r\n2 2\r\n# depth\r\n255\r\n0 254\r\n205 128\r\n".into(),
        "P2 2 2 15 0 15 8 8".into(),
        "P2 2 2 65535 0 65535 52685 30000".into(),
    ];
    for image in images {
        assert_eq!(read(YAML, &image).unwrap().cells, CELLS);
    }
}

#[test]
fn every_encoding_of_the_yaml_gives_the_same_cells() {
    let windows = format!("\u{feff}{}", YAML.replace('\n', "\r\n"));
    let encodings = [
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        [b"# B\xfcro\n", YAML.as_bytes()].concat(),
        windows.into_bytes(),
    ];
    for yaml in encodings {
        assert_eq!(read(yaml, PGM).unwrap().cells, CELLS);
    }
    let unmarked: Vec<_> = YAML.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(read(unmarked, PGM).unwrap_err().to_string().contains("byte-order mark"));
}

#[test]
fn a_threshold_includes_its_bound() {
    let yaml = "image: image\nresolution: 1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 1\nfree_thresh: 0\n";
    assert_eq!(read(yaml, b"P2 3 1 255 0 128 255").unwrap().cells, [100, -1, 0]);
}

#[test]
fn faults_are_named() {
    let faults = [
        ("resolution: 0.5", "", "missing field `resolution`"),
        ("resolution: 0.5", "resolution: 0,5", "resolution"),
        ("resolution: 0.5", "resolution: -1", "resolution must be"),
        ("[1, 2.0, 0]", "[1, .nan, 0]", "origin[1]"),
        ("0.25", "25", "free_thresh"),
        ("negate: 0", "negate: 0\nmode: fancy", "`fancy`"),
        ("negate: 0", "negate: 0\nnegate: 1", "key `negate` is not allowed here at line 5"),
        ("image: image", "image: gone.pgm", "gone.pgm"),
    ];
    for (good, bad, expected) in faults {
        let message = read(YAML.replace(good, bad), PGM).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    assert!(matches!(read(YAML, &PGM[..13]), Err(Error::Truncated { .. })));
    assert!(read(YAML, b"GIF89a").unwrap_err().to_string().contains("not a PGM"));
    assert!(matches!(read(YAML, b"P5 60000 60000 255 "), Err(Error::TooLarge { .. })));
}

#[test]
fn a_written_map_reads_back() {
    let folder = tempfile::tempdir().unwrap();
    let origin = Pose::new(Vector::new(-1.25, 3.0), 0.5);
    let mut grid = Grid { width: 3, height: 2, resolution: 0.05, origin, cells: vec![0, 100, -1, -1, 0, 0] };
    let path = folder.path().join("floor #2: east.yaml");
    map_server::write(&path, &grid).unwrap();
    let back = map_server::read(&path).unwrap();
    assert_eq!((back.width, back.resolution, &back.cells), (3, 0.05, &grid.cells));
    assert!((back.origin.to_matrix() - origin.to_matrix()).norm() < 1e-12);
    grid.cells.pop();
    assert!(map_server::write(&path, &grid).is_err());
}

#[test]
fn an_image_from_another_machine_is_found_beside_the_yaml_with_a_note() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("floor.pgm"), PGM).unwrap();
    let notes = |yaml: String| {
        fs::write(folder.path().join("map.yaml"), yaml).unwrap();
        let (grid, notes) = map_server::read_with_notes(&folder.path().join("map.yaml")).unwrap();
        assert_eq!((grid.cells, grid.origin), (CELLS.into(), Pose::translation(1.0, 2.0)));
        notes.concat()
    };
    let naming = |image: &str| YAML.replace("image: image", &format!("image: {image}"));
    assert_eq!(notes(naming("floor.pgm")), "");
    for image in ["/home/robot/floor.pgm", "./maps/floor.pgm", r"C:\maps\floor.pgm", "~/Floor.PGM"] {
        assert!(notes(naming(image)).contains("the image is taken to be"), "{image}");
    }
    for yaw in ["-nan", "nan", ".NaN"] {
        assert!(notes(naming("floor.pgm").replace("0]", &format!("{yaw}]"))).contains("taken as 0"));
    }
}

#[test]
fn numbers_may_be_quoted() {
    let quoted = "image: image\nresolution: '0.5'\norigin: ['1', \"2\", '0']\nnegate: '0'\n\
        occupied_thresh: '0.65'\nfree_thresh: '0.25'\n";
    assert_eq!(read(quoted, PGM).unwrap(), read(YAML, PGM).unwrap());
}

#[test]
fn the_noise_of_a_jpeg_frees_no_unknown_cell() {
    let exact = GrayImage::from_fn(45, 45, |x, y| [if x == 21 { 0 } else { [205, 254][usize::from(y > x)] }].into());
    let mut jpeg = std::io::Cursor::new(Vec::new());
    exact.write_to(&mut jpeg, ImageFormat::Jpeg).unwrap();
    assert_eq!(read(YAML, jpeg.get_ref()).unwrap(), read(YAML, &png(exact)).unwrap());
}
