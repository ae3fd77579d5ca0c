mod gathers;
mod navigation;

use proptest::prelude::*;

use super::*;
use crate::Header;
use crate::formats::table::Table;

fn table(text: &str) -> Table {
    Table::parse(text.into(), "t.csv").unwrap()
}

fn points(text: &str, frame: &MapFrame) -> Result<Vec<Point>> {
    Ok(columns::points(&table(text), Role::Either, frame)?.0)
}

fn traces(text: &str) -> Survey {
    Survey::of_traces(&table(text), GatherAt::Receiver, &MapFrame::default()).unwrap()
}

fn horizon(text: &str) -> Result<Horizon> {
    Horizon::of_table(&table(text), &MapFrame::default())
}

/// 400 m deep and 1000 m wide, in cells of 10 m.
fn model(ny: usize) -> Header {
    Header::new([41, 101, ny].map(|n| Axis::new(n, 0.0, 10.0)).to_vec())
}

fn line(count: usize, step: f64, z: f64) -> Vec<Point> {
    (0..count).map(|index| Point::new(100.0 + index as f64 * step, 0.0, z)).collect()
}

#[test]
fn columns_go_by_many_names() {
    for text in [
        "Z,Y,X\n30,20,10",
        "Station,Easting,Northing,Elevation\nA1,10,20,-30",
        "E,N,Node depth,Water depth\n10,20,30,31",
        "gx,gy,gz\n10,20,30",
        "Shot X (km),Shot Y (km),Depth\n0.01,0.02,30",
        "x,y,depth,elevation,easting\n10,20,30,-30,620000",
        "# the first node\n10 20 30",
        "A1 10 20 30",
    ] {
        assert_eq!(points(text, &MapFrame::default()).unwrap(), [Point::new(10.0, 20.0, 30.0)], "{text}");
    }
    let frame = MapFrame { origin: [1000.0, 2000.0], datum: 500.0, ..MapFrame::default() };
    let on_map = points("x,y,easting,northing,elev\n1,2,1010,2020,470", &frame);
    assert_eq!(on_map.unwrap(), [Point::new(10.0, 20.0, 30.0)]);
}

#[test]
fn only_a_node_or_a_floor_without_a_level_lies_at_its_water_depth() {
    let depths = |text: &str, role| {
        let points = columns::points(&table(text), role, &MapFrame::default()).ok()?.0;
        Some(points.iter().map(|point| point.z).collect::<Vec<_>>())
    };
    let some_levels = "x,Elevation,Water depth\n1,0,150\n2,-90,100\n3,0,0\n4,-5,\n";
    assert_eq!(depths(some_levels, Role::Receiver).unwrap(), [150.0, 90.0, 0.0, 5.0]);
    assert_eq!(depths(some_levels, Role::Source).unwrap(), [0.0, 90.0, 0.0, 5.0]);
    assert_eq!(depths(some_levels, Role::Surface).unwrap(), [0.0, 90.0, 0.0, 5.0]);
    assert_eq!(depths("x,Depth,Water depth\n1,,150\n2,90,100\n", Role::Receiver).unwrap(), [150.0, 90.0]);
    assert_eq!(depths("x,Water depth\n1,150\n", Role::Surface).unwrap(), [150.0]);
    assert_eq!(depths("x,Water depth\n1,150\n", Role::Source), None);
    assert_eq!(depths("x,z,Water depth\n1,0,150\n", Role::Receiver).unwrap(), [0.0]);
}

#[test]
fn a_tiny_model_keeps_its_points_and_digits() {
    let profile = horizon("x,z\n0,0.001\n0.0004,0.003\n0.01,0.003").unwrap();
    assert_eq!(profile.depth_at(0.0002, 0.0), 0.002);
    assert_eq!(Point::new(0.00025, 0.0, 1234.56789).to_string(), "x = 0.00025, z = 1234.568");
}

#[test]
fn a_line_at_a_northing_is_the_models_line() {
    let placed = |sy: u32| traces(&format!("sx,sy,sz,gx,gy,gz\n0,{sy},5,70,6000000,90")).placed_in(&model(1));
    assert!(placed(6_000_010).unwrap().1.is_empty());
    assert!(placed(6_000_200).unwrap_err().to_string().contains("200 m off"));
}

