use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use clap::Args;
use itertools::Itertools;
use proptest::prelude::*;

use super::{ByAxis, Given, Key, OnAxis, command};
use crate::Result;
use crate::cli::setting::Setting;
use crate::cli::{self, Switch, positive};

#[derive(Args)]
#[command(next_help_heading = "Window")]
struct Window {
    #[arg(long, value_name = "SECONDS", value_parser = positive, default_value = "0.5", alias = "twin")]
    time_window: f64,
    #[arg(long, switch(), conflicts_with_all = ["title"], requires = "bands", help_heading = "Taper")]
    taper: bool,
}

#[derive(Args)]
struct Filter {
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[arg(long = "fpeak", value_name = "HZ", value_parser = positive)]
    peak: f64,
    #[arg(long, value_name = "HZ,...", value_parser = cli::finite, value_delimiter = ',')]
    bands: Vec<f64>,
    #[arg(long = "n#", value_name = "N", value_parser = cli::on_axis(cli::whole))]
    n: Vec<OnAxis<usize>>,
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    #[command(flatten)]
    window: Window,
}

fn read(line: &str) -> Result<Filter> {
    let pairs = line.split(' ').filter_map(|word| word.split_once('='));
    let settings: Vec<_> = pairs.map(|(key, value)| Setting::new(key, value, None)).collect();
    let operands: Vec<_> = line.split(' ').filter(|word| !word.contains('=')).map(OsString::from).collect();
    Given::new(command::<Filter>(), &settings, &operands).map(|given| given.fields())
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
    let keys = Key::all_of(&command::<Filter>());
    let headings: Vec<_> = keys.iter().map(Key::heading).collect();
    assert_eq!(headings[4..7], [None, Some("Window"), Some("Taper")]);
}

/// The compiler checks none of this.
#[test]
fn every_tool_has_distinct_keys_whose_defaults_parse_and_whose_rules_name_its_keys() {
    for tool in crate::tools::TOOLS {
        let (command, keys) = (tool.command(), tool.keys());
        assert!(keys.iter().flat_map(Key::spellings).all_unique(), "{}", tool.name);
        assert!(keys.iter().map(|key| key.0.get_id()).all_unique(), "{}", tool.name);
        // This panics at a rule that names no key.
        keys.iter().for_each(|key| drop(command.get_arg_conflicts_with(&key.0)));
        let refusal = Given::new(command, &[], &[]).err().map(|error| error.to_string());
        assert!(refusal.as_ref().is_none_or(|text| text.contains("required")), "{}: {refusal:?}", tool.name);
    }
}

proptest! {
    #![proptest_config(crate::seeded(8))]
    #[test]
    fn every_key_reads_a_word_or_says_why_not(word in "[-+0-9,.:/@%a-z|]{1,10}", stray: Option<u8>) {
        let word = OsString::from_vec(word.bytes().chain(stray).collect());
        for tool in crate::tools::TOOLS {
            for name in tool.keys().iter().filter_map(|key| key.names().pop()) {
                let refusal = Given::new(tool.command(), &[Setting::new(&name, &word, None)], &[]).err().map(|it| it.to_string());
                prop_assert!(refusal.as_ref().is_none_or(|text| text.contains(&name) || text.contains("required")), "{refusal:?}");
            }
        }
    }
}
