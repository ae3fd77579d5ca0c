use proptest::prelude::*;

use super::*;

const AT: [f64; 2] = [500_100.5, 6_000_100.5];

/// The point depth, the water depth and the elevation.
type Levels = [f64; 3];

fn sps(letter: char, [depth, water, elevation]: Levels) -> String {
    let [east, north] = AT;
    let start = format!("{letter}{:10.2}{:10.2}  1G1{:4}{depth:4.1}{:4}{:2}", 1001.0, 2001.0, 0, 0, 0);
    format!("{start}{water:6.1}{east:9.1}{north:10.1}{elevation:6.1}123101010\n")
}

fn older_sps(letter: char, [depth, water, elevation]: Levels) -> String {
    let [east, north] = AT;
    let start = format!("{letter}{:16}{:8}1G1{:4}{depth:4.1}{:4}{:2}", "LINE-A", 2001, 0, 0, 12);
    format!("{start}{water:4.0}{east:9.1}{north:10.1}{elevation:6.1}123101010\n")
}

fn p190(letter: char, water: f64) -> String {
    let [east, north] = AT;
    format!(
        "{letter}{:12}   11 {:6}543012.34N0023012.34E{east:9.1}{north:9.1}{water:6.1}123101010\n",
        "L1", 2001
    )
}

fn read(text: &str, role: Role) -> Result<Vec<Point>> {
    let frame = MapFrame { shot_depth: Some(6.0), ..MapFrame::default() };
    Ok(PointFile::parse(text.into(), "nav".into())?.points(role, &frame)?.0)
}

fn at(z: f64) -> Point {
    Point::new(AT[0], AT[1], z)
}

#[test]
fn sps_gives_the_level_of_a_point_however_a_crew_fills_its_columns() {
    for (letter, role, levels, z) in [
        ('R', Role::Receiver, [0.0, 250.0, -250.0], 250.0),
        ('R', Role::Receiver, [0.0, 250.0, 250.0], 250.0),
        ('R', Role::Receiver, [0.0, 1250.0, 0.0], 1250.0),
        ('R', Role::Receiver, [0.0, 250.0, 1.5], 248.5),
        ('R', Role::Receiver, [0.0, 250.0, -100.0], 100.0),
        ('R', Role::Receiver, [0.0, 250.0, -249.0], 249.0),
        ('R', Role::Receiver, [0.5, 0.0, 120.0], -119.5),
        ('S', Role::Source, [8.0, 250.0, 0.0], 8.0),
        ('S', Role::Source, [8.0, 250.0, -250.0], 8.0),
        ('S', Role::Source, [8.0, 250.0, -8.0], 8.0),
        ('S', Role::Source, [0.0, 250.0, 0.0], 6.0),
        ('S', Role::Source, [20.0, 0.0, 120.0], -100.0),
        ('S', Role::Surface, [8.0, 250.0, 0.0], 250.0),
        ('S', Role::Surface, [20.0, 0.0, 120.0], -120.0),
    ] {
        for record in [sps(letter, levels), older_sps(letter, levels)] {
            for header in
                ["", "H00 SPS format version num.     SPS V2.1\n", "Title\nH00 SPS format          SPS001;\n"]
            {
                assert_eq!(read(&format!("{header}{record}"), role).unwrap(), [at(z)], "{header}{record}");
            }
        }
    }
}

#[test]
fn one_p190_file_locates_several_things() {
    let records = [p190('V', 240.0), p190('S', 245.0), p190('G', 1250.5)].concat();
    let tape = format!(
        "{:80}{}",
        "H0100SURVEY AREA",
        records.lines().map(|it| format!("{it:80}")).collect::<String>()
    );
    for text in [format!("H0100SURVEY AREA\n{records}EOF\n"), records, tape] {
        assert_eq!(read(&text, Role::Receiver).unwrap(), [at(1250.5)]);
        assert_eq!(read(&text, Role::Source).unwrap(), [at(6.0)]);
    }
    let group = |depth: f64| format!("{:4}{:9.1}{:9.1}{depth:4.1}", 1, AT[0], AT[1]);
    let cable = format!("H0100SURVEY AREA\n{}R{}{}\n", p190('S', 30.0), group(29.5), group(30.5));
    assert_eq!(read(&cable, Role::Receiver).unwrap(), [at(29.5), at(30.5)]);
}

#[test]
fn the_header_gives_the_unit() {
    for (header, record, map, depth) in [
        (
            "H00 SPS\nH201Factor to metre             0.30480000;\n",
            sps('R', [0.0, 100.0, 0.0]),
            0.3048,
            30.48,
        ),
        ("H00 SPS\nH20 Description of grid units   Feet;\n", sps('R', [0.0, 100.0, 0.0]), 0.3048, 30.48),
        (
            "H2000GRID UNITS                 1METRES     1.0\nH2001HEIGHT UNITS               2FEET\n",
            p190('G', 100.0),
            1.0,
            30.48,
        ),
    ] {
        let point = read(&format!("{header}{record}"), Role::Receiver).unwrap()[0];
        assert!(point.distance(Point::new(map * AT[0], map * AT[1], depth)) < 1e-6, "{header}");
    }
}

