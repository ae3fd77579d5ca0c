use crate::shell::{Shell, cube};

/// In 3D and for two gathers: the angle is 10 degrees more in each column, and opposite in the second gather.
#[test]
fn each_column_of_each_gather_peaks_at_its_own_angle() {
    let shell = Shell::new();
    let axes = [(61, 0.0, 10.0), (2, 0.0, 1.0), (2, 0.0, 2.0), (21, -100.0, 10.0), (2, 1.0, -2.0)];
    let event = |at: &[f64]| {
        let lag = at[0] - 300.0 - at[3] * (10.0 * (at[1] + at[2]) * at[4]).to_radians().tan();
        (lag / 10.0).cos() * (-(lag / 40.0).powi(2)).exp()
    };
    shell.put("offsets.H", &cube(&axes, event));
    let gathers = shell.cube("off2ang <offsets.H na=9 da=10 threads=3");
    let angles = gathers.header.axis(3);
    assert_eq!(
        (angles.n, angles.o, angles.unit.as_str(), gathers.header.axis(4).n),
        (9, -40.0, "degrees", 2)
    );
    for (gather, column) in (0..8).map(|index| (index / 4, index % 4)) {
        let strength = |angle: &usize| gathers.samples[((gather * 9 + angle) * 4 + column) * 61 + 30];
        let peak = (0..9).max_by(|a, b| strength(a).total_cmp(&strength(b))).unwrap();
        assert_eq!(peak, if gather == 0 { 4 + column } else { 4 - column });
    }
    assert_eq!(
        shell.cube("cube-window <offsets.H | off2ang oa=-40 da=10 threads=1").samples,
        gathers.samples
    );
}

#[test]
fn plain_images_and_impossible_angles_are_refused() {
    let shell = Shell::new();
    shell.put("plain.H", &cube(&[(10, 0.0, 10.0), (5, 0.0, 10.0)], |_| 1.0));
    let message = shell.fail("off2ang <plain.H");
    assert!(message.contains("plain.H") && message.contains("nh="), "{message}");
    assert!(shell.fail("off2ang <plain.H oa=0 na=91 da=1").contains("between -90 and 90"));
}
