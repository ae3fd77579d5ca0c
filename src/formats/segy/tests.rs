//! Files as other programs write them, built here byte by byte.

use std::io::{Seek, Write};

use proptest::prelude::*;

use super::*;
use crate::{Axis, Result};

/// Bytes that hold these big-endian values at these positions.
fn header(length: usize, values: &[(usize, &[u8])]) -> Vec<u8> {
    let mut bytes = vec![0; length];
    values.iter().for_each(|(byte, value)| bytes[byte - 1..][..value.len()].copy_from_slice(value));
    bytes
}

/// A file of one-byte samples, 4 ms apart.
fn file(samples: u8, values: &[(usize, &[u8])]) -> Vec<u8> {
    header(FILE_HEADER, &[&[(3217, &[15, 160][..]), (3222, &[samples]), (3226, &[8])], values].concat())
}

fn trace(claim: u8, values: &[(usize, &[u8])], samples: &[u8]) -> Vec<u8> {
    [&header(TRACE_HEADER, &[&[(116, &[claim][..])], values].concat()), samples].concat()
}

fn open(parts: &[Vec<u8>], hints: &Hints) -> Result<SegyFile> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(&parts.concat()).and_then(|()| file.rewind()).unwrap();
    SegyFile::open(file, "line.sgy", hints)
}

fn read(parts: &[Vec<u8>]) -> Result<Vec<Vec<u8>>> {
    let file = open(parts, &Hints::default())?;
    let mut traces = Vec::new();
    file.each_trace(&mut |trace| {
        let mut samples = vec![0.0; file.samples()];
        trace.decode(&mut samples);
        traces.push(samples.iter().map(|sample| *sample as u8).collect());
        Ok(())
    })?;
    Ok(traces)
}

fn outline(files: &Delivery, sampling: &Sampling) -> Result<Outline> {
    Outline::of(files, &mut Choice::new(None, DeadTraces::Zero, files)?, sampling, &mut Remarks::default())
}

/// The table, and all that is said of it.
fn table(parts: &[Vec<u8>], moves: &str) -> (String, String) {
    let hints = Hints { moves: moves.parse().unwrap_or_default(), ..Hints::default() };
    let files = Delivery::new(open(parts, &hints).unwrap(), &[], hints.clone()).unwrap();
    let outline = outline(&files, &Sampling::default()).unwrap();
    let mut table = TraceTable::new(&outline, &[]);
    let mut text = Vec::new();
    let mut write =
        |trace: Trace| table.write_row(trace, &mut text).map_err(|error| crate::Error::io("table", error));
    files.first().each_trace(&mut write).unwrap();
    let mut remarks = Remarks::default();
    table.report(&mut remarks);
    (String::from_utf8(text).unwrap(), [remarks.notes, remarks.warnings].concat().concat())
}

#[test]
fn the_count_that_fits_the_file_wins() {
    for (binary, own) in [(2, 2), (0, 2), (2, 0), (99, 2), (2, 99)] {
        let traces = read(&[file(binary, &[]), trace(own, &[], &[1, 2]), trace(own, &[], &[3, 4])]);
        assert_eq!(traces.unwrap(), [[1, 2], [3, 4]]);
    }
}

#[test]
fn traces_of_different_lengths_are_padded() {
    let parts = [file(2, &[]), trace(2, &[], &[1, 2]), trace(3, &[], &[3, 4, 5]), trace(1, &[], &[6])];
    assert_eq!(read(&parts).unwrap(), [[1, 2, 0], [3, 4, 5], [6, 0, 0]]);
    let lengths = [2, 2, 1, 3, 2].map(|n| trace(n, &[], &vec![n; n.into()]));
    let as_long_as_if_alike = [&[file(2, &[])], &lengths[..]].concat();
    assert_eq!(read(&as_long_as_if_alike).unwrap()[2..], [[1, 0, 0], [3, 3, 3], [2, 2, 0]]);
}

