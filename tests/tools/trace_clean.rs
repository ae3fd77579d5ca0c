use std::f64::consts::{PI, TAU};

use seamirror::Cube;

use crate::shell::{Shell, cube, error};

const NT: usize = 500;
const SHOTS: usize = 70;

/// Gathers in one run of traces: a direct arrival and fading reflections at this peak frequency, in faint noise.
fn gathers(count: usize, hertz: f64) -> Cube {
    let mut random = fastrand::Rng::with_seed(1);
    cube(&[(NT, 0.0, 0.004), (count * SHOTS, 0.0, 1.0)], |x| {
        let offset = 25.0 * (x[1] % SHOTS as f64 - 20.0);
        let event = |(height, size): (f64, f64)| {
            let distance = offset.hypot(height);
            let phase = (PI * hertz * (x[0] - distance / 1500.0)).powi(2);
            size * 400.0 / distance * (1.0 - 2.0 * phase) * (-phase).exp()
        };
        let events = [(400.0, 1.0), (800.0, 0.2), (1200.0, -0.3), (1700.0, 0.15), (2300.0, 0.1)];
        events.map(event).iter().sum::<f64>() + 1e-4 * (random.f64() - 0.5)
    })
}

fn cleaned(shell: &Shell, data: &Cube, keys: &str) -> Vec<f32> {
    shell.put("raw.H", data);
    shell.cube(&format!("trace-clean <raw.H {keys}")).samples
}

#[test]
fn clean_data_keep_their_bits_in_any_band_and_order() {
    let shell = Shell::new();
    for hertz in [3.0, 15.0, 60.0] {
        let mut data = gathers(4, hertz);
        assert!(cleaned(&shell, &data, "") == data.samples, "{hertz} Hz");
        let mut traces: Vec<&[f32]> = data.samples.chunks(NT).collect();
        fastrand::Rng::with_seed(2).shuffle(&mut traces);
        data.samples = traces.concat();
        assert!(cleaned(&shell, &data, "") == data.samples, "{hertz} Hz, shuffled");
    }
    assert!(shell.messages("trace-clean <raw.H >out.H").contains("sort the data"));
}

#[test]
fn spikes_go_wherever_they_lie_and_are_counted() {
    let shell = Shell::new();
    let clean = gathers(1, 15.0);
    let mut data = clean.clone();
    // At both ends, on the direct arrival, small, enormous, and three samples long.
    for (trace, at, size) in [(0, 0, 4.0), (9, NT - 1, -4.0), (20, 67, 2.0), (31, 300, 0.05), (40, 9, 1e30)] {
        data.samples[trace * NT + at] += size;
    }
    data.samples[55 * NT + 200..][..3].fill(3.0);
    assert!(error(&cleaned(&shell, &data, "report=r.csv"), &clean.samples) < 2e-3);
    let report = String::from_utf8(shell.run("awk -F, 'NR > 1 && $3 {printf \"%s:%s \", $1, $3}' r.csv"));
    assert_eq!(report.unwrap(), "1:1 10:1 21:1 32:1 41:1 56:1 ");
    assert!(cleaned(&shell, &data, "spikes=n bursts=n") == data.samples);
}

#[test]
fn a_burst_is_filled_in_from_the_neighbours() {
    let shell = Shell::new();
    let clean = gathers(1, 15.0);
    let mut data = clean.clone();
    for (at, sample) in data.samples[30 * NT + 180..][..60].iter_mut().enumerate() {
        *sample += (5.0 * (PI * at as f64 / 60.0).sin() * (0.4 * at as f64).sin()) as f32;
    }
    let got = cleaned(&shell, &data, "");
    let hidden = 30 * NT + 180..30 * NT + 240;
    assert!(error(&got[hidden.clone()], &clean.samples[hidden]) < 0.4);
    assert!(got[..30 * NT] == clean.samples[..30 * NT] && got[31 * NT..] == clean.samples[31 * NT..]);
}

