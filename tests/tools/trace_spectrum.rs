use std::f64::consts::PI;

use crate::shell::{Shell, cube, error};

#[test]
fn a_ricker_has_its_closed_form_at_any_sampling() {
    for grid in ["n1=500 d1=0.004", "n1=2000 d1=0.001"] {
        let got =
            Shell::new().cube(&format!("cube-math {grid} n2=4 expr='ricker(x1 - 1, 15)' | trace-spectrum"));
        let want = cube(&[(200, 0.0, 0.5)], |f| {
            2.0 / PI.sqrt() * f[0].powi(2) / 15f64.powi(3) * (-(f[0] / 15.0).powi(2)).exp()
        });
        assert!(error(&got.samples[..200], &want.samples) < 1e-5);
        assert_eq!((got.header.axes.len(), got.header.axes[0].d, &*got.header.axes[0].unit), (1, 0.5, "Hz"));
    }
}

#[test]
fn each_gather_of_an_image_peaks_at_its_wavenumber() {
    let image = "cube-math n1=100 d1=0.01 unit1=km n2=3 n3=2 expr='sin(2*pi*10*(1 + i3)*x1)'";
    let got = Shell::new().cube(&format!("{image} | trace-spectrum average=gather db=y taper=100"));
    let peaks: Vec<_> =
        got.samples.chunks(51).map(|spectrum| spectrum.iter().position(|db| *db == 0.0)).collect();
    assert_eq!(
        (peaks, got.header.axes[0].d, &*got.header.axes[0].unit),
        (vec![Some(10), Some(20)], 0.001, "1/m")
    );
}
