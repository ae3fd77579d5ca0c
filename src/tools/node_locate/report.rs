//! What the user is told of each node, and of what the shots could not tell.

use crate::cli::Console;
use crate::earth::sound_speed::SoundSpeed;
use crate::field::location::{Fit, Located, Tides};
use crate::formats::digits::shown;
use crate::signal::quantile::median;
use crate::survey::{Gather, MapFrame, Metres};

/// So many nodes that were not found are named.
const NAMED: usize = 5;
const TITLES: &str = "node,x,y,z,dx,dy,dz,shift,drift,along_error,across_error,z_error,shift_error,drift_error,\
                      shots,fit,misfit,vwater,jumps";

pub(super) struct Report<'a> {
    pub gathers: &'a [Gather],
    pub nodes: &'a [Option<Located>],
    pub tides: &'a Tides,
    pub frame: MapFrame,
    pub sea: &'a SoundSpeed,
    /// The uncertainty of the water's speed, if it was estimated.
    pub speed_error: Option<f64>,
}

impl Report<'_> {
    fn fits(&self) -> impl Iterator<Item = &Fit> {
        self.nodes.iter().flatten().map(|node| &node.fit)
    }

    pub fn summarise(&self, console: &Console, ghost: bool, epoch_title: Option<&str>) {
        self.warn_of_lost_nodes(console);
        let found = self.fits().count();
        let moves = self.gathers.iter().zip(self.nodes);
        let moves =
            moves.filter_map(|(gather, node)| Some(gather.source.distance(node.as_ref()?.fit.place.node)));
        let farthest = moves.fold(0.0, f64::max);
        let latest = self.fits().map(|fit| 1e3 * fit.place.clock.abs()).fold(0.0, f64::max);
        console.note(format_args!(
            "found {found} of {} nodes, up to {} m from their listed positions, with clocks up to {} ms off",
            self.nodes.len(),
            shown(farthest, 3),
            shown(latest, 3),
        ));
        let typical = |error: fn(&Fit) -> f64| shown(median(self.fits().map(error)), 2);
        console.note(format_args!(
            "a typical node is uncertain by {} m sideways, {} m in depth and {} ms{}",
            typical(|fit| fit.along_error.max(fit.across_error.unwrap_or(0.0))),
            typical(|fit| fit.depth_error),
            typical(|fit| 1e3 * fit.clock_error),
            if ghost { ", if the shots carry their ghost; ghost=n says that they do not" } else { "" },
        ));
        if let Some(error) = self.speed_error {
            let depth = median(self.fits().map(|fit| fit.place.node.z));
            console.note(format_args!(
                "the water's speed is {} ± {} m/s, which leaves all depths together uncertain by {} m more; \
                 give vwater= if you know it better",
                shown(self.sea.mean(), 5),
                shown(error, 2),
                shown(1.4 * depth * error / self.sea.mean(), 2),
            ));
        }
        let on_lines = self.fits().filter(|fit| fit.across_error.is_none()).count();
        if on_lines > 0 {
            console.note(format_args!(
                "one line of shots cannot tell a move across it from one in depth, so {on_lines} of the nodes \
                 keep their distance from the line"
            ));
        }
        console
            .note("a shift common to all clocks cannot be told from the wavelet's delay, so the median is 0");
        self.tell_of_changes(console, epoch_title);
    }

    fn tell_of_changes(&self, console: &Console, epoch_title: Option<&str>) {
        match self.tides.0.iter().map(|tide| tide.abs()).reduce(f64::max) {
            Some(most) => {
                console.note(format_args!("the shots have tides of up to {} ms", shown(1e3 * most, 2)))
            }
            None => console.note("the shots show no tides"),
        }
        let changes = || self.nodes.iter().flatten().map(|node| &node.change);
        let jumps = changes().flat_map(|change| &change.jumps);
        if let Some(most) = jumps.map(|jump| jump.size.abs()).reduce(f64::max) {
            let count = changes().filter(|change| !change.jumps.is_empty()).count();
            console.note(format_args!("{count} of the clocks jump, by up to {} ms", shown(1e3 * most, 3)));
        }
        let tried = changes().filter(|change| change.drift_error.is_some()).count();
        let drifting = changes().filter(|change| change.drift != 0.0).count();
        match epoch_title {
            Some(title) if tried > 0 => console.note(format_args!(
                "by the column {title}, {drifting} of the clocks drift beyond doubt; the others are taken as steady"
            )),
            _ => console.note("the clocks are taken as steady; a column of numbers, shot_time, would show a drift"),
        }
    }

    fn warn_of_lost_nodes(&self, console: &Console) {
        let lost: Vec<usize> = (0..self.nodes.len()).filter(|node| self.nodes[*node].is_none()).collect();
        for &node in lost.iter().take(NAMED) {
            console.warn(format_args!(
                "node {} at {} has too few direct arrivals that agree, and stays as listed; look at its gather",
                node + 1,
                self.gathers[node].source,
            ));
        }
        if lost.len() > NAMED {
            console.warn(format_args!("so do {} more, which have 0 shots in report=", lost.len() - NAMED));
        }
    }

    pub fn table(&self) -> String {
        let rows = (0..self.nodes.len()).map(|node| self.row(node).join(",") + "\n");
        format!("{TITLES}\n{}", rows.collect::<String>())
    }

    fn row(&self, number: usize) -> Vec<String> {
        let node = self.nodes[number].as_ref();
        let listed = self.gathers[number].source;
        let [old, new] = [listed, node.map_or(listed, |node| node.fit.place.node)].map(|point| {
            let [x, y] = self.frame.on_map(point);
            [x, y, point.z]
        });
        let moves = [0, 1, 2].map(|axis| new[axis] - old[axis]);
        let cell = |digits: usize, value: &dyn Fn(&Fit) -> Option<f64>| {
            node.and_then(|node| value(&node.fit)).map_or(String::new(), |value| shown(value, digits))
        };
        let drift = node.and_then(|node| Some((node.change.drift, node.change.drift_error?)));
        let mut row = vec![(number + 1).to_string()];
        row.extend(new.into_iter().chain(moves).map(|metres| Metres(metres).to_string()));
        row.extend([
            shown(node.map_or(0.0, |node| -node.fit.place.clock), 4),
            cell(4, &|_| drift.map(|(drift, _)| -drift)),
            cell(2, &|fit| Some(fit.along_error)),
            cell(2, &|fit| fit.across_error),
            cell(2, &|fit| Some(fit.depth_error)),
            cell(2, &|fit| Some(fit.clock_error)),
            cell(2, &|_| drift.map(|(_, error)| error)),
            node.map_or(0, Located::shots).to_string(),
            shown(node.map_or(0.0, Located::likeness), 3),
            cell(2, &|fit| Some(fit.misfit)),
            shown(self.sea.mean_to(new[2]), 5),
            node.map_or(0, |node| node.change.jumps.len()).to_string(),
        ]);
        row
    }
}
