//! What the headers of other programs' SEG-Y files state is obeyed.

use seamirror::Cube;

use crate::shell::{Shell, error, noise};

/// Bytes, from 1, and the integers that they hold.
type Values = Vec<(usize, i32)>;

fn put(header: &mut [u8], values: &[(usize, i32)]) {
    for &(byte, value) in values {
        let is_short = byte > 3200 || [29, 69, 71, 89, 109, 115, 117, 203, 209, 211, 215].contains(&byte);
        let bytes = &value.to_be_bytes()[if is_short { 2 } else { 0 }..];
        header[byte - 1..][..bytes.len()].copy_from_slice(bytes);
    }
}

/// A file of revision 1 with IEEE samples, 4 ms apart unless its values say otherwise.
fn file(binary: &[(usize, i32)], traces: &[(Values, Vec<f32>)]) -> Vec<u8> {
    let mut bytes = vec![0; 3600];
    put(&mut bytes, &[(3217, 4000), (3221, traces[0].1.len() as i32), (3225, 5), (3501, 0x100)]);
    put(&mut bytes, binary);
    for (values, samples) in traces {
        let mut header = [0; 240];
        put(&mut header, &[(115, samples.len() as i32)]);
        put(&mut header, values);
        bytes.extend(header.into_iter().chain(samples.iter().flat_map(|sample| sample.to_be_bytes())));
    }
    bytes
}

fn read(binary: &[(usize, i32)], traces: &[(Values, Vec<f32>)], keys: &str) -> Cube {
    let shell = Shell::new();
    shell.text("a.sgy", file(binary, traces));
    shell.cube(&format!("segy-read <a.sgy {keys}"))
}

/// 200 samples of a pulse at 0.3 s.
fn pulse(start: f64, interval: f64) -> Vec<f32> {
    (0..200).map(|index| pulse_at(start + interval * f64::from(index) - 0.3)).collect()
}

fn pulse_at(lag: f64) -> f32 {
    (-(lag / 0.02).powi(2)).exp() as f32
}

fn assert_pulses(cube: &Cube, times: &[f64]) {
    let axis = &cube.header.axes[0];
    let wanted = times.iter().flat_map(|time| (0..axis.n).map(move |index| pulse_at(axis.at(index) - time)));
    assert!(error(&cube.samples, &wanted.collect::<Vec<_>>()) < 1e-3);
}

/// Each row's numbers in these columns.
fn columns(shell: &Shell, fields: &str) -> Vec<Vec<f64>> {
    let text = String::from_utf8(shell.run(&format!("tail -n +2 t.csv | cut -d, -f{fields}"))).unwrap();
    text.lines().map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect()).collect()
}

#[test]
fn traces_with_their_own_delays_are_aligned_and_keep_all_their_samples() {
    let shell = Shell::new();
    let delays = [(0.0, vec![]), (-0.1, vec![(109, -100)]), (0.0505, vec![(109, 505), (215, -10)])];
    shell.text("a.sgy", file(&[], &delays.map(|(start, values)| (values, pulse(start, 0.004)))));
    let cube = shell.cube("segy-read <a.sgy traces=t.csv | trace-shift statics=t.csv");
    assert_pulses(&cube, &[0.3; 3]);
    assert_eq!((cube.header.axes[0].o, cube.header.axes[0].n), (-0.1, 238));
    shell.text("a.sgy", file(&[], &[(vec![], vec![1.0]), (vec![(109, 30_000), (215, 1000)], vec![1.0])]));
    assert!(shell.fail("segy-read <a.sgy").contains("bytes=delay:none"));
}

#[test]
fn traces_and_files_of_several_intervals_are_resampled_to_the_finest() {
    let [coarse, fine] = [4000, 2500].map(|it| (vec![(117, it)], pulse(0.0, f64::from(it) / 1e6)));
    let shell = Shell::new();
    shell.text("both.sgy", file(&[], &[fine.clone(), coarse.clone()]));
    shell.text("4.sgy", file(&[(3503, 1)], &[coarse]));
    shell.text("2.sgy", file(&[(3503, 1), (3217, 2500)], &[fine]));
    for files in ["both.sgy", "4.sgy 2.sgy"] {
        let cube = shell.cube(&format!("segy-read {files}"));
        assert_pulses(&cube, &[0.3; 2]);
        assert_eq!(cube.header.axes[0].d, 0.0025);
    }
}

#[test]
fn reduce_delays_each_trace_by_its_offset_over_the_velocity() {
    let offsets = [vec![(37, -6001)], vec![(37, 1500)], vec![(73, 100), (77, 100), (81, 3100), (85, 4100)]];
    let traces = offsets.map(|values| (values, pulse(0.0, 0.004)));
    assert_pulses(&read(&[], &traces, "reduce=6000"), &[6001.0, 1500.0, 5000.0].map(|it| 0.3 + it / 6000.0));
    let shell = Shell::new();
    shell.text("a.sgy", file(&[], &[(vec![], vec![1.0])]));
    assert!(shell.fail("segy-read <a.sgy reduce=6000").contains("needs offsets"));
    assert!(shell.fail("segy-read <a.sgy reduce=6").contains("m/s"));
}

