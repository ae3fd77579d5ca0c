use crate::shell::{Shell, cube};

#[test]
fn the_error_of_a_velocity_is_found_and_named() {
    let shell = Shell::new();
    let grid = [(81, 0.0, 12.5), (129, 0.0, 12.5)];
    let speed =
        |z: f64, error: f64| if z > 150.0 { (1700.0 + 0.6 * z) * (1.0 + 0.01 * error) } else { 1500.0 };
    let steps = |at: &[f64]| [400.0, 560.0, 700.0, 850.0].map(|top| f64::from(at[0] > top + 0.03 * at[1]));
    let beds = |at: &[f64]| {
        1.0 + 0.03 * steps(at).iter().zip([1.0, -2.0, 2.0, -1.0]).map(|(a, b)| a * b).sum::<f64>()
    };
    shell.put("true.H", &cube(&grid, |at| speed(at[0], 0.0) * beds(at)));
    shell.run("seq -f %g,145 300 200 1300 >nodes.csv; seq -f %g,10 0 25 1600 >shots.csv");
    let keys = "nodes=nodes.csv shots=shots.csv fpeak=12 mode=primary,mirror";
    shell.run(&format!(
        "wave-model <true.H {keys} nt=200 dt=0.008 | cube-math expr='in + 0.02 * rms(in) * randn()' >d.H"
    ));
    for (error, words) in [(0.0, "agree best"), (4.0, "4 % too fast"), (-6.0, "6 % too slow")] {
        shell.put("v.H", &cube(&grid, |at| speed(at[0], error)));
        let said = shell.messages(&format!("velocity-scan <d.H {keys} vel=v.H report=scan.csv >gathers.H"));
        assert!(said.contains(words) && said.contains("warning") == (error != 0.0), "{error}: {said}");
    }
    assert!(shell.run("cat scan.csv").starts_with(b"error,semblance\n"));
    assert_eq!(shell.read("gathers.H").header.axes[0].n, 81);
}
