use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use proptest::prelude::*;

use super::{Family, Given, Key, Keys, keys};
use crate::Result;
use crate::cli::positive;
use crate::cli::setting::Setting;

keys! {
    #[key(heading = "Window")]
    struct Window {
        #[key("SECONDS": positive, default = "0.5", alias = "twin")]
        time_window: f64,
        #[key("y|n", excludes = ["title"], needs = "bands", heading = "Taper")]
        taper: bool,
    }
}

keys! {
    struct Filter {
        #[key("FILE", operands)]
        files: Vec<PathBuf>,
        #[key("HZ": positive, name = "fpeak")]
        peak: f64,
        #[key("HZ,...")]
        bands: Vec<f64>,
        #[key("N")]
        n: Family<usize>,
        #[key("TEXT")]
        title: Option<String>,
        window: Window,
    }
}

fn read(line: &str) -> Result<Filter> {
    let pairs = line.split(' ').filter_map(|word| word.split_once('='));
    let settings: Vec<_> = pairs.map(|(key, value)| Setting::new(key, value, None)).collect();
    let operands: Vec<_> = line.split(' ').filter(|word| !word.contains('=')).map(OsString::from).collect();
    Given::new(&Filter::GROUP.keys(), &settings, &operands).map(|given| Filter::of(&given))
}

fn refusal(line: &str) -> String {
    read(line).err().unwrap().to_string()
}

#[test]
fn each_field_takes_its_values_or_its_default() {
    let plain = read("fpeak=12").unwrap();
    assert_eq!((plain.peak, plain.window.time_window, plain.window.taper), (12.0, 0.5, false));
    assert!(plain.files.is_empty() && plain.bands.is_empty() && plain.n.is_empty() && plain.title.is_none());

    let full = read("a,b.H fpeak=8 bands=2,4.5 n3=7 twin=2 taper=Y c.H").unwrap();
    assert_eq!(full.files, ["a,b.H", "c.H"].map(PathBuf::from));
    assert_eq!(full.bands, [2.0, 4.5]);
    assert_eq!(full.n.given().collect::<Vec<_>>(), [(2, 7)]);
    assert_eq!((full.window.time_window, full.window.taper), (2.0, true));
    assert_eq!(read("fpeak=8 title=up,down").unwrap().title.unwrap(), "up,down");
}

#[test]
fn a_mistake_names_its_key_and_a_bad_value_comes_first() {
    assert_eq!(refusal("time-window=-1"), "time-window=-1: expected a number above 0");
    assert_eq!(refusal("n2=3 bands=2,x"), "bands=2,x: expected a finite number, without a unit");
    assert_eq!(refusal("taper=y"), "fpeak=, bands=: required, but not given; see --help");
    assert_eq!(refusal("taper=y title="), "taper=y: it cannot go with title=; drop one of them");
    assert_eq!(refusal("fpeak=1 "), "FILE: the name is empty; give one");
}

#[test]
fn a_key_has_its_own_heading_or_that_of_its_struct() {
    let keys = Filter::GROUP.keys();
    let headings: Vec<_> = keys.iter().map(|key| key.heading).collect();
    assert_eq!(headings[4..], [None, Some("Window"), Some("Taper")]);
}

/// The compiler checks none of this.
#[test]
fn every_tool_has_distinct_keys_whose_defaults_parse_and_whose_rules_name_its_keys() {
    for tool in crate::tools::TOOLS {
        let keys = tool.keys();
        let spellings: Vec<_> = keys.iter().flat_map(Key::spellings).collect();
        for (at, key) in keys.iter().enumerate() {
            let subject = format!("{} {}", tool.name, key.field);
            assert!(keys[..at].iter().all(|earlier| earlier.field != key.field), "{subject}");
            assert!(
                key.default_text().is_none_or(|text| (key.reader.read)(text.as_ref()).is_ok()),
                "{subject}"
            );
            let named = key
                .spellings()
                .into_iter()
                .chain(key.excludes.iter().chain(&key.needs).map(|it| it.to_string()));
            for name in named {
                assert_eq!(spellings.iter().filter(|it| **it == name).count(), 1, "{subject}");
            }
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(64))]
    #[test]
    fn every_key_reads_a_word_or_says_why_not(word in "[-+0-9,.:/@%a-z|]{0,10}", stray: Option<u8>) {
        let word = OsString::from_vec(word.bytes().chain(stray).collect());
        for key in crate::tools::TOOLS.iter().flat_map(|tool| tool.keys()) {
            let cause = (key.reader.read)(&word).err();
            prop_assert!(cause.is_none_or(|cause| !cause.is_empty()), "{}", key.field);
        }
    }
}
