//! Text headers: lines of 80 characters, in EBCDIC or ASCII.

use super::TEXT_HEADER;

const LINE: usize = 80;

/// The printable characters of code page 037, as runs with the code of their first.
const EBCDIC: [(u8, &str); 15] = [
    (0x40, " "),
    (0x4b, ".<(+|&"),
    (0x5a, "!$*);"),
    (0x60, "-/"),
    (0x6b, ",%_>?"),
    (0x79, "`:#@'=\""),
    (0x81, "abcdefghi"),
    (0x91, "jklmnopqr"),
    (0xa1, "~stuvwxyz"),
    (0xb0, "^"),
    (0xba, "[]"),
    (0xc0, "{ABCDEFGHI"),
    (0xd0, "}JKLMNOPQR"),
    (0xe2, "STUVWXYZ"),
    (0xf0, "0123456789"),
];

fn ebcdic() -> impl Iterator<Item = (u8, char)> {
    EBCDIC.into_iter().flat_map(|(first, run)| (first..=u8::MAX).zip(run.chars()))
}

/// The lines of a header, read in the code that gives more letters, digits and spaces. All else is blank.
pub(super) fn decode(bytes: &[u8]) -> Vec<String> {
    let mut table = [None; 256];
    ebcdic().for_each(|(code, character)| table[usize::from(code)] = Some(character));
    let as_ebcdic: Vec<_> = bytes.iter().map(|byte| table[usize::from(*byte)]).collect();
    let as_ascii: Vec<_> =
        bytes.iter().map(|byte| (b' '..=b'~').contains(byte).then_some(char::from(*byte))).collect();
    let sense =
        |text: &[Option<char>]| text.iter().flatten().filter(|c| c.is_alphanumeric() || **c == ' ').count();
    let text = if sense(&as_ebcdic) > sense(&as_ascii) { as_ebcdic } else { as_ascii };
    let line =
        |line: &[Option<char>]| line.iter().map(|c| c.unwrap_or(' ')).collect::<String>().trim_end().into();
    text.chunks(LINE).map(line).collect()
}

/// Forty numbered cards in EBCDIC. A line is cut to fit its card.
pub(super) fn encode(lines: &[String]) -> Vec<u8> {
    let card =
        |index: usize| format!("C{:2} {:76.76}", index + 1, lines.get(index).map_or("", String::as_str));
    let code =
        |wanted: char| ebcdic().find(|(_, character)| *character == wanted).map_or(0x6f, |(code, _)| code);
    (0..TEXT_HEADER / LINE).map(card).collect::<String>().chars().map(code).collect()
}

#[test]
fn text_survives_either_code() {
    let bytes = encode(&["Line 7: x=1.5 (m), é\n".into(), "z".repeat(200)]);
    assert_eq!((bytes.len(), &bytes[..4]), (TEXT_HEADER, &[0xc3, 0x40, 0xf1, 0x40][..]));
    assert_eq!(decode(&bytes)[0], "C 1 Line 7: x=1.5 (m), ??");
    assert_eq!(decode(b"C 1 CLIENT\0\x1b  "), ["C 1 CLIENT"]);
}
