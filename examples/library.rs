//! Images a flat reflector from its up- and down-going reflections, with the library alone.
//!
//! `cargo run --release --example library`

use seamirror::{
    Axis, Born, ConjugateDirections, Cube, Header, Horizon, Operator, Point, Settings, Survey, Vector,
    Wavelet,
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (depth, x) = (Axis::new(81, 0.0, 10.0), Axis::new(201, 0.0, 10.0));
    let velocity = Cube::new(Header::new(vec![depth.clone(), x.clone()]), vec![1500.0; depth.n * x.n])?;
    let line = |count: u32, first: f64, step: f64, z: f64| {
        (0..count).map(|index| Point::new(first + step * f64::from(index), 0.0, z)).collect()
    };
    let survey = Survey::ocean_bottom(line(4, 700.0, 200.0, 295.0), line(101, 0.0, 20.0, 10.0));

    let mut settings = Settings::new(Wavelet::ricker(12.0), Axis::new(400, 0.0, 0.004));
    settings.legs = "primary,mirror".parse()?;
    settings.seabed = Some(Horizon::flat(300.0));
    let born = Born::new(velocity, survey, settings)?;

    let truth = (0..depth.n * x.n).map(|cell| if cell % depth.n == 60 { 4e-8 } else { 0.0 });
    let data = born.forward(&Vector::new([truth.collect()])?)?;
    let image = ConjugateDirections::new(&born, data).run(|iteration, misfit| {
        println!("iteration {iteration}: misfit {misfit:.4}");
        iteration == 10
    })?;

    let middle = &image.block(0)?[100 * depth.n..][..depth.n];
    let brightest = (0..depth.n).max_by(|&a, &b| middle[a].total_cmp(&middle[b])).unwrap_or(0);
    println!("the reflector is at {} m", depth.at(brightest));
    Ok(())
}