#[test]
fn a_table_without_a_unit_is_doubted_beside_a_model_in_feet() {
    let model = |unit| Header::new(vec![Axis::new(101, 0.0, 10.0).labelled("", unit); 2]);
    let survey = traces("sx,sz,gx,gz\n0,5,70,90");
    assert!(survey.unit_doubt(&model("ft")).unwrap().contains("table-unit=ft"));
    assert_eq!([survey.unit_doubt(&model("m")), survey.unit_doubt(&model("km"))], [None, None]);
}

#[test]
fn a_unit_is_taken_from_a_column_or_from_a_title_above() {
    for (text, x, z) in [
        ("Easting (sft),Depth (fm)\n3937,50", 1200.0, 91.44),
        ("x_nmi,z (mbsl)\n1,50", 1852.0, 50.0),
        ("Units: feet\nx,z\n1000,50", 304.8, 15.24),
        ("# positions in feet\n1000 50", 304.8, 15.24),
        ("# depths in fathoms\n1000,50", 1000.0, 91.44),
        ("Units: feet\nx (m),Water depth,Elevation\n1000,60,-50", 1000.0, 15.24),
        ("Laid in 500 ft of water\nx,z\n1000,50", 1000.0, 50.0),
    ] {
        let point = points(text, &MapFrame::default()).unwrap()[0];
        assert!(point.distance(Point::new(x, 0.0, z)) < 1e-9, "{text}: {point}");
    }
    let in_metres = MapFrame { unit: Some(1.0), ..MapFrame::default() };
    for text in ["x (Lambert),z\n1000,50", "Units: feet\nx,z\n1000,50"] {
        assert_eq!(points(text, &in_metres).unwrap(), [Point::new(1000.0, 0.0, 50.0)]);
    }
}

#[test]
fn a_last_row_that_is_cut_off_is_refused() {
    for whole in [
        "x,z,line\n1,250.5,7\n2,251.5,7\n3,252.5,7\n4,253.5,7",
        "1,9.50\n2,9.25\n3,9.00\n4,19.75",
        "  1  250\n  2  251\n  3  252\n  4  253",
    ] {
        assert_eq!(points(whole, &MapFrame::default()).unwrap().len(), 4);
        let error = Table::parse(whole[..whole.len() - 2].into(), "t.csv").unwrap_err().to_string();
        assert!(error.contains("cut off") && error.contains("line "), "{error}");
    }
    assert_eq!(points("1,9.5\n2,9.5\n3,9.5\n4,9\n", &MapFrame::default()).unwrap()[3].z, 9.0);
}