#[test]
fn integers_take_their_weighting_factor() {
    let parts = [file(2, &[]), trace(2, &[(170, &[3])], &[16, 40]), trace(2, &[(169, &[77, 3])], &[16, 40])];
    assert_eq!(read(&parts).unwrap(), [[2, 5], [16, 40]]);
}

#[test]
fn the_first_extension_overrides_what_it_sets() {
    let opening = || file(1, &[(3501, &[2]), (3510, &[2])]);
    let extension = |name: &[u8], samples: u8, count: u8| {
        let east = 500_100.125f64.to_be_bytes();
        let elevation = (-90.5f64).to_be_bytes();
        header(
            TRACE_HEADER,
            &[(33, &elevation), (97, &east), (140, &[samples]), (158, &[count]), (233, name)],
        )
    };
    let standard = || trace(1, &[(72, &[10]), (76, &[1]), (84, &[2])], &[]);
    let parts = |name| [opening(), standard(), extension(name, 0, 0), vec![7; TRACE_HEADER + 1]];
    assert!(table(&parts(b"SEG00001"), "").0.contains("\n500100.125,0,0,20,0,90.5,"));
    assert!(table(&parts(b"SEG00001"), "sx:81").0.contains("\n20,0,0,20,0,90.5,"));
    assert!(table(&parts(b"PRIVATE1"), "").0.contains("\n10,0,0,20,0,0,"));
    let shorter = [standard(), extension(b"SEG00001", 2, 1), vec![4, 5]];
    assert_eq!(read(&[&parts(b"SEG00001")[..], &shorter].concat()).unwrap(), [[7, 0], [4, 5]]);
}

#[test]
fn depths_hang_from_the_headers_datum() {
    let lake =
        |datum: u8| trace(1, &[(44, &[30]), (48, &[200]), (52, &[8]), (56, &[datum]), (76, &[1])], &[0]);
    let (text, doubts) = table(&[file(1, &[]), lake(200)], "");
    assert!(text.contains("\n1,0,8,0,0,170,") && doubts.contains("elevation of 200 m"), "{text}");
    assert!(table(&[file(1, &[]), lake(200), lake(190)], "").1.contains("not level"));
}

#[test]
fn su_may_have_its_headers_and_samples_in_opposite_orders() {
    let one = trace(2, &[], &[1.5f32.to_le_bytes(), 3f32.to_le_bytes()].concat());
    let file = open(&[one], &Hints { su: true, ..Hints::default() }).unwrap();
    let mut samples = [0.0; 2];
    file.blocks().next().unwrap().unwrap().for_each(|trace| assert!(trace.decode(&mut samples)));
    assert_eq!(samples, [1.5, 3.0]);
}

#[test]
fn a_model_keeps_to_rounded_or_blank_coordinates_and_refuses_uneven_ones() {
    let x_axis = |coordinates: &[u8]| {
        let traces = coordinates.iter().map(|x| trace(1, &[(184, &[*x])], &[1]));
        let parts: Vec<_> = [file(1, &[])].into_iter().chain(traces).collect();
        let files = Delivery::new(open(&parts, &Hints::default())?, &[], Hints::default())?;
        let sampling = Sampling { is_model: true, is_depth: true, ..Sampling::default() };
        Ok(outline(&files, &sampling)?.axes.get(1).map(|x| (x.n, x.o, x.d)))
    };
    let rounded: Vec<u8> = (0..150).map(|index| (5 * index / 4) as u8).collect();
    assert_eq!(x_axis(&rounded).unwrap(), Some((150, 0.0, 1.25)));
    assert_eq!(x_axis(&[0, 113, 0, 133, 143]).unwrap(), Some((5, 103.0, 10.0)));
    let error: crate::Error = x_axis(&[10, 10, 50, 50, 170, 170]).unwrap_err();
    assert!(error.to_string().contains("evenly spaced"));
}

