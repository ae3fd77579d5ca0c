//! Files that are taken for SEG-Y, and are named when they cannot be read as such.

use crate::Error;

/// SEG-D's codes for demultiplexed samples, in binary-coded decimal.
const SEG_D_FORMATS: [u16; 15] = [
    0x8015, 0x8022, 0x8024, 0x8036, 0x8038, 0x8042, 0x8044, 0x8048, 0x8058, 0x8068, 0x8080, 0x9036, 0x9038,
    0x9058, 0x9080,
];

/// The error for a file that opens with these bytes, if they are those of another format.
pub(super) fn refusal(opening: &[u8], name: &str) -> Option<Error> {
    let (cause, remedy) = match opening {
        [0x1f, 0x8b, ..] => ("it is compressed", "pipe it through gunzip"),
        [0x55, 0x3a, 1, 0, ..] | [0x3a, 0x55, 0, 1, ..] => {
            ("it is SEG-2, not SEG-Y", "convert it first, as ObsPy can")
        }
        _ if is_seg_d(opening) => (
            "it is SEG-D, not SEG-Y",
            "convert it first with the recorder's software, or with Seismic Unix's segdread",
        ),
        _ => return None,
    };
    Some(Error::input(name, cause, remedy))
}

/// A storage label gives the revision, as in `SD2.1`. A record begins with its number and its format.
fn is_seg_d(opening: &[u8]) -> bool {
    let is_decimal = |byte: &u8| byte >> 4 < 10 && byte & 0xf < 10;
    match *opening {
        [_, _, _, _, b'S', b'D', b'0'..=b'9', b'.', ..] => true,
        [first, second, high, low, ..] => {
            let is_numbered = [first, second] == [0xff; 2] || [first, second].iter().all(is_decimal);
            let has_date = opening.get(10..16).is_some_and(|date| date[2..].iter().all(is_decimal));
            is_numbered && has_date && SEG_D_FORMATS.contains(&u16::from_be_bytes([high, low]))
        }
        _ => false,
    }
}
