//! Text as editors and spreadsheets save it: UTF-8, or UTF-16 with its byte-order mark, with any line ends.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::UTF_8;
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use crate::cube::memory::{self, Bytes};
use crate::{Error, Result};

/// The most text that is held whole.
const LARGEST: u64 = 2 << 30;
/// So many bytes tell text from binary.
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
        return Err(Error::input(
            name,
            "it holds binary data, not text",
            "check that it is the right file, saved as UTF-8",
        ));
    }
    Ok(())
}

/// The text of a file of any length, some lines at a time.
pub(crate) struct TextReader {
    text: DecodeReaderBytes<BufReader<File>, Vec<u8>>,
    name: String,
    /// The start of a line that has not been given out.
    waiting: Vec<u8>,
    is_done: bool,
}

impl TextReader {
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let failed = |error| Error::io(&name, error);
        let mut file = BufReader::with_capacity(OPENING, File::open(path).map_err(failed)?);
        refuse_binary(file.fill_buf().map_err(failed)?, &name)?;
        let text = DecodeReaderBytesBuilder::new().utf8_passthru(true).build(file);
        Ok(Self { text, name, waiting: Vec::new(), is_done: false })
    }

    /// Whether all lines have been given out.
    pub fn is_done(&self) -> bool {
        self.is_done
    }

    /// The whole lines in about so many more bytes, with `\n` line ends. A longer line is cut.
    pub fn lines(&mut self, bytes: usize) -> Result<String> {
        let read = (&mut self.text).take(bytes as u64).read_to_end(&mut self.waiting);
        self.is_done = read.map_err(|error| Error::io(&self.name, error))? < bytes;
        // A carriage return ends a line only if no other line end follows it.
        let ends_line = |pair: &[u8]| pair[0] == b'\n' || pair[0] == b'\r' && !b"\r\n".contains(&pair[1]);
        let last = self.waiting.windows(2).rposition(ends_line).filter(|_| !self.is_done);
        let rest = self.waiting.split_off(last.map_or(self.waiting.len(), |last| last + 1));
        Ok(decode(&std::mem::replace(&mut self.waiting, rest)))
    }
}

/// Bytes as text, with `\n` line ends. A byte of a Windows code page becomes U+FFFD, which harms no key or number.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let text = UTF_8.decode(bytes).0;
    // Joined files repeat the mark, and DOS programs end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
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
            let marked = format!("\u{feff}{plain}");
            assert_eq!([decode(plain.as_bytes()), decode(marked.as_bytes())], [TEXT; 2]);
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(decode(&marked.encode_utf16().flat_map(order).collect::<Vec<_>>()), TEXT);
            }
        }
    }

    #[test]
    fn a_stray_byte_costs_only_its_letter() {
        assert_eq!(decode(b"Relev\xC3\xA9 caf\xE9,2"), "Relevé caf\u{fffd},2");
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
