//! The text of a header: a history in which the last value of a key wins.

use std::collections::HashMap;
use std::io::{BufRead, Read};

use super::binary::Checksum;
use super::facts;
use super::pairs::{Word, words};
use crate::formats::encoding::SampleFormat;
use crate::formats::{numpy, text};
use crate::{Axis, Error, Header, Result};

pub(crate) const MOST_AXES: usize = 9;
pub(super) const MOST_BYTES: usize = 4 << 20;
const END: u8 = 4;
/// What stands between a header and samples that follow it.
pub(super) const SEPARATOR: &str = "\x0c\x0c\x04";

/// All that a header says.
pub(super) struct Description {
    pub header: Header,
    pub encoding: SampleFormat,
    pub complex: bool,
    /// Whether it has `data_format=`, and whether it has any `n#=`.
    pub has_format: bool,
    pub has_shape: bool,
    /// The value of `in`; none if the samples follow the header.
    pub binary: Option<String>,
    pub checksum: Option<Checksum>,
}

/// Reads up to the samples of a packed cube, or else to the end.
pub(super) fn read(stream: &mut impl BufRead, name: &str) -> Result<Description> {
    let failed = |error| Error::io(name, error);
    let mut stream = stream.take(MOST_BYTES as u64 + 1);
    let mut bytes = Vec::new();
    stream.read_until(END, &mut bytes).map_err(failed)?;
    let utf16 = matches!(bytes[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
    if utf16 {
        stream.read_to_end(&mut bytes).map_err(failed)?;
    }
    if bytes.is_empty() {
        return Err(Error::input(name, "the input is empty", "check the step that should have written it"));
    }
    if bytes.len() > MOST_BYTES {
        return Err(not_a_header(name, "no header ends within 4 MiB"));
    }
    let packed = !utf16 && bytes.pop_if(|last| *last == END).is_some();
    let text = text::decode(&bytes);
    if text.trim_end_matches('\0').contains('\0') {
        return Err(not_a_header(name, "it does not begin with text"));
    }
    if packed && text.trim_end().lines().last().is_some_and(|line| line.trim_start().starts_with("PIPE ")) {
        let cause = "a SEPlib program offers its samples on a socket";
        return Err(Error::input(name, cause, "give that program isoutstream=y"));
    }
    parse(&text, name, packed)
}

/// Whether the first bytes of a file are those of a cube: a NumPy file, or a header that gives a shape or names one.
pub(crate) fn opens_a_cube(opening: &[u8]) -> bool {
    if opening.starts_with(numpy::MAGIC) {
        return true;
    }
    let text = text::decode(opening);
    let keys = Keys::new(&text, "");
    keys.get("n1").is_some() || keys.names_numpy()
}

fn not_a_header(name: &str, cause: &str) -> Error {
    Error::input(
        name,
        cause,
        "give the header of a SEP or RSF cube (.H, .rsf) or a .npy file, not a binary, a SEG-Y file or a .npz",
    )
}

fn parse(text: &str, name: &str, packed: bool) -> Result<Description> {
    // The keys come from the history as it is passed on, so that the next tool finds the same ones.
    let history = text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', " ");
    let keys = Keys::new(&history, name);
    let has_shape = (1..=MOST_AXES).any(|number| keys.get(&format!("n{number}")).is_some());
    if keys.get("n1").is_none() && (has_shape || !keys.names_numpy()) {
        return Err(not_a_header(name, "it has no n1="));
    }
    keys.require_regular()?;
    let (encoding, complex) = keys.encoding()?;
    let header = Header {
        axes: keys.axes()?,
        label: keys.text("label"),
        unit: keys.text("unit"),
        title: keys.text("title"),
        name: name.into(),
        history: history.trim_end().into(),
        facts: facts::read(|key| keys.get(key)).into(),
    };
    header.count()?;
    let checksum = keys.get("checksum").and_then(Checksum::parse);
    let has_format = keys.get("data_format").is_some();
    Ok(Description {
        header,
        encoding,
        complex,
        has_format,
        has_shape,
        binary: keys.binary(packed)?,
        checksum,
    })
}

/// The last value of each key.
struct Keys<'a> {
    values: HashMap<String, &'a str>,
    name: &'a str,
}

impl<'a> Keys<'a> {
    fn new(text: &'a str, name: &'a str) -> Self {
        let mut values = HashMap::new();
        let mut capitalised = HashMap::new();
        for word in text.lines().flat_map(words) {
            let (Word::Pair(key, value) | Word::Unclosed(key, value)) = word else { continue };
            if key == "in" {
                // A checksum speaks only of the binary named before it.
                values.remove("checksum");
            }
            let lower = key.to_ascii_lowercase();
            if lower == key { &mut values } else { &mut capitalised }.insert(lower, value);
        }
        // To the peers `N1` is another key than `n1`, so it counts only where that is missing.
        capitalised.extend(values);
        Self { values: capitalised, name }
    }

    fn get(&self, key: &str) -> Option<&'a str> {
        self.values.get(key).copied()
    }

    fn names_numpy(&self) -> bool {
        self.get("in").is_some_and(|binary| numpy::is_named(binary.as_ref()))
    }

    fn text(&self, key: &str) -> String {
        self.get(key).filter(|text| *text != "Undefined").unwrap_or_default().trim().into()
    }

    fn wrong(&self, key: &str, cause: &str, remedy: &str) -> Error {
        let value: String = self.get(key).unwrap_or_default().chars().take(40).collect();
        Error::input(self.name, format!("{key}={} {cause}", value.escape_debug()), remedy)
    }

    fn real(&self, key: &str, default: f64) -> Result<f64> {
        let Some(text) = self.get(key) else { return Ok(default) };
        let number = text.trim().replace(['d', 'D'], "e").replace('−', "-").parse::<f64>().ok();
        number.filter(|number| number.is_finite()).ok_or_else(|| {
            self.wrong(key, "is not a finite number", "write it with a decimal point, and a space after it")
        })
    }

    fn length(&self, key: &str) -> Result<usize> {
        match self.real(key, 1.0) {
            Ok(n) if n >= 1.0 && n.fract() == 0.0 => Ok(n as usize),
            _ => Err(self.wrong(key, "is not a number of samples", "give a whole number, 1 or more")),
        }
    }

    fn axes(&self) -> Result<Vec<Axis>> {
        let beyond = |key: &&String| key.strip_prefix('n').and_then(|it| it.parse().ok()) > Some(MOST_AXES);
        if let Some(key) = self.values.keys().filter(beyond).filter(|key| self.get(key) != Some("1")).min() {
            return Err(self.wrong(key, "is past the ninth axis", "merge some axes"));
        }
        let axis = |number| {
            let key = |stem| format!("{stem}{number}");
            let axis =
                Axis::new(self.length(&key("n"))?, self.real(&key("o"), 0.0)?, self.real(&key("d"), 1.0)?);
            Ok(axis.labelled(&self.text(&key("label")), &self.text(&key("unit"))))
        };
        let mut axes = (1..=MOST_AXES).map(axis).collect::<Result<Vec<_>>>()?;
        axes.truncate(
            axes.iter().rposition(|axis| *axis != Axis::new(1, 0.0, 1.0)).map_or(1, |last| last + 1),
        );
        Ok(axes)
    }

    fn encoding(&self) -> Result<(SampleFormat, bool)> {
        let format = self.get("data_format");
        let esize = self.get("esize");
        let implied = if esize == Some("0") { "ascii_float" } else { "xdr_float" };
        SampleFormat::named(format.unwrap_or(implied), esize).ok_or_else(|| {
            if SampleFormat::named(format.unwrap_or(implied), None).is_some() {
                return self.wrong(
                    "esize",
                    "does not fit floats",
                    "set data_format= to what the binary holds",
                );
            }
            let known = "use native_, xdr_ or ascii_ with float, double, int, short, byte or complex";
            self.wrong("data_format", "is unknown", known)
        })
    }

    fn require_regular(&self) -> Result<()> {
        match ["hff", "gff"].into_iter().find(|key| self.get(key).is_some_and(|value| value != "-1")) {
            Some(key) => {
                Err(self.wrong(key, "marks irregular SEP3D data", "make a regular cube of it first"))
            }
            None => Ok(()),
        }
    }

    fn binary(&self, packed: bool) -> Result<Option<String>> {
        match self.get("in") {
            None | Some("stdin" | "stdout" | "follow_hdr") if packed => Ok(None),
            None | Some("") => Err(Error::input(self.name, "it has no in=", "name the binary with in=FILE")),
            Some("stdin" | "stdout" | "follow_hdr") => {
                Err(self.wrong("in", "promises samples, but none follow", "run the step that wrote it again"))
            }
            Some(binary) => Ok(Some(binary.into())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn described(text: &str) -> Result<Description> {
        read(&mut text.as_bytes(), "a.H")
    }

    #[test]
    fn the_last_value_wins_and_comments_do_not() {
        let text = "n1=9 o1=1.5D2\r\nN2=3 n1=4\r\n#n2=7\rsets next: in='my data' unit2=\"Undefined\" n9=1";
        let found = described(text).unwrap();
        assert_eq!(found.header.axes, [Axis::new(4, 150.0, 1.0), Axis::new(3, 0.0, 1.0)]);
        assert_eq!(found.binary.as_deref(), Some("my data"));
        assert_eq!(Some((found.encoding, false)), SampleFormat::named("xdr_float", None));
    }

    #[test]
    fn a_bad_header_names_its_fault() {
        for (text, cause) in [
            ("", "empty"),
            ("in=a", "no n1="),
            ("n1=3", "no in="),
            ("n1=0 in=a", "n1=0"),
            ("n1=2.5 in=a", "n1=2.5"),
            ("n1=3 d1=0,004 in=a", "decimal point"),
            ("n1=3 o1=nan in=a", "o1=nan"),
            ("n1=3 n10=2 in=a", "ninth"),
            ("n1=3e9 n2=3e9 n3=3e9 in=a", "no cube can be"),
            ("n1=3 in=a hff=a.H@@", "SEP3D"),
            ("n1=3 in=a\x11hff=a.H@@", "SEP3D"),
            ("n1=3 in=a data_format=ibm_float", "data_format=ibm_float"),
            ("n1=3 in=a esize=2", "esize=2"),
            ("n1=3 in=stdin", "none follow"),
            ("n1=3 in=stdin\nPIPE host 1 2\n\x04", "isoutstream=y"),
            (&" ".repeat(MOST_BYTES + 1), "4 MiB"),
        ] {
            let message = described(text).err().unwrap().to_string();
            assert!(message.starts_with("a.H: ") && message.contains(cause), "{message}");
        }
    }
}
