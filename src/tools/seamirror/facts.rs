//! The keys of a flow that belong to no step: its files, its sea floor, and what its sheet shows.

use clap::Args;

/// The keys that only the flow itself reads.
pub(super) const FLOW_KEYS: [&str; 9] = [
    "hydrophone",
    "geophone",
    "components",
    "velocity",
    "hard-floor",
    "full-wave",
    "monitor-hydrophone",
    "monitor-geophone",
    "monitor-signature",
];

#[derive(Args)]
#[command(next_help_heading = "Facts that new writes into survey.par")]
pub(super) struct Facts {
    /// The hydrophones' SEG-Y; a * in quotes stands for any letters, as for a file for each node [optional]
    #[arg(long, value_name = "FILES")]
    hydrophone: Option<String>,
    /// The vertical geophones' SEG-Y [default: the hydrophones' files]
    #[arg(long, value_name = "FILES")]
    geophone: Option<String>,
    /// What marks the hydrophone, the vertical geophone and, for a tilt, the two horizontals, each as in
    /// segy-read's select= [default: kind:11,kind:12 without geophone=]
    #[arg(long, value_name = "CONDITIONS")]
    components: Option<String>,
    /// The migration velocity, as SEG-Y or a cube [optional]
    #[arg(long, value_name = "FILE")]
    velocity: Option<String>,
    /// The sea floor: a depth in m, a table of points or a cube of depths [optional]
    #[arg(long, value_name = "DEPTH")]
    seabed: Option<String>,
    /// The gun's far-field signature [optional]
    #[arg(long, value_name = "FILE")]
    signature: Option<String>,
    /// The hydrophones' SEG-Y of a later survey, for the change between the two [optional]
    #[arg(long, value_name = "FILES")]
    monitor_hydrophone: Option<String>,
    /// Its vertical geophones' SEG-Y [default: its hydrophones' files]
    #[arg(long, value_name = "FILES")]
    monitor_geophone: Option<String>,
    /// Its gun's signature [default: found from its data]
    #[arg(long, value_name = "FILE")]
    monitor_signature: Option<String>,
    /// Take the image and the velocity from elastic waveform inversion of the whole records [default: n]
    #[arg(long, value_name = "y|n")]
    full_wave: Option<String>,
    /// Take out the sea floor's multiples, and its pull on the nodes' depths [default: y]
    #[arg(long, value_name = "y|n")]
    hard_floor: Option<String>,
    /// The node whose gather the sheet shows, counted from 1 [default: the middle one]
    #[arg(long, value_name = "N")]
    shown_node: Option<String>,
}

/// A fact as it was typed.
pub(super) struct Fact<'a> {
    pub key: &'static str,
    pub value: &'a str,
    pub names_files: bool,
}

impl Facts {
    pub fn given(&self) -> impl Iterator<Item = Fact<'_>> {
        let is_depth = self.seabed.as_ref().is_some_and(|seabed| seabed.parse::<f64>().is_ok());
        let facts = [
            ("hydrophone", &self.hydrophone, true),
            ("geophone", &self.geophone, true),
            ("components", &self.components, false),
            ("velocity", &self.velocity, true),
            ("seabed", &self.seabed, !is_depth),
            ("signature", &self.signature, true),
            ("monitor-hydrophone", &self.monitor_hydrophone, true),
            ("monitor-geophone", &self.monitor_geophone, true),
            ("monitor-signature", &self.monitor_signature, true),
            ("full-wave", &self.full_wave, false),
            ("hard-floor", &self.hard_floor, false),
            ("shown-node", &self.shown_node, false),
        ];
        facts.into_iter().filter_map(|(key, value, names_files)| {
            Some(Fact { key, value: value.as_deref().filter(|value| !value.is_empty())?, names_files })
        })
    }
}
