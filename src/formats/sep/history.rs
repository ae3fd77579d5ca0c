//! The text that a writer adds to a header, in which nothing of the user's can pass for a key.

use super::facts;
use super::header::{MOST_AXES, MOST_BYTES};
use crate::formats::digits::rounded;
use crate::{Axis, Error, Header, Result};

/// A longer history is not carried on, so that what we write can always be read.
const MOST_HISTORY: usize = MOST_BYTES / 4;
const MOST_LABEL: usize = 4096;

/// The history, a line for this command, and every key but `in` that says what the samples are.
pub(super) fn compose(header: &Header, command: &str) -> Result<String> {
    let history = if header.history.len() <= MOST_HISTORY { header.history.as_str() } else { "" };
    if header.rank() > MOST_AXES {
        return Err(Error::input(&header.name, "a file holds at most 9 axes", "merge some of them"));
    }
    let lower = history.to_ascii_lowercase();
    let inherited = |key: &str| lower.contains(&format!("{key}="));
    let labels = |keys: &[(String, &String)]| -> String {
        let needed = keys.iter().filter(|(key, value)| !value.is_empty() || inherited(key));
        needed.map(|(key, value)| format!(" {key}={}", quoted(value))).collect()
    };
    let mut text = if history.is_empty() { String::new() } else { format!("{history}\n\n") };
    text += &format!("seamirror {}: {}\n", env!("CARGO_PKG_VERSION"), prose(command));
    for number in 1..=MOST_AXES {
        let key = |stem: &str| format!("{stem}{number}");
        if number <= header.axes.len().max(1)
            || ["n", "o", "d", "label", "unit"].iter().any(|it| inherited(&key(it)))
        {
            let Axis { n, o, d, label, unit } = header.axis(number - 1);
            if !(o.is_finite() && d.is_finite()) {
                let cause = format!("axis {number} would start at {o} and step by {d}");
                return Err(Error::input(&header.name, cause, "keep both finite"));
            }
            let labels = labels(&[(key("label"), label), (key("unit"), unit)]);
            text += &format!("\tn{number}={n} o{number}={} d{number}={}{labels}\n", decimal(*o), decimal(*d));
        }
    }
    let stated = facts::pairs(&header.facts).into_iter().filter_map(|(key, value)| match value.is_empty() {
        true => inherited(key).then(|| format!("{key}=\"\"")),
        false => Some(format!("{key}={value}")),
    });
    let stated: Vec<String> = stated.collect();
    if !stated.is_empty() {
        text += &format!("\t{}\n", stated.join(" "));
    }
    let own = [("label", &header.label), ("unit", &header.unit), ("title", &header.title)];
    let own = labels(&own.map(|(key, value)| (key.to_string(), value)));
    Ok(text + &format!("\tdata_format=\"native_float\" esize=4{own}\n"))
}

/// Fifteen digits hide the rounding in sums such as 0.1 + 0.2.
fn decimal(value: f64) -> String {
    format!("{:?}", rounded(value, 15)).trim_end_matches(".0").into()
}

/// The format has no escapes, so whatever could end the value is replaced.
fn quoted(value: &str) -> String {
    let safe = value.chars().take(MOST_LABEL).map(|c| if c == '"' { '\'' } else { on_one_line(c) });
    format!("\"{}\"", safe.collect::<String>())
}

/// Text in which no reader can find a key.
fn prose(text: &str) -> String {
    let safe = text.chars().take(MOST_LABEL).filter(|c| !matches!(c, '"' | '\''));
    safe.map(|c| if c == '=' { ':' } else { on_one_line(c) }).collect()
}

fn on_one_line(c: char) -> char {
    if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') { ' ' } else { c }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::header::{Description, read};
    use super::*;

    fn described(text: &str) -> Result<Description> {
        read(&mut text.as_bytes(), "a.H")
    }

    #[test]
    fn a_writer_resets_what_its_output_no_longer_has() {
        let old =
            described("n1=2 n2=3 o3=5 label2=x unit=km/s title=Old in=a checksum=crc32:1:2").unwrap().header;
        let text =
            compose(&old.with_axes(vec![Axis::new(6, 0.1 + 0.2, 1e-9)]).measuring("", ""), "").unwrap();
        let new = described(&(text + "in=b")).unwrap();
        assert_eq!(new.header.axes, [Axis::new(6, 0.3, 1e-9)]);
        assert_eq!((new.header.unit + &new.header.title, new.checksum), (String::new(), None));
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn no_text_forges_a_key(text in "( n1=7 | n2=7 |[\"'\n\r\x04\x0c#é“”\u{85}\u{2028}]){0,8}") {
            let header = Header::new(vec![Axis::new(3, 0.0, 1.0).labelled(&text, &text)]).measuring(&text, &text);
            let written = compose(&header, &text).unwrap();
            prop_assert!(!written.lines().next().unwrap().contains('='));
            prop_assert_eq!(described(&(written + "in=a")).unwrap().header.shape(), "3");
        }

        #[test]
        fn what_can_be_read_can_be_written(text in "n1=2 in=a (([nod][1-3]|esize|label1)=[-0-9e.\"']{0,4}[ \n#]|.){0,9}") {
            if let Ok(old) = described(&text) {
                let new = described(&(compose(&old.header, "").unwrap() + "in=a")).unwrap();
                prop_assert_eq!(new.header.shape(), old.header.shape());
            }
        }
    }
}
