use super::*;

/// A table of `sx,sz,gx,gz`, with a row for each of so many shots and each of so many receivers.
fn rows(shots: u8, receivers: u8, row: impl Fn(f64, f64) -> [f64; 4]) -> String {
    let pairs = (0..shots).flat_map(|shot| (0..receivers).map(move |receiver| (shot, receiver)));
    let lines =
        pairs.map(|(shot, receiver)| row(shot.into(), receiver.into()).map(|it| it.to_string()).join(","));
    format!("sx,sz,gx,gz\n{}\n", lines.collect::<Vec<_>>().join("\n"))
}

fn by_default(text: &str) -> Survey {
    Survey::of_rows(TraceRows::of_table(&table(text), &MapFrame::default()).unwrap(), Grouping::default())
        .unwrap()
}

fn injected(survey: &Survey) -> Vec<[f64; 2]> {
    survey.gathers().iter().map(|gather| [gather.source.x, gather.source.z]).collect()
}

#[test]
fn dead_traces_renumber_no_gather() {
    let survey = traces("sx,sz,gx,gz,dead\n0,0,0,0,1\n0,5,70,90,1\n0,5,50,90,1\n0,5,30,90,0\n9,5,70,90,0");
    assert_eq!(injected(&survey), [[70.0, 90.0], [30.0, 90.0]]);
    assert_eq!(survey.live_gathers(), [true, false, true]);
}

#[test]
fn a_node_that_follows_the_tide_is_one_gather_at_its_mean() {
    let heaves =
        by_default(&rows(9, 2, |shot, node| [50.0 * shot, 5.0, 200.0 + 100.0 * node, 149.0 + shot / 4.0]));
    assert_eq!(injected(&heaves), [[200.0, 150.0], [300.0, 150.0]]);
    assert!(heaves.shared_receivers() && heaves.doubts()[0].contains("strays up to 1 m"));
    let sways = by_default(&rows(9, 2, |shot, node| [50.0 * shot, 5.0, 100.0 * node + shot / 32.0, 150.0]));
    assert_eq!(injected(&sways), [[0.125, 150.0], [100.125, 150.0]]);
    assert!(sways.doubts().is_empty());
}

#[test]
fn neighbours_are_not_taken_for_one_node() {
    let cable = rows(9, 3, |shot, level| [50.0 * shot, 5.0, 200.0, 150.0 + level]);
    let laid_twice = rows(8, 1, |shot, _| [50.0 * shot, 5.0, 200.0 + (shot / 4.0).floor(), 150.0]);
    let down_a_well = rows(40, 1, |shot, _| [10.0 * shot, 5.0, 200.0, 100.0 + shot]);
    let tiny = rows(2, 3, |shot, receiver| [0.01 * shot, 0.002, 0.004 + 4e-4 * receiver, 0.006]);
    for (text, count) in [(cable, 3), (laid_twice, 2), (down_a_well, 40), (tiny, 3)] {
        let survey = by_default(&text);
        assert_eq!((survey.gathers().len(), survey.doubts().len()), (count, 0), "{text}");
    }
}

#[test]
fn a_streamer_keeps_its_positions_and_draws_advice() {
    let text =
        rows(2, 60, |shot, channel| [502.0 + 98.0 * shot, 10.0, 452.0 + 98.0 * shot - 5.0 * channel, 10.0]);
    let (placed, warnings) = by_default(&text).placed_in(&model(1)).unwrap();
    assert!(placed.gathers().len() == 120 && warnings[0].contains("gather=source"));
    assert!(traces(&text).placed_in(&model(1)).unwrap().1.is_empty());
}

#[test]
fn rows_of_several_components_or_zones_are_not_one_survey() {
    let refusal = |text| {
        Survey::of_traces(&table(text), GatherAt::Receiver, &MapFrame::default()).unwrap_err().to_string()
    };
    assert!(refusal("sx,sz,gx,gz,kind\n0,5,70,90,11\n9,5,70,90,12").contains("kinds 11, 12"));
    assert!(
        refusal("sx,sz,gx,gz,zone\n0,5,70,90,9N\n9,5,70,90,10N").contains("line 3: it is in UTM zone 10N")
    );
    assert!(traces(&rows(3, 4, |shot, _| [shot, 5.0, 70.0, 90.0])).doubts()[0].contains("4 traces between"));
    assert!(traces("sx,sz,gx,gz,kind,dead\n0,5,70,90,11,0\n9,5,70,90,2,1").doubts().is_empty());
}

#[test]
fn a_regular_table_takes_a_byte_a_trace() {
    let survey = traces(&rows(250, 200, |shot, node| [10.0 * shot, 5.0, 10.0 * node, 90.0]));
    assert!(survey.gathers()[7].traces().take(2).eq([7, 207]));
    assert!(survey.bytes() < 3 * survey.trace_count() && survey.peak_bytes() > 9 * survey.trace_count());
}

#[test]
fn the_shape_and_labels_of_data_show_another_order() {
    let doubt = |survey: &Survey, axes: &[(usize, &str)]| {
        let axes = axes.iter().map(|(n, label)| Axis::counting(*n, label));
        survey.order_doubt(&Header::new(axes.collect())).is_some()
    };
    let spread = Survey::ocean_bottom(line(2, 200.0, 300.0), line(3, 25.0, 10.0));
    assert!(doubt(&spread, &[(9, ""), (2, ""), (3, "")]) && !doubt(&spread, &[(9, ""), (3, ""), (2, "")]));
    assert!(
        doubt(&spread, &[(9, ""), (2, "Leg"), (6, "")]) && !doubt(&spread, &[(9, ""), (6, ""), (2, "Leg")])
    );
    assert!(doubt(&spread, &[(9, "Trace"), (6, "Time")]));
    let square = Survey::ocean_bottom(line(3, 200.0, 300.0), line(3, 25.0, 10.0));
    assert!(
        doubt(&square, &[(9, ""), (3, "Node"), (3, "Shot x")])
            && !doubt(&square, &[(9, ""), (3, ""), (3, "")])
    );
    let by_shot = traces(&rows(3, 2, |shot, node| [shot, 5.0, 10.0 * node, 90.0]));
    assert!(doubt(&by_shot, &[(9, ""), (3, ""), (2, "")]) && !doubt(&by_shot, &[(9, ""), (2, ""), (3, "")]));
}

#[test]
fn moved_receivers_keep_the_form_of_their_table() {
    let frame = MapFrame { origin: [1000.0, 2000.0], azimuth: 0.0, ..MapFrame::default() };
    for (text, moved) in [
        (
            "sx,sz,gx,gz,note\n0,5,70,90,\"a,\"\"b\"\"\"\n",
            "sx,sz,gx,gz,note,shift\n0,5,71.1250,92,\"a,\"\"b\"\"\",0.004\n",
        ),
        (
            "gx (km);gy (m);Receiver elevation;shift_ms\n1;2070;-90,5;1\n",
            "gx (km);gy (m);Receiver elevation;shift_ms\n1;2071,125;-92,5;5\n",
        ),
    ] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let change = |_, Station { at, shift }| Station {
            at: Point::new(at.x + 1.125, at.y, at.z + 2.0),
            shift: shift + 0.004,
        };
        let mut written = Vec::new();
        let write = |bytes: &[u8]| {
            written.extend(bytes);
            Ok(())
        };
        move_receivers(file.path(), &frame, change, write).unwrap();
        assert_eq!(String::from_utf8(written).unwrap(), moved);
    }
}