#[test]
fn doubtful_columns_are_refused() {
    for (text, message) in [
        ("x,Depth (cubits)\n1,2", "cubits is no known unit"),
        ("x (ft),z\n1,2", "z has no unit"),
        ("x (km),y,z\n1,2,3", "y has no unit"),
        ("lat,lon,z\n1,2,3", "none is x"),
        ("x,y\n1,2", "none is z"),
        ("1,2,3,4", "no header says"),
        ("Water depth and easting\n30 10", "line 1: it seems to name the columns"),
        ("x,depth,elevation\n10,5,120", "line 2: its depth is not minus its elevation"),
        ("sx,sz,gx,gz\n1,2,3,4", "traces="),
        ("x,z\n1e30,4", "not on the earth"),
    ] {
        let error = points(text, &MapFrame::default()).expect_err(text).to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn a_spread_lays_its_gathers_end_to_end() {
    let mut nodes = line(3, 200.0, 300.0);
    nodes[1].x += 50.0;
    let survey = Survey::ocean_bottom(nodes, line(4, 25.0, 10.0));
    assert_eq!(survey.gathers()[2].traces().collect::<Vec<_>>(), [8, 9, 10, 11]);
    assert_eq!(
        survey.data_axes(),
        [Axis::new(4, 100.0, 25.0).labelled("Shot x", "m"), Axis::counting(3, "Node")]
    );
    let data = Header::new(vec![Axis::new(5, 0.0, 1.0), Axis::counting(24, "")]);
    assert!(survey.check_traces(&data, 2).is_ok());
    let error = survey.check_traces(&data, 1).unwrap_err().to_string();
    assert!(
        error.contains("24 traces, and the survey needs 12 (3 nodes x 4 shots); that is 2 legs"),
        "{error}"
    );
}

#[test]
fn listed_traces_keep_their_places() {
    let survey = traces("sx,sz,gx,gz,dead\n0,5,70,90,0\n10,5,30,90,0\n0,0,0,0,1\n20,5,70,90,0");
    let places: Vec<Vec<usize>> = survey.gathers().iter().map(|gather| gather.traces().collect()).collect();
    assert_eq!((places, survey.trace_count()), (vec![vec![0, 3], vec![1]], 4));
    assert_eq!((survey.gathers()[0].source.x, survey.gathers()[0].receivers[1].x), (70.0, 20.0));
    assert!(!survey.shared_receivers());

    let shuffled = traces("sx,sz,gx,gz\n10,5,70,90\n0,5,30,90\n10,5,30,90\n0,5,70,90");
    assert!(shuffled.placed_in(&model(1)).unwrap().0.shared_receivers());
    assert_eq!(shuffled.gathers()[1].traces().collect::<Vec<_>>(), [2, 1]);
}

#[test]
fn a_shot_beside_a_2d_model_keeps_its_offset() {
    let (placed, warnings) =
        traces("sx,sy,sz,gx,gy,gz\n0,4,5,70,0,90\n10,-80,5,70,0,90").placed_in(&model(1)).unwrap();
    assert_eq!(placed.gathers()[0].receivers[1], Point::new(70.0 - 100.0, 0.0, 5.0));
    assert!(warnings.is_empty(), "{warnings:?}");
}

#[test]
fn points_outside_are_named_with_a_likely_remedy() {
    let place = |row: &str, ny| traces(&format!("sx,sz,gx,gz\n0,5,70,90\n{row},70,90")).placed_in(&model(ny));
    assert!(place("1000.1,-0.1", 1).is_ok());
    assert!(place("1010,5", 1).unwrap().1[0].contains("within a cell"));
    for (row, ny, message) in [
        (
            "1010.2,5",
            1,
            "t.csv, line 3: the source at x = 1010.2, z = 5 is outside cube, which spans x = 0 to 1000",
        ),
        ("500,-5", 1, "z points down"),
        ("620000,5", 1, "origin="),
        ("500,5", 9, "gives no y"),
    ] {
        let error = place(row, ny).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
    assert!(Survey::fixed_spread(line(1, 0.0, f64::NAN), line(1, 0.0, 0.0)).placed_in(&model(1)).is_err());
    assert!(Survey::fixed_spread(line(1, 0.0, 0.0), Vec::new()).placed_in(&model(1)).is_err());
}

#[test]
fn a_profile_is_linear_between_its_points() {
    let profile = horizon("x,z\n1000,100\n0,200\n500,300").unwrap();
    assert_eq!([-50.0, 250.0, 750.0].map(|x| profile.depth_at(x, 77.0)), [200.0, 250.0, 200.0]);
    assert!(profile.require_cover(&model(9)).is_ok());
    let short = horizon("x,z\n0,200\n980,300").unwrap().require_cover(&model(1));
    assert!(short.unwrap_err().to_string().contains("ends short of x = 1000"));
    assert!(horizon("x,z\n0,200\n5,1\n0,300").unwrap_err().to_string().starts_with("t.csv, line 4"));
}

#[test]
fn stations_near_a_2d_line_are_projected_onto_it() {
    let stations = horizon("x,y,z\n0,8,100\n500,-9,300\n1000,7,100").unwrap();
    assert!(stations.require_cover(&model(1)).is_ok() && stations.require_cover(&model(51)).is_err());
    assert_eq!(stations.on_grid(&model(1))[25], 200.0);
}

proptest! {
    #![proptest_config(crate::seeded(24))]
    #[test]
    fn any_points_of_a_plane_give_the_plane(inner in prop::collection::vec((0.0..1000.0, 0.0..200.0), 0..40)) {
        let plane = |x: f64, y: f64| 100.0 + 0.1 * x - 0.2 * y;
        let corners = [(0.0, 0.0), (1000.0, 0.0), (0.0, 200.0), (1000.0, 200.0)];
        let rows = corners.iter().chain(&inner).map(|&(x, y)| format!("{x},{y},{}\n", plane(x, y)));
        let surface = horizon(&format!("x,y,z\n{}", rows.collect::<String>())).unwrap();
        prop_assert!(surface.require_cover(&model(21)).is_ok());
        for (column, depth) in surface.on_grid(&model(21)).into_iter().enumerate() {
            prop_assert!((depth - plane(10.0 * (column % 101) as f64, 10.0 * (column / 101) as f64)).abs() < 1e-6);
        }
        prop_assert!((surface.depth_at(300.0, 250.0) - plane(300.0, 200.0)).abs() < 1e-6);
    }
}