#[test]
fn samples_take_their_transduction_constant_and_the_files_polarity() {
    let sensor = |mantissa, exponent| (vec![(29, 11), (205, mantissa), (209, exponent), (211, 1)], vec![2.0]);
    let traces = [sensor(25, -1), sensor(-4, 1), sensor(0, 0), (vec![(205, 620_000)], vec![2.0])];
    assert_eq!(read(&[], &traces, "").samples, [5.0, -80.0, 2.0, 2.0]);
    assert_eq!(read(&[(3257, 1)], &traces, "").samples, [-5.0, 80.0, -2.0, -2.0]);
    assert_eq!(read(&[(3257, 1)], &traces, "negate=n bytes=transduction:none").samples, [2.0; 4]);
    assert_eq!(read(&[(3257, 2), (3501, 0)], &traces, "").samples, [2.0; 4]);
    assert_eq!(read(&[(3257, 1)], &[(vec![], vec![1500.0])], "").samples, [1500.0]);
}

#[test]
fn an_interpolated_trace_keeps_its_kind() {
    let traces =
        [(11, 1.0), (12, 2.0), (16_395, 3.0), (16_396, 4.0)].map(|(it, x)| (vec![(29, it)], vec![x]));
    assert_eq!(read(&[(3501, 0x200)], &traces, "select=kind:11").samples, [1.0, 3.0]);
}

#[test]
fn kind_25_is_a_model_in_depth_whose_step_may_be_whole() {
    let traces = [0, 25, 50].map(|x| (vec![(29, 25), (109, 100), (181, x)], vec![1500.0; 4]));
    for (stored, unit, step) in [(10, 1, 10.0), (10_000, 1, 10.0), (50, 2, 15.24)] {
        let axes = read(&[(3501, 0x200), (3217, stored), (3255, unit)], &traces, "").header.axes;
        let metre = if unit == 2 { 0.3048 } else { 1.0 };
        assert_eq!((axes[0].d, axes[0].unit.as_str()), (step, "m"));
        assert!((axes[0].o - 100.0 * metre).abs() + (axes[1].d - 25.0 * metre).abs() < 1e-9);
    }
}

#[test]
fn mislabelled_samples_are_read_as_they_are() {
    let traces = [1, 2, 3].map(|seed| (vec![], noise(seed, 200)));
    for label in [1, 2, 3, 6] {
        assert_eq!(read(&[(3225, label)], &traces, "").samples, traces.clone().map(|it| it.1).concat());
    }
}

#[test]
fn angles_in_any_unit_become_the_same_metres() {
    let shell = Shell::new();
    // A receiver at 123 W and 45 N, on the meridian of zone 10, and a source 36 seconds north of it.
    for (unit, scalar, west, [south, north]) in [
        (2, -100, -44_280_000, [16_200_000, 16_203_600]),
        (3, -10_000, -1_230_000, [450_000, 450_100]),
        (4, 1, -1_230_000, [450_000, 450_036]),
    ] {
        let values = vec![(71, scalar), (89, unit), (73, west), (77, north), (81, west), (85, south)];
        shell.text("a.sgy", file(&[(3255, 2)], &[(values, vec![1.0])]));
        shell.run("segy-read <a.sgy traces=t.csv >d.H; grep -q zone=10N d.H; grep -q ,-123,45,10N t.csv");
        let row = &columns(&shell, "1,2,4,5,7")[0];
        // The meridian's arc to 45 degrees, and that of 36 seconds there, under UTM's scale.
        let [arc, step] = [4_984_944.378, 1111.319].map(|metres| 0.9996 * metres);
        let wanted = [5e5, arc + step, 5e5, arc, step];
        assert!(row.iter().zip(wanted).all(|(got, want)| (got - want).abs() < 0.01), "{row:?}");
    }
}

#[test]
fn the_files_of_a_survey_land_in_one_zone() {
    let shell = Shell::new();
    let trace = |sx, gx| (vec![(71, -100), (89, 3), (73, sx), (77, -2000), (81, gx), (85, -2000)], vec![1.0]);
    shell.text("west.sgy", file(&[], &[trace(17_980, 17_990), trace(-17_990, 17_990)]));
    shell.text("east.sgy", file(&[], &[trace(-17_990, -17_995), trace(17_980, -17_995)]));
    for (keys, zone) in
        [("west.sgy", 60), ("east.sgy", 60), ("east.sgy west.sgy", 60), ("west.sgy zone=1S", 1)]
    {
        let zones = shell.run(&format!("segy-read {keys} traces=t.csv >d.H; cut -d, -f22 t.csv | uniq"));
        assert_eq!(String::from_utf8(zones).unwrap(), format!("zone\n{zone}S\n"));
    }
    // On the ellipsoid, 0.1 degrees of the 20th parallel are 10,465 m.
    assert!((columns(&shell, "7")[0][0] - 10_465.0).abs() < 15.0);
    assert!(shell.fail("segy-read west.sgy zone=31N").contains("too far"));
}

#[test]
fn metres_that_are_called_angles_stay_metres() {
    let shell = Shell::new();
    shell.text("a.sgy", file(&[], &[(vec![(89, 2), (73, 500_100), (77, 6_000_100)], vec![1.0])]));
    assert!(shell.messages("segy-read <a.sgy traces=t.csv >d.H").contains("read as lengths"));
    assert_eq!(columns(&shell, "1,2"), [[500_100.0, 6_000_100.0]]);
}