#[test]
fn swell_goes_and_zeros_stay_for_any_threads_and_unit() {
    let shell = Shell::new();
    let mut random = fastrand::Rng::with_seed(3);
    let mut clean = gathers(4, 15.0);
    let mut data = clean.clone();
    for trace in data.samples.chunks_mut(NT) {
        let size = if random.f64() < 0.2 { 0.3 } else { 0.05 };
        for _ in 0..6 {
            let hertz = 0.5 + 3.0 * random.f64();
            let phase = TAU * random.f64();
            let wave = |at: usize| (size * (TAU * hertz * 0.004 * at as f64 + phase).sin()) as f32;
            trace.iter_mut().enumerate().for_each(|(at, sample)| *sample += wave(at));
        }
    }
    let zeros = [12 * NT..13 * NT, 100 * NT..100 * NT + 20];
    for range in zeros.clone() {
        data.samples[range.clone()].fill(0.0);
        clean.samples[range].fill(0.0);
    }
    let got = cleaned(&shell, &data, "threads=1");
    assert!(error(&data.samples, &clean.samples) > 3.0);
    assert!(error(&got, &clean.samples) < 0.12, "{}", error(&got, &clean.samples));
    assert!(zeros.into_iter().all(|range| got[range].iter().all(|sample| *sample == 0.0)));
    assert!(got == shell.cube("cat raw.H | trace-clean threads=3").samples);
    let tiny = shell.cube("cube-math <raw.H expr='in * 1e-25' | trace-clean | cube-math expr='in * 1e25'");
    assert!(error(&tiny.samples, &got) < 1e-3);
}

#[test]
fn tiny_and_flat_cubes_pass_through() {
    let shell = Shell::new();
    for keys in ["n1=1 expr=2", "n1=400 n2=2 expr=x1", "n1=33 n2=9 expr=1", "n1=64 n2=40 n3=2 expr=0"] {
        let make = format!("cube-math d1=0.004 {keys}");
        assert_eq!(shell.cube(&format!("{make} | trace-clean")).samples, shell.cube(&make).samples);
    }
}

fn clipped(data: &Cube, level: f32) -> Cube {
    let samples = data.samples.iter().map(|sample| sample.clamp(-level, level)).collect();
    Cube::new(data.header.clone(), samples).unwrap()
}

#[test]
fn clipped_arrivals_are_restored() {
    let shell = Shell::new();
    let clean = gathers(2, 15.0);
    let data = clipped(&clean, 0.4);
    assert!(error(&data.samples, &clean.samples) > 0.2);
    let got = cleaned(&shell, &data, "");
    assert!(error(&got, &clean.samples) < 0.01, "{}", error(&got, &clean.samples));
    let restored = cleaned(&shell, &data, "spikes=n bursts=n");
    assert!(restored.iter().zip(&data.samples).all(|(got, raw)| got == raw || raw.abs() > 0.395));
    assert!(cleaned(&shell, &data, "clipping=n spikes=n bursts=n") == data.samples);
}

#[test]
fn a_trace_that_is_too_clipped_is_killed() {
    let shell = Shell::new();
    let clean = gathers(1, 15.0);
    let mut data = clean.clone();
    let saturated = 30 * NT..31 * NT;
    data.samples[saturated.clone()].iter_mut().for_each(|sample| *sample = (1e3 * *sample).clamp(-2.0, 2.0));
    let got = cleaned(&shell, &data, "");
    assert!(got[saturated.clone()].iter().all(|sample| *sample == 0.0));
    assert!(got[..saturated.start] == clean.samples[..saturated.start]);
    assert!(shell.messages("trace-clean <raw.H >out.H").contains("1 of the traces are too clipped"));
}

#[test]
fn faint_noise_in_whole_numbers_is_not_clipped() {
    let shell = Shell::new();
    let mut random = fastrand::Rng::with_seed(4);
    let data =
        cube(&[(NT, 0.0, 0.004), (40, 0.0, 1.0)], |_| (0..4).map(|_| f64::from(random.i8(-1..=1))).sum());
    assert!(cleaned(&shell, &data, "spikes=n bursts=n swell=n") == data.samples);
}
