//! Writes ROS 1 bags, laid out by hand.

use std::io::Write;

fn block(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_le_bytes(), bytes].concat()
}

fn fields(fields: &[(&str, &[u8])]) -> Vec<u8> {
    fields.iter().flat_map(|(name, value)| block(&[name.as_bytes(), b"=", value].concat())).collect()
}

fn record(op: u8, header: &[(&str, &[u8])], data: &[u8]) -> Vec<u8> {
    [block(&[fields(header), fields(&[("op", &[op])])].concat()), block(data)].concat()
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// Stamped half a second after `second`.
fn header(second: u32, frame: &str) -> Vec<u8> {
    [words(&[77, second, 500_000_000]), block(frame.as_bytes())].concat()
}

/// At (x, 2, 0), facing backwards.
fn pose(x: f64) -> Vec<u8> {
    [x, 2.0, 0.0, 0.0, 0.0, 1.0, 0.0].map(f64::to_le_bytes).concat()
}

fn compressed(records: &[u8], compression: &str) -> Vec<u8> {
    let mut packed = Vec::new();
    match compression {
        "bz2" => bzip2::write::BzEncoder::new(&mut packed, bzip2::Compression::fast()).write_all(records).unwrap(),
        "lz4" => {
            let mut encoder = lz4::EncoderBuilder::new().build(&mut packed).unwrap();
            encoder.write_all(records).and_then(|()| encoder.finish().1).unwrap();
        }
        _ => packed.extend(records),
    }
    packed
}

/// The messages of [`super::drive`] from second 0 on, with a chunk for each second.
pub fn bag(seconds: u32, compression: &str) -> Vec<u8> {
    let topics = [
        ("/tf_static", "tf2_msgs/TFMessage"),
        ("/odom", "nav_msgs/Odometry"),
        ("/scan", "sensor_msgs/LaserScan"),
        ("/note", "own/Note"),
    ];
    let connection = |(id, (topic, kind)): (u32, (&str, &str))| {
        let md5 = [b'0'; 32];
        let about = fields(&[("type", kind.as_bytes()), ("md5sum", &md5), ("message_definition", b"")]);
        record(7, &[("conn", &id.to_le_bytes()), ("topic", topic.as_bytes())], &about)
    };
    let connections: Vec<u8> = (0..).zip(topics).flat_map(connection).collect();
    let (mut chunks, mut index) = (Vec::new(), connections.clone());
    for second in 0..seconds {
        let message = |id: u32, parts: &[Vec<u8>]| {
            record(2, &[("conn", &id.to_le_bytes()), ("time", &words(&[second, 750_000_000]))], &parts.concat())
        };
        let numbers = |numbers: &[f32]| numbers.iter().flat_map(|number| number.to_le_bytes()).collect();
        let (limits, ranges) = ([-1.0, 1.0, 0.5, 0.25, 0.2, 0.125, 8.0], [1.0, f32::INFINITY, 2.5]);
        let mount = message(0, &[words(&[1]), header(0, "base"), block(b"laser"), pose(0.25)]);
        let records = [
            if second == 0 { [connections.clone(), mount].concat() } else { Vec::new() },
            message(1, &[header(second, "odom"), block(b"base"), pose(second.into()), vec![0; 78 * 8]]),
            message(2, &[header(second, "laser"), numbers(&limits), words(&[3]), numbers(&ranges), words(&[0])]),
            message(3, &[vec![7]]),
        ]
        .concat();
        let about: [(&str, &[u8]); 2] =
            [("compression", compression.as_bytes()), ("size", &words(&[records.len() as u32]))];
        chunks.extend(record(5, &about, &compressed(&records, compression)));
        index.extend(record(6, &[], &words(&[0, u32::from(second == 0), 1, 1, 2, 1, 3, 1])));
    }
    let head = |index: usize| {
        [b"#ROSBAG V2.0\n".to_vec(), record(3, &[("index_pos", &(index as u64).to_le_bytes())], b"  ")].concat()
    };
    [head(head(0).len() + chunks.len()), chunks, index].concat()
}
