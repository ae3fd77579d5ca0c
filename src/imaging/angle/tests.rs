use super::*;
use crate::survey::{Horizon, Point};

const PRIMARY: Paths = Paths { primary: true, mirror: false, double: false };

/// One column at x = 0, 1200 m deep, with half-offsets to 200 m.
fn column() -> Header {
    Header::new(vec![Axis::new(121, 0.0, 10.0), Axis::new(1, 0.0, 10.0), Axis::new(41, -200.0, 10.0)])
}

/// A short wave train through z = 600 m at h = 0.
fn event(degrees: f64) -> Vec<f32> {
    let sample = |index: usize| {
        let z = 10.0 * (index % 121) as f64;
        let h = 10.0 * (index / 121) as f64 - 200.0;
        let lag = z - 600.0 - h * degrees.to_radians().tan();
        ((lag / 12.0).cos() * (-(lag / 60.0).powi(2)).exp()) as f32
    };
    (0..121 * 41).map(sample).collect()
}

/// The gain at h = 0 and z = 600 m, where every event is 1.
fn gain(filter: &AngleFilter, node: Point, paths: Paths, degrees: f64) -> f32 {
    let mut image = event(degrees);
    filter.apply(node, paths, &mut image);
    image[20 * 121 + 60]
}

#[test]
fn an_event_stacks_at_its_own_angle_and_depth() -> Result<()> {
    let stack = SlantStack::new(&Extended::of(&column())?, &Axis::new(171, -85.0, 1.0))?;
    for degrees in [-50, 0, 17] {
        let mut gather = vec![0.0; 171 * 121];
        stack.apply(&event(degrees.into()), 0, &mut gather);
        let peak = (0..gather.len()).max_by(|&a, &b| gather[a].total_cmp(&gather[b])).unwrap();
        assert_eq!((peak as i32 / 121 - 85, peak % 121), (degrees, 60));
    }
    Ok(())
}

#[test]
fn the_filter_is_half_open_at_half_its_width() -> Result<()> {
    let filter = AngleFilter::new(&column(), 60.0, None)?;
    let node = Point::new(-100.0, 0.0, 50.0);
    let ray = (100.0f64 / 550.0).atan().to_degrees();
    for (off_ray, want) in [(0.0, 1.0), (-10.0, 1.0), (-30.0, 0.5), (30.0, 0.5), (-55.0, 0.0), (50.0, 0.0)] {
        let got = gain(&filter, node, PRIMARY, ray + off_ray);
        assert!((got - want).abs() < 0.08, "{off_ray} degrees off: {got}");
    }
    Ok(())
}

#[test]
fn each_path_has_its_own_angles() -> Result<()> {
    // The primary's ray comes in at 66 degrees, and the mirror's at 37.
    let filter = AngleFilter::new(&column(), 30.0, None)?;
    let node = Point::new(-680.0, 0.0, 300.0);
    let passed = |primary, mirror, double| {
        [-30.0, 5.0, 37.0, 64.0]
            .map(|angle| gain(&filter, node, Paths { primary, mirror, double }, angle) > 0.5)
    };
    assert_eq!(passed(true, false, false), [false, false, false, true]);
    assert_eq!(passed(false, true, false), [false, false, true, false]);
    assert_eq!(passed(true, true, false), [false, false, true, true]);
    assert_eq!(passed(false, false, true), [false, true, true, false]);
    Ok(())
}

#[test]
fn all_passes_below_the_horizon_and_through_a_filter_that_is_wide_open() -> Result<()> {
    let node = Point::new(-500.0, 0.0, 100.0);
    let noise = event(-40.0);
    let mut open = noise.clone();
    let mut deep = noise.clone();
    AngleFilter::new(&column(), 400.0, None)?.apply(node, PRIMARY, &mut open);
    assert!(open.iter().zip(&noise).all(|(got, want)| (got - want).abs() < 1e-5));
    AngleFilter::new(&column(), 60.0, Some(&Horizon::flat(600.0)))?.apply(node, PRIMARY, &mut deep);
    assert!(deep.chunks(121).zip(noise.chunks(121)).all(|(got, want)| got[60..] == want[60..]));
    assert!(noise[35 * 121 + 47] > 0.8 && deep[35 * 121 + 47].abs() < 0.1);
    Ok(())
}

#[test]
fn the_offset_axis_is_found_or_missed_for_a_reason() {
    let found = |later: &[(usize, f64, &str)]| {
        let later = later.iter().map(|&(n, o, label)| Axis::new(n, o, 1.0).labelled(label, ""));
        let header = Header::new(column().axes.into_iter().take(2).chain(later).collect());
        Extended::of(&header).map(|image| (image.offset_axis, image.gathers())).map_err(|it| it.to_string())
    };
    assert_eq!(found(&[(5, -2.0, ""), (3, 0.0, "")]), Ok((2, 3)));
    assert_eq!(found(&[(5, -2.0, ""), (3, -1.0, "")]), Ok((3, 1)));
    assert_eq!(found(&[(5, -2.0, "h"), (3, -1.0, "")]), Ok((2, 3)));
    for flat in [&[][..], &[(5, 0.0, "")], &[(5, -2.0, "y")]] {
        assert!(found(flat).unwrap_err().contains("nh="));
    }
    assert!(found(&[(4, -2.0, "")]).unwrap_err().contains("odd"));
    assert!(found(&[(5, 0.0, "h")]).unwrap_err().contains("centred"));
}

#[test]
fn an_image_beyond_any_memory_is_refused_before_its_filter_is_made() {
    for axis in 0..3 {
        let mut header = column();
        header.axes[axis] = Axis::new(2 * 10usize.pow(13) + 1, -1e14, 10.0);
        header.axes[2].label = "h".into();
        let error = AngleFilter::new(&header, 60.0, None).err().unwrap();
        assert!(error.to_string().contains("of memory"), "{error}");
    }
}
