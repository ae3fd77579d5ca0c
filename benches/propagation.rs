//! The speed of the kernel, in cells stepped per second, and of one Born pair.

use divan::Bencher;
use divan::counter::ItemsCount;
use seamirror::{
    Axis, Born, Cube, Header, KernelBenchmark, Operator, Order, Point, Settings, Survey, Vector, Wavelet,
};

const ORDERS: [Order; 2] = [Order::Fourth, Order::Eighth];

fn main() {
    divan::main();
}

fn kernel(bencher: Bencher, size: [usize; 3], order: Order, has_hills: bool) {
    let mut benchmark = KernelBenchmark::new(size, order, has_hills).unwrap();
    bencher.counter(ItemsCount::new(benchmark.work())).bench_local(|| benchmark.run(1).unwrap());
}

#[divan::bench(args = ORDERS)]
fn kernel_2d(bencher: Bencher, order: Order) {
    kernel(bencher, [251, 701, 1], order, false);
}

#[divan::bench(args = ORDERS, sample_count = 5)]
fn kernel_3d(bencher: Bencher, order: Order) {
    kernel(bencher, [121, 201, 161], order, false);
}

#[divan::bench(args = [false, true])]
fn kernel_under_hills(bencher: Bencher, has_hills: bool) {
    kernel(bencher, [201, 400, 1], Order::Fourth, has_hills);
}

/// One node and 701 shots, recorded for 4 s. The incident wave is kept, as it is in an inversion.
#[divan::bench(args = ORDERS, sample_count = 10)]
fn born_pair(bencher: Bencher, order: Order) {
    let grid = Header::new(vec![Axis::new(251, 0.0, 10.0), Axis::new(701, 0.0, 10.0)]);
    let speeds = (0..251 * 701).map(|cell| 1500.0 + 14.0 * (cell % 251usize).saturating_sub(46) as f32);
    let shots = (0..701).map(|shot| Point::new(10.0 * f64::from(shot), 0.0, 10.0));
    let survey = Survey::ocean_bottom(vec![Point::new(3500.0, 0.0, 450.0)], shots.collect());
    let mut settings = Settings::new(Wavelet::ricker(12.0), Axis::new(1000, 0.0, 0.004));
    (settings.accuracy, settings.order) = (None, order);
    let born = Born::new(Cube::new(grid, speeds.collect()).unwrap(), survey, settings).unwrap();
    let image = Vector::new([vec![1e-8; 251 * 701]]).unwrap();
    bencher.bench_local(|| born.adjoint(&born.forward(&image).unwrap()).unwrap());
}
