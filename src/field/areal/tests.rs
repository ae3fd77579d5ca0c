use super::*;

fn line(positions: impl IntoIterator<Item = f64>) -> Vec<Point> {
    positions.into_iter().map(|x| Point::new(x, 0.0, 10.0)).collect()
}

/// Lines of 81 shots, 25 m apart, that run 30 degrees off the x axis and far from the origin.
fn sail_lines(count: usize, apart: f64, mut jitter: impl FnMut() -> f64) -> Vec<Point> {
    let (sin, cos) = 30f64.to_radians().sin_cos();
    let shot = |index: usize| {
        let along = 25.0 * (index % 81) as f64 + jitter();
        let across = apart * (index / 81) as f64 + jitter();
        Point::new(6e5 + cos * along - sin * across, 6e6 + sin * along + cos * across, 10.0)
    };
    (0..81 * count).map(shot).collect()
}

fn close(got: f64, want: f64) -> bool {
    (got - want).abs() < 1e-4 * want
}

#[test]
fn an_even_line_is_tapered_at_its_ends_only() {
    let ShotAreas { shares, spacing } =
        spread_of(&line((0..101).map(|index| 20.0 * f64::from(index))), false);
    assert!(close(spacing, 20.0) && shares[4..97].iter().all(|share| close(*share, 20.0)));
    assert!(shares[0] < 2.0 && shares[..5].is_sorted() && close(shares[100], shares[0]));

    let short = spread_of(&line((0..11).map(|index| 20.0 * f64::from(index))), false);
    assert!(short.shares[1..10].iter().all(|share| close(*share, 20.0)));
}

#[test]
fn uneven_unordered_and_repeated_shots_integrate_a_bell() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut shots = line((0..200).map(|index| 10.0 * f64::from(index) + 15.0 * random.f64()));
    shots.extend_from_within(60..120);
    random.shuffle(&mut shots);
    let bell = |shot: &Point| (-((shot.x - 1000.0) / 200.0).powi(2)).exp();
    let integral: f64 =
        shots.iter().zip(spread_of(&shots, false).shares).map(|(shot, share)| share * bell(shot)).sum();
    assert!((integral / (200.0 * std::f64::consts::PI.sqrt()) - 1.0).abs() < 1e-3);
}

#[test]
fn a_missing_shot_is_bridged_and_a_gap_is_not() {
    let kept = (0..200).filter(|index| *index != 30 && !(80..120).contains(index));
    let ShotAreas { shares, spacing } = spread_of(&line(kept.map(|index| 10.0 * f64::from(index))), false);
    assert!(close(spacing, 10.0) && close(shares[29], 15.0) && close(shares[30], 15.0));
    assert!(shares[78] < 1.0 && shares[79] < 1.0 && close(shares[70], 10.0));
}

#[test]
fn sail_lines_stand_for_the_water_between_them() {
    for (count, apart) in [(2, 100.0), (11, 25.0), (11, 300.0), (81, 25.0)] {
        let ShotAreas { shares, spacing } = spread_of(&sail_lines(count, apart, || 0.0), true);
        let middle = 81 * (count / 2) + 40;
        let cell = 25.0 * apart;
        assert!(close(spacing, apart), "{count} lines: {spacing}");
        assert!(count == 2 || close(shares[middle], cell), "{count} lines: {}", shares[middle]);
        assert!(shares[middle] > 0.9 * cell && shares[middle - 40] < 0.5 * cell);
        assert!(shares.iter().all(|share| (0.0..1.001 * cell).contains(share)));
    }
}

#[test]
fn a_hole_in_a_jittered_carpet_is_left_out() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut shots = sail_lines(41, 50.0, || 8.0 * random.f64());
    let centre = shots[shots.len() / 2];
    shots.retain(|shot| shot.distance(centre) > 300.0);
    let shares = spread_of(&shots, true).shares;
    let within = |radii: std::ops::Range<f64>| {
        let inside = shots.iter().zip(&shares).filter(|(shot, _)| radii.contains(&shot.distance(centre)));
        let ring = std::f64::consts::PI * (radii.end.powi(2) - radii.start.powi(2));
        inside.map(|(_, share)| share).sum::<f64>() / ring
    };
    let rim = within(300.0..350.0);
    let beyond = within(550.0..750.0);
    assert!(rim < 0.7 && (beyond - 1.0).abs() < 0.03, "{rim} {beyond}");
}

#[test]
fn one_line_in_3d_is_a_strip_and_one_shot_is_nothing() {
    let mut random = fastrand::Rng::with_seed(3);
    let ShotAreas { shares, spacing } = spread_of(&sail_lines(1, 0.0, || 2.0 * random.f64()), true);
    assert!((spacing - 25.0).abs() < 2.0 && (shares[40] / 625.0 - 1.0).abs() < 0.1);
    assert_eq!(spread_of(&line([5.0, 5.0]), true).shares, [0.0, 0.0]);
    assert!(spread_of(&[], false).shares.is_empty());
}

#[test]
fn the_mute_ends_in_a_raised_cosine() {
    let mut soft = [2.0; 6];
    let mut hard = [2.0; 6];
    let time = Axis::new(6, -1.0, 1.0);
    mute_until(&mut soft, &time, 1.0, 2.0);
    mute_until(&mut hard, &time, 1.0, 0.0);
    assert_eq!((soft, hard), ([0.0, 0.0, 0.0, 1.0, 2.0, 2.0], [0.0, 0.0, 0.0, 2.0, 2.0, 2.0]));
}