#[test]
fn other_formats_are_named() {
    let record = [0, 0x42, 0x80, 0x58, 0, 0, 0, 0, 0, 0, 0x24, 0x11, 0x23, 0x08, 0x15, 0x30];
    for (opening, name) in
        [(&[0x55, 0x3a, 1][..], "SEG-2"), (&record, "SEG-D"), (b"   1SD3.0RECORD", "SEG-D")]
    {
        for (su, length) in [(false, 5000), (true, 5000), (false, 400)] {
            let error = open(&[header(length, &[(1, opening)])], &Hints { su, ..Hints::default() }).err();
            assert!(error.unwrap().to_string().contains(name));
        }
    }
}

#[test]
fn extended_headers_and_trailers_are_passed_over() {
    let text = vec![b' '; TEXT_HEADER];
    let last = header(TEXT_HEADER, &[(1, b"((SEG: EndText))")]);
    let one = || trace(2, &[], &[1, 2]);
    for parts in [
        vec![file(2, &[(3506, &[1])]), text.clone(), one()],
        vec![file(2, &[(3505, &[255, 255])]), text.clone(), last, one()],
        vec![file(2, &[(3505, &[77, 77])]), one()],
        vec![file(0, &[(3501, &[2]), (3272, &[2]), (3532, &[1])]), one(), text.clone()],
        vec![file(2, &[(3501, &[2]), (3520, &[1]), (3529, &[255; 4])]), one(), text],
        vec![file(2, &[(3501, &[2]), (3510, &[1])]), trace(2, &[], &[]), trace(9, &[], &[1, 2])],
    ] {
        assert_eq!(read(&parts).unwrap(), [[1, 2]]);
    }
}

#[test]
fn bytes_swapped_in_pairs_are_read_by_their_mark() {
    let opening = file(2, &[(3226, &[2]), (3297, &[1, 2, 3, 4]), (3501, &[2])]);
    let mut bytes = [opening, trace(2, &[], &[0, 0, 0, 7, 0, 0, 0, 9])].concat();
    bytes.chunks_mut(2).for_each(<[u8]>::reverse);
    assert_eq!(read(&[bytes]).unwrap(), [[7, 9]]);
}

#[test]
fn a_cut_or_damaged_file_names_the_trace() {
    let whole = || trace(2, &[], &[1, 2]);
    let message = |parts: &[Vec<u8>]| read(parts).unwrap_err().to_string();
    assert!(message(&[file(2, &[]), whole(), whole(), trace(2, &[], &[1])]).contains("inside trace 3"));
    assert!(
        message(&[file(2, &[]), whole(), whole(), trace(7, &[], &[1, 2]), whole()])
            .contains("trace 3 claims 7")
    );
}

#[test]
fn positions_take_their_scalars_and_feet_become_metres() {
    let values: [(usize, &[u8]); 7] = [
        (41, &(-5000i32).to_be_bytes()),
        (52, &[200]),
        (69, &(-10i16).to_be_bytes()),
        (72, &[100]),
        (76, &[10]),
        (84, &[20]),
        (233, &250f32.to_be_bytes()),
    ];
    let parts = [file(1, &[(3256, &[2])]), trace(1, &values, &[0])];
    assert!(table(&parts, "").0.contains("\n304.8,0,6.096,609.6,0,152.4,304.8,"));
    assert!(table(&parts, "sx:81,gz:233/f32,scalco:none").0.contains("\n6.096,0,6.096,6.096,0,76.2,"));
}

