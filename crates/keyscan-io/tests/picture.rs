//! What pictures and animations show.

use std::fs;

use keyscan_core::{Point, Pose};
use keyscan_io::Bounds;
use keyscan_io::map_server::Grid;
use keyscan_io::picture::{Animation, Color, Picture, Style, Symbol};

const RED: Color = Color::rgb(0xff0000);

/// Two metres square at 250 pixels a metre, inside a margin of 16 pixels, with a red disc at (x, 1.5).
fn picture(x: f64) -> Picture {
    let grid = Grid { width: 2, height: 2, resolution: 1.0, origin: Pose::identity(), cells: vec![100, -1, 0, 0] };
    let mut picture = Picture::with_size(grid.bounds(), 500);
    picture.grid(&grid);
    picture.disc(Point::new(x, 1.5), 0.2, Style::fill(RED));
    picture
}

fn saved(picture: &Picture, name: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    picture.save(&folder.path().join(name)).unwrap();
    fs::read(folder.path().join(name)).unwrap()
}

#[test]
fn y_is_up_and_marks_end_at_the_bounds() {
    let image = image::load_from_memory(&saved(&picture(2.0), "a.PNG")).unwrap().into_rgb8();
    let at = |x: f64, y: f64| image.get_pixel((16.0 + x * 250.0) as u32, (516.0 - y * 250.0) as u32).0;
    assert_eq!([at(0.5, 0.5), at(1.5, 0.5), at(0.5, 1.5)], [[0x2b, 0x2f, 0x36], [0xd5, 0xd8, 0xdc], [255; 3]]);
    assert_eq!([at(1.9, 1.5), at(2.03, 1.5)], [[255, 0, 0], [255; 3]]);
    assert_eq!(saved(&picture(2.0), "a.png"), saved(&picture(2.0), "b.png"));
}

#[test]
fn svg_text_is_escaped() {
    let mut picture = picture(1.0);
    picture.title("R&D <1>\u{1}");
    picture.legend("a < b", Symbol::Line(RED, 2.0));
    let svg = String::from_utf8(saved(&picture, "a.Svg")).unwrap();
    for expected in [">R&amp;D &lt;1&gt; <", ">a &lt; b<", ">0.5 m<", r##"cx="250" cy="125" r="50" fill="#ff0000""##] {
        assert!(svg.contains(expected), "{expected}");
    }
}

#[test]
fn numbers_that_are_not_finite_leave_no_trace() {
    let wild = [Point::new(f64::NAN, 0.0), Point::new(1e300, -1e300), Point::origin(), Point::new(0.0, f64::INFINITY)];
    for bounds in [Bounds::around([]), Bounds::around(wild), Bounds::around([Point::origin(), Point::new(9.0, 0.0)])] {
        let mut picture = Picture::with_size(bounds, 0);
        picture.polygon(&wild, Style::fill(RED).with_stroke(RED, f64::NAN));
        picture.polyline(&wild, RED, 0.5);
        picture.arrow(wild[2], wild[1], RED, f64::INFINITY);
        picture.disc(wild[2], f64::INFINITY, Style::fill(RED));
        assert!(image::load_from_memory(&saved(&picture, "a.png")).is_ok());
        let svg = String::from_utf8(saved(&picture, "a.svg")).unwrap();
        assert!(!svg.contains("NaN") && !svg.contains("inf"));
    }
}

#[test]
fn other_extensions_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    assert!(picture(1.0).save(&folder.path().join("a.jpg")).unwrap_err().to_string().contains(".png or .svg"));
    assert!(Animation::new().save(&folder.path().join("a.png")).unwrap_err().to_string().contains(".gif"));
    assert!(Animation::new().save(&folder.path().join("a.gif")).unwrap_err().to_string().contains("no frames"));
}

#[test]
fn an_animation_stores_only_changes() {
    let folder = tempfile::tempdir().unwrap();
    let mut animation = Animation::new();
    [0.5, 1.5, 1.5].into_iter().for_each(|x| animation.push(&picture(x), 0.1));
    animation.save(&folder.path().join("a.GIF")).unwrap();

    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let decoder = options.read_info(fs::File::open(folder.path().join("a.GIF")).unwrap()).unwrap();
    let frames: Vec<_> = decoder.into_iter().map(Result::unwrap).collect();
    let [first, change] = &frames[..] else { panic!("{} frames", frames.len()) };
    assert_eq!((first.width, first.delay, change.delay, change.width, change.height), (532, 10, 20, 350, 100));
    let at = |x: usize| change.buffer.as_chunks::<4>().0[50 * 350 + x];
    assert_eq!((at(50), at(175)[3], at(300)), ([255; 4], 0, [255, 0, 0, 255]));
}