#[test]
fn shifted_columns_are_refused_by_line() {
    for (header, record) in
        [("H00 SPS\n", sps('R', [0.0, 250.0, 0.0])), ("H0100SURVEY AREA\n", p190('G', 250.0))]
    {
        let cut = format!("{}\n", &record[..60]);
        for flawed in [record.replacen("  ", " ", 1), record.replacen(' ', "  ", 1), cut] {
            let error = read(&format!("{header}{record}{flawed}"), Role::Receiver).unwrap_err();
            assert!(error.to_string().starts_with("nav, line 3"), "{flawed}: {error}");
        }
    }
}

#[test]
fn markers_and_killed_points_are_left_out_and_dashes_are_blank() {
    for write in [sps, older_sps] {
        let record = write('R', [0.0, 250.0, 0.0]);
        let dashed = record.replace("   0.0123", "------123").replace(" 0.0   0", "----   0");
        assert_eq!(dashed.matches("----").count(), 2);
        let text = format!("H00 SPS\n{}{dashed}{}", record.replace("G1", "PM"), record.replace("G1", "KL"));
        assert_eq!(read(&text, Role::Receiver).unwrap(), [at(250.0)]);
    }
}

#[test]
fn the_header_tells_the_revisions_of_sps_apart() {
    let mut newer = sps('R', [12.0, 250.0, 0.0]);
    newer.replace_range(1..23, "      1001      2001 0");
    let mut older = older_sps('R', [12.0, 250.0, 0.0]);
    older.replace_range(1..25, "NORTH-SEA-LINE-A      17");
    for (version, record) in [("SPS 2.1", newer), ("SPS001,02.10.90", older)] {
        let text = format!("H00 SPS format version num.     {version};\n{record}");
        assert_eq!(read(&text, Role::Receiver).unwrap(), [at(12.0)], "{text}");
    }
}

#[test]
fn a_record_that_is_cut_off_anywhere_before_its_last_field_ends_is_refused() {
    let groups = format!("R{}\n", format!("{:4}{:9.1}{:9.1}29.5", 1, AT[0], AT[1]).repeat(3));
    for (header, record, end) in [
        ("H00 SPS\n", sps('R', [0.0, 250.0, -249.5]), 71),
        ("H0100SURVEY AREA\n", p190('G', 250.5), 70),
        ("H0100SURVEY AREA\n", groups, 27),
    ] {
        for width in 2..end {
            let error = read(&format!("{header}{record}{}", &record[..width]), Role::Receiver).unwrap_err();
            assert!(error.to_string().starts_with("nav, line 3"), "{width}: {error}");
        }
        assert!(read(&format!("{header}{record}{}", &record[..end]), Role::Receiver).is_ok());
        assert!(read(&format!("{header}{}\n{record}", &record[..end - 2]), Role::Receiver).is_err());
    }
}

#[test]
fn what_a_file_does_not_tell_is_asked_for() {
    let node = sps('R', [0.0, 250.0, 0.0]);
    let units = "H20 Description of grid units   ";
    for (text, role, remedy) in [
        (p190('S', 250.0), Role::Source, "shot-depth="),
        (p190('V', 250.0), Role::Receiver, "no R or G records"),
        (format!("H00 SPS\n{units}Links;\n{node}"), Role::Receiver, "table-unit="),
        (
            format!("H00 SPS\n{units}Feet;\nH201Factor to metre             1.0;\n{node}"),
            Role::Receiver,
            "table-unit=",
        ),
    ] {
        let file = PointFile::parse(text, "nav".into()).unwrap();
        let error = file.points(role, &MapFrame::default()).unwrap_err().to_string();
        assert!(error.contains(remedy), "{error}");
    }
}

#[test]
fn a_table_of_stations_named_like_header_records_stays_a_table() {
    assert_eq!(read("H0100,1,2\nH0101,3,4\n", Role::Receiver).unwrap()[1], Point::new(3.0, 0.0, 4.0));
}

proptest! {
    #![proptest_config(crate::seeded(256))]
    #[test]
    fn a_damaged_record_gives_finite_points_or_a_named_error(at in 0..79usize, junk in "[ -~é\n]{0,4}") {
        for mut record in [sps('R', [0.0, 250.0, 0.0]), p190('G', 250.0)] {
            record.replace_range(at..=at, &junk);
            match read(&format!("H00 x\n{record}"), Role::Receiver) {
                Ok(points) => prop_assert!(points.iter().all(|point| point.distance(Point::default()).is_finite())),
                Err(error) => prop_assert!(error.to_string().starts_with("nav")),
            }
        }
    }
}
