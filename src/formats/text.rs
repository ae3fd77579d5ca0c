//! Text as editors and spreadsheets save it: in any common encoding, with any line ends.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::cube::memory::{self, Bytes};
use crate::{Error, Result};

/// The most text that is held whole.
const LARGEST: u64 = 2 << 30;
/// So many bytes tell an encoding, and text from binary.
const OPENING: usize = 4096;

/// The text of a file, with `\n` line ends.
pub(crate) fn read(path: &Path) -> Result<String> {
    let name = path.display().to_string();
    read_from(&mut File::open(path).map_err(|error| Error::io(&name, error))?, &name)
}

/// The text of a stream, with `\n` line ends. Errors call it `name`.
pub(crate) fn read_from(source: &mut dyn Read, name: &str) -> Result<String> {
    let limit = LARGEST.min(memory::limit().0 / 4);
    let mut bytes = Vec::new();
    let mut append = |count, bytes: &mut Vec<u8>| {
        source.take(count).read_to_end(bytes).map_err(|error| Error::io(name, error))
    };
    append(OPENING as u64, &mut bytes)?;
    refuse_binary(&bytes, name)?;
    append(limit, &mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(Error::input(name, format!("it is over {} of text", Bytes(limit)), "split it"));
    }
    Ok(decode(&bytes))
}

fn refuse_binary(opening: &[u8], name: &str) -> Result<()> {
    if opening.starts_with(b"PK\x03\x04") || opening.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(Error::input(name, "it is a workbook or an archive, not text", "save it as CSV"));
    }
    if decode(opening).trim_end_matches('\0').contains('\0') || opening == [0; OPENING] {
        return Err(Error::input(name, "it holds binary data, not text", "check that it is the right file"));
    }
    Ok(())
}

/// The text of a file of any length, some lines at a time.
pub(crate) struct TextReader {
    file: File,
    name: String,
    encoding: &'static Encoding,
    /// Bytes that have been read, and not yet given out.
    waiting: Vec<u8>,
    is_done: bool,
}

impl TextReader {
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| Error::io(&name, error))?;
        let mut reader = Self { file, name, encoding: UTF_8, waiting: Vec::new(), is_done: false };
        reader.fetch(OPENING)?;
        refuse_binary(&reader.waiting, &reader.name)?;
        reader.encoding = encoding_of(&reader.waiting);
        Ok(reader)
    }

    /// Whether all lines have been given out.
    pub fn is_done(&self) -> bool {
        self.is_done
    }

    /// The whole lines in about so many more bytes, with `\n` line ends. A longer line is cut.
    pub fn lines(&mut self, bytes: usize) -> Result<String> {
        self.is_done = self.fetch(bytes)? < bytes;
        let end = self.last_line_start().filter(|_| !self.is_done).unwrap_or(self.waiting.len());
        let text = decode_as(self.encoding, &self.waiting[..end]);
        self.waiting.drain(..end);
        Ok(text)
    }

    fn fetch(&mut self, bytes: usize) -> Result<usize> {
        let read = (&self.file).take(bytes as u64).read_to_end(&mut self.waiting);
        read.map_err(|error| Error::io(&self.name, error))
    }

    /// A carriage return ends a line only if no other line end follows it.
    fn last_line_start(&self) -> Option<usize> {
        let [feed, carriage]: [&[u8]; 2] = match self.encoding {
            encoding if encoding == UTF_16LE => [b"\n\0", b"\r\0"],
            encoding if encoding == UTF_16BE => [b"\0\n", b"\0\r"],
            _ => [b"\n", b"\r"],
        };
        let units = self.waiting.chunks_exact(feed.len());
        let ends_line = |(unit, next): (&[u8], &[u8])| {
            unit == feed || unit == carriage && next != feed && next != carriage
        };
        units.clone().zip(units.skip(1)).rposition(ends_line).map(|last| (last + 1) * feed.len())
    }
}

/// Bytes as text, without a byte-order mark and with `\n` line ends.
///
/// Bytes that are neither UTF-8 nor UTF-16 are taken for Windows-1252. Keys and numbers are ASCII, so
/// another code page changes only titles, names and comments.
pub(crate) fn decode(bytes: &[u8]) -> String {
    decode_as(encoding_of(bytes), bytes)
}

fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> String {
    let text = match encoding {
        encoding if encoding == UTF_8 => {
            str::from_utf8(bytes).map_or_else(|_| mixed(bytes).into(), Cow::from)
        }
        encoding => encoding.decode(bytes).0,
    };
    // Joined files repeat the mark, and DOS programs end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if !text.contains('\r') {
        return text.into();
    }
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

/// By the byte-order mark. Without one, every other byte of Latin text is 0 in UTF-16.
fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        return marked;
    }
    let pairs = bytes[..bytes.len().min(OPENING)].as_chunks::<2>().0;
    let latin = |low: usize| {
        let count = pairs.iter().filter(|pair| pair[low] != 0 && pair[1 - low] == 0).count();
        2 * count > pairs.len()
    };
    if latin(0) {
        UTF_16LE
    } else if latin(1) {
        UTF_16BE
    } else {
        UTF_8
    }
}

/// Each line in its own encoding, as in a file that two editors have touched.
fn mixed(bytes: &[u8]) -> String {
    let line = |line| {
        str::from_utf8(line).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Cow::from)
    };
    bytes
        .strip_prefix(b"\xEF\xBB\xBF")
        .unwrap_or(bytes)
        .split_inclusive(|byte| *byte == b'\n')
        .map(line)
        .collect()
}

/// Whether decoded text shows that it was in another code page: no Western word has four such letters in a row.
pub(crate) fn is_garbled(text: &str) -> bool {
    let is_high = |c: char| {
        c.is_alphabetic() && ('\u{80}'..='\u{192}').contains(&c) || ('\u{a1}'..='\u{bf}').contains(&c)
    };
    let in_page = |run: &str| !WINDOWS_1252.encode(run).2;
    text.split(|c| !is_high(c)).any(|run| run.chars().count() >= 4 && in_page(run))
}

/// The remedy for text that is no TOML.
pub(crate) const TOML_SYNTAX: &str =
    "TOML takes one key = value a line, with text in quotes and a point in decimals";

/// What an error calls the place of a byte in the text of the file `name`.
pub(crate) fn place(name: &str, text: &str, offset: usize) -> String {
    format!("{name}, line {}", 1 + text.bytes().take(offset).filter(|byte| *byte == b'\n').count())
}

/// Enough of a cell to know it by, on one line.
pub(crate) fn excerpt(cell: &str) -> String {
    cell.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const TEXT: &str = "Relevé\nx,z\n1,2\n";

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        for end in ["\n", "\r\n", "\r", "\r\r\n"] {
            let plain = TEXT.replace('\n', end);
            assert_eq!(decode(&WINDOWS_1252.encode(&plain).0), TEXT);
            for saved in [format!("\u{feff}{plain}"), plain] {
                assert_eq!(decode(saved.as_bytes()), TEXT);
                for order in [u16::to_le_bytes, u16::to_be_bytes] {
                    assert_eq!(decode(&saved.encode_utf16().flat_map(order).collect::<Vec<_>>()), TEXT);
                }
            }
        }
    }

    #[test]
    fn code_pages_may_be_mixed_and_foreign_ones_show() {
        assert_eq!(decode(b"\xEF\xBB\xBFRelev\xC3\xA9\n# caf\xE9"), "Relevé\n# café");
        for (page, text) in [(encoding_rs::WINDOWS_1251, "Профиль"), (encoding_rs::GBK, "海底节点")]
        {
            assert!(is_garbled(&decode(&page.encode(text).0)) && !is_garbled(text), "{text}");
        }
        assert!(!is_garbled("Þórðarhöfði, créée, żółć"));
    }

    #[test]
    fn what_is_not_text_is_refused_from_its_opening() {
        let refusal = |source: &mut dyn Read| read_from(source, "file").unwrap_err().to_string();
        assert!(refusal(&mut std::io::repeat(0)).contains("binary"));
        assert!(refusal(&mut &b"\x7fELF\x02\x01\0\0\0\0\x03\x04"[..]).contains("binary"));
        assert!(refusal(&mut &b"PK\x03\x04"[..]).contains("save it as CSV"));
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn any_bytes_decode_to_plain_line_ends(bytes in any::<Vec<u8>>()) {
            prop_assert!(!decode(&bytes).contains('\r'));
        }
    }
}
