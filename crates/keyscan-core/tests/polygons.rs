//! Polygons as users type them.

use keyscan_core::Point;
use keyscan_core::config::Setting;
use keyscan_core::geometry::Polygon;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// What stands before the first number, between x and y, between two corners, and after the last number.
const STYLES: [[&str; 4]; 9] = [
    ["", ",", " ", ""],
    ["", ", ", "  ", ""],
    ["", ",", ", ", ""],
    ["", ",", ",", ""],
    ["", " ", " ", ""],
    ["(", " ", ", ", ")"],
    ["(", ", ", ") (", ")"],
    ["[[", ", ", "], [", "]]"],
    ["", ",", "\n", "\n"],
];

fn read(text: &str) -> Result<Vec<Polygon>, String> {
    Setting::read(&text.into())
}

#[test]
fn a_rectangle_is_read_in_any_style_and_with_decimal_commas_it_is_refused() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..300 {
        // In quarters of a metre, so that some numbers are whole.
        let [x, y] = [(); 2].map(|()| f64::from(rng.random_range(-40..40)) / 4.0);
        let [right, top] = [x, y].map(|low| low + f64::from(rng.random_range(1..20)) / 4.0);
        let corners = [[x, y], [right, y], [right, top], [x, top]];
        for [start, within, between, end] in STYLES {
            let typed = |number: &dyn Fn(f64) -> String| {
                format!("{start}{}{end}", corners.map(|corner| corner.map(number).join(within)).join(between))
            };
            let clean = typed(&|number| number.to_string());
            assert_eq!(read(&clean).unwrap()[0].corners(), corners.map(Point::from), "{clean}");
            let with_commas = typed(&|number| format!("{number:.2}").replace('.', ","));
            assert!(read(&with_commas).unwrap_err().contains("decimal point"), "{with_commas}");
        }
    }
}

#[test]
fn commas_in_only_some_numbers_are_refused_too() {
    for text in ["1,5,2 3,5,2 3,5,4 1,5,4", "0 0 2,5 0 2,5 1", "1,5,2,3,5,2,3,5,4,1,5,4", "1,5;2,5 3,5;2,5 3,5;4,5"] {
        assert!(read(text).is_err(), "{text}");
    }
}

#[test]
fn a_closed_ring_a_line_and_a_polygon_with_a_slit_are_read() {
    let slit = "0,0 4,0 4,4 0,4 0,0 1.0,1 1,3 3,3 3,1 1,1";
    for text in ["0,0 2,0 2,1 0,1 0,0", "0,0 1,0 2,0", "0,0 1,0 2,0 2,2", slit] {
        assert!(read(text).is_ok(), "{text}");
    }
}
