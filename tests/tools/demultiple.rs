use crate::sea::{Event, Kind, Sea, line};
use crate::shell::{Shell, error};

const DEMULTIPLE: &str = "demultiple <legs.H nodes=nodes.csv shots=shots.csv";

/// Both legs below the floor, of some of the events. Along one line they are made to spread as in 2D.
fn legs(sea: &Sea, keep: impl Fn(&Event) -> bool) -> Vec<f32> {
    let power = if sea.shots.iter().all(|[_, y]| *y == 0.0) { 0.5 } else { 0.0 };
    let legs =
        [Kind::FromBelow, Kind::Down].map(|kind| sea.pressure(|event| event.kind == kind && keep(event)));
    let gains = (0..Sea::NT).map(|index| (index as f32).powf(power)).cycle();
    legs.concat().iter().zip(gains).map(|(sample, gain)| sample * gain).collect()
}

/// The share of each leg's multiples that is left.
fn left(sea: &Sea, keys: &str, is_multiple: impl Fn(&Event) -> bool) -> [f64; 2] {
    let shell = Shell::new();
    let all = legs(sea, |_| true);
    let wanted = legs(sea, |event| !is_multiple(event));
    let background = legs(sea, |event| event.turns[1] == 0).iter().map(|sample| 0.6 * sample).collect();
    sea.put(&shell, &[("legs.H", all.clone()), ("background.H", background)]);
    let got = shell.cube(&format!("{DEMULTIPLE} {keys} threads=3")).samples;
    assert_eq!(shell.cube(&format!("{DEMULTIPLE} {keys} threads=1")).samples, got);
    [0, all.len() / 2].map(|first| {
        let [got, all, wanted] = [&got, &all, &wanted].map(|traces| sea.near(&traces[first..]));
        error(&got, &wanted) / error(&all, &wanted).max(1e-9)
    })
}

#[test]
fn the_water_layers_multiples_are_predicted_along_a_line_and_over_an_area() {
    let rows = (-18..=18).flat_map(|row| line(30.0, 30.0 * f64::from(row)));
    for shots in [line(20.0, 0.0), rows.filter(|[x, _]| x.abs() < 560.0).collect()] {
        let [up, down] = left(&Sea { shots, ..Sea::new(230.0) }, "", |event| event.turns[0] > 0);
        assert!(up < 0.4 && down < 0.25, "{up} {down}");
    }
}

#[test]
fn deconvolution_takes_out_every_multiple_of_flat_layers() {
    let sea = Sea { shots: line(12.5, 0.0), ..Sea::new(230.0) };
    let [up, down] = left(&sea, "method=deconvolve", |event| event.turns[0] + event.turns[1] > 1);
    assert!(up < 0.4 && down < 0.4, "{up} {down}");
}

#[test]
fn the_backgrounds_data_are_matched_and_subtracted() {
    let is_bounce = |event: &Event| event.turns[0] > 0 && event.turns[1] == 0;
    let [_, down] = left(&Sea::new(230.0), "method=subtract modelled=background.H", is_bounce);
    assert!(down < 0.15, "{down}");
}

#[test]
fn dead_traces_stay_dead_and_wrong_keys_are_refused() {
    let shell = Shell::new();
    let sea = Sea::new(230.0);
    let mut all = legs(&sea, |_| true);
    let dead = [50, 50 + sea.shots.len()].map(|trace| trace * Sea::NT..(trace + 1) * Sea::NT);
    dead.iter().for_each(|trace| all[trace.clone()].fill(0.0));
    sea.put(&shell, &[("one.H", all[..all.len() / 2].to_vec()), ("legs.H", all)]);
    let got = shell.cube(&format!("{DEMULTIPLE} seabed=230")).samples;
    assert!(dead.into_iter().all(|trace| got[trace].iter().all(|sample| *sample == 0.0)));
    for (keys, cause) in [
        ("seabed=0.23", "deep at the node"),
        ("method=subtract", "modelled="),
        ("<one.H", "traces"),
        ("memory=17M", "memory="),
    ] {
        assert!(shell.fail(&format!("{DEMULTIPLE} {keys}")).contains(cause), "{keys}");
    }
}