#[test]
fn a_receiver_finds_its_depth_in_whichever_field_has_it() {
    let of = |values: &[(usize, &[u8])]| table(&[file(1, &[]), trace(1, values, &[0])], "");
    assert!(of(&[(68, &[90])]).0.contains("\n0,0,0,0,0,90,") && of(&[(68, &[90])]).1.contains("sea floor"));
    assert!(of(&[(44, &[90]), (68, &[91])]).0.contains("\n0,0,0,0,0,90,"));
    let in_a_lake = [(44, &[90][..]), (48, &[181]), (68, &[91])];
    assert!(of(&in_a_lake).0.contains("\n0,0,-181,0,0,-90,"));
    for (elevation, depth, z) in
        [(0.0, 150.0, 150), (20.0, 100.0, 80), (-150.0, 2.0, 152), (-150.0, 151.0, 150)]
    {
        let [elevation, depth] = [elevation, depth].map(f64::to_be_bytes);
        let extension = header(TRACE_HEADER + 1, &[(33, &elevation), (41, &depth)]);
        let parts = [file(1, &[(3501, &[2]), (3510, &[1])]), trace(1, &[], &[]), extension];
        assert!(table(&parts, "").0.contains(&format!("\n0,0,0,0,0,{z},")), "{z}");
    }
}

#[test]
fn a_selection_wants_one_value_of_each_field() {
    let file = open(&[file(1, &[]), trace(1, &[(30, &[12]), (12, &[7])], &[0])], &Hints::default()).unwrap();
    for (selection, wanted) in [
        ("kind:12", true),
        ("kind:11", false),
        ("kind:11,kind:12,record:5..", true),
        ("29/i16:12,record:..6", false),
    ] {
        let mut check = |trace: Trace| {
            assert_eq!(selection.parse::<Selection>().unwrap().takes(trace), wanted, "{selection}");
            Ok(())
        };
        file.each_trace(&mut check).unwrap();
    }
}

proptest! {
    #![proptest_config(crate::seeded(500))]

    #[test]
    fn any_headers_give_traces_within_the_file_or_an_error(
        changes in prop::collection::vec((3200..4100usize, prop::sample::select(vec![0, 1, 2, 5, 128, 255])), 0..60),
        length in 3500..4400usize,
        su: bool,
    ) {
        let mut bytes = [file(4, &[(3501, &[2])]), trace(4, &[], &[1; 4]).repeat(3)].concat();
        changes.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        bytes.truncate(if length % 2 == 0 { length } else { usize::MAX });
        let bytes = bytes[if su { FILE_HEADER.min(bytes.len()) } else { 0 }..].to_vec();
        if let Ok(file) = open(std::slice::from_ref(&bytes), &Hints { su, ..Hints::default() }) {
            prop_assert!(file.traces() * TRACE_HEADER + file.samples() <= bytes.len());
            try_every_reading(file).ok();
        }
    }

    #[test]
    fn what_is_written_is_read(n in 1..600usize, microseconds in 100..9000u16, su: bool, big: bool, east in -9e6..9e6f64) {
        let axis = Axis::new(n, -0.1, f64::from(microseconds) / 1e6).labelled("Time", "s");
        let endian = if big { Endian::Big } else { Endian::Little };
        let plan = Plan {
            name: String::new(), su, endian, format: Format::F32, moves: Moves::default(), axis: axis.clone(),
            is_depth: false, unit: String::new(), sorting: Sorting::AsRecorded, traces_per_gather: 1,
            gather_axes: Vec::new(), reach: [east.abs(), 0.0], text: Vec::new(),
        };
        let writer = SegyWriter::new(plan).unwrap();
        let samples = (1..=n).map(|i| (i as f32).sin()).collect::<Vec<_>>();
        let mut bytes = vec![0; writer.stride()];
        writer.encode([(Name::Sx, east)], &samples, &mut bytes).unwrap();
        let file = open(&[writer.file_header(), bytes.repeat(2)], &Hints { su, ..Hints::default() }).unwrap();
        prop_assert_eq!(file.traces(), 2);
        file.each_trace(&mut |trace| {
            let mut got = vec![0.0; n];
            trace.decode(&mut got);
            assert_eq!(got, samples);
            assert!((trace.get(Name::Sx) - east).abs() <= 0.005);
            Ok(())
        }).unwrap();
        let files = Delivery::new(file, &[], Hints::default()).unwrap();
        prop_assert_eq!(&outline(&files, &Sampling::default()).unwrap().axes[0], &axis);
    }
}
