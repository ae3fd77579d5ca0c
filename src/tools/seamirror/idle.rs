//! Keys of a flow's par file that would be accepted and then passed over.

use super::facts::FLOW_KEYS;
use super::makefile::Makefile;
use super::settings::{SAMPLING, Settings};
use crate::Result;
use crate::cli::keys::Key;
use crate::cli::{Console, Entry};

/// Refuses a key that no step reads, and warns of one whose step is switched off.
pub(super) fn refuse_unused_keys(
    console: &Console,
    settings: &Settings,
    makefile: &Makefile,
    tools: &[Entry],
) -> Result<()> {
    let steps: Vec<&Entry> = tools.iter().filter(|tool| makefile.watches(tool.name)).collect();
    // The Makefiles of earlier releases do not show their steps in this way.
    if steps.is_empty() {
        return Ok(());
    }
    for key in settings.keys() {
        // The flow's wavelet= wins over fpeak=.
        if makefile.sets(if key == "fpeak" { "wavelet" } else { key }) {
            return Err(settings.fault(key, "the Makefile sets that itself", instead_of(key)));
        }
        let describes_velocity = SAMPLING.contains(&key) && settings.velocity_is_cube();
        if FLOW_KEYS.contains(&key) || describes_velocity || makefile.watches(key) {
            continue;
        }
        let readers = steps.iter().filter(|tool| has_key(tool, key));
        match readers.map(|tool| switch_of(tool, settings)).collect::<Option<Vec<_>>>().as_deref() {
            Some([]) => {
                let owner = tools.iter().find(|tool| has_key(tool, key)).map_or("TOOL", |tool| tool.name);
                let remedy =
                    format!("remove it, or add a step that depends on work/facts/{owner} to the Makefile");
                return Err(settings.fault(key, "no step of the flow has this key", &remedy));
            }
            Some([switch, ..]) => {
                console.warn(format_args!("{}: it has no effect {switch}", settings.subject(key)));
            }
            None => {}
        }
    }
    Ok(())
}

fn has_key(tool: &Entry, name: &str) -> bool {
    tool.keys().iter().flat_map(Key::spellings).any(|it| it == name)
}

/// Why the step of this tool does not run, if it does not.
fn switch_of(tool: &Entry, settings: &Settings) -> Option<&'static str> {
    let lacks = |key| settings.get(key).is_none();
    match tool.name {
        "fwi" | "model-split" if lacks("bands") && !settings.is_full_wave() => {
            Some("without bands= or full-wave=y")
        }
        "lsrtm" if settings.is_full_wave() => Some("with full-wave=y"),
        "trace-bandpass" if lacks("flo") && lacks("fhi") => Some("without flo= or fhi="),
        "demultiple" if settings.has_soft_floor() => Some("with hard-floor=n"),
        _ => None,
    }
}

fn instead_of(key: &str) -> &'static str {
    match key {
        "vel" => "give velocity= in its place",
        "wavelet" | "fpeak" => "remove it, since the wavelet comes from the data; signature= takes the gun's",
        _ => "remove it, or edit the Makefile",
    }
}
