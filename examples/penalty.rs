//! Inverts noisy data under a penalty of the program's own, which favours beds that run on sideways.
//!
//! `cargo run --release --example penalty`

use seamirror::ndarray::{ArrayView2, ArrayViewMut2, s};
use seamirror::{
    Axis, Born, Cube, Header, Horizon, Inversion, Objective, Operator, Penalty, Point, Preconditioning,
    Result, Settings, Survey, Vector, Wavelet,
};

const ROWS: usize = 61;
const COLUMNS: usize = 101;

/// The difference between each column of the image and the next.
struct LateralRoughness {
    share: f64,
}

impl Operator for LateralRoughness {
    fn forward(&self, image: &Vector) -> Result<Vector> {
        let image = image.block(0)?;
        let image = ArrayView2::from_shape((COLUMNS, ROWS), &image).expect("an image lies on the grid");
        let differences = &image.slice(s![1.., ..]) - &image.slice(s![..-1, ..]);
        Vector::new([differences.into_iter().collect()])
    }

    fn adjoint(&self, differences: &Vector) -> Result<Vector> {
        let differences = differences.block(0)?;
        let differences =
            ArrayView2::from_shape((COLUMNS - 1, ROWS), &differences).expect("forward made them");
        let mut samples = vec![0.0; COLUMNS * ROWS];
        let mut image = ArrayViewMut2::from_shape((COLUMNS, ROWS), &mut samples).expect("the sizes agree");
        image.slice_mut(s![1.., ..]).scaled_add(1.0, &differences);
        image.slice_mut(s![..-1, ..]).scaled_add(-1.0, &differences);
        Vector::new([samples])
    }
}

impl Penalty for LateralRoughness {
    fn name(&self) -> &str {
        "roughness"
    }

    fn share(&self) -> f64 {
        self.share
    }
}

fn survey() -> Result<Born> {
    let grid = Header::new(vec![Axis::new(ROWS, 0.0, 10.0), Axis::new(COLUMNS, 0.0, 10.0)]);
    let velocity = Cube::new(grid, vec![1500.0; ROWS * COLUMNS])?;
    let nodes = [300.0, 500.0, 700.0].map(|x| Point::new(x, 0.0, 195.0)).to_vec();
    let shots = (0..=50).map(|shot| Point::new(20.0 * f64::from(shot), 0.0, 10.0)).collect();
    let mut settings = Settings::new(Wavelet::ricker(12.0), Axis::new(250, 0.0, 0.004));
    settings.seabed = Some(Horizon::flat(200.0));
    Born::new(velocity, Survey::ocean_bottom(nodes, shots), settings)
}

fn main() -> Result<()> {
    let bed = |cell: usize| match cell % ROWS {
        38 | 39 => 2e-8,
        42 | 43 => -2e-8,
        _ => 0.0,
    };
    let truth = Vector::new([(0..ROWS * COLUMNS).map(bed).collect()])?;
    let mut random = fastrand::Rng::with_seed(1);
    let data = survey()?.forward(&truth)?.map(|_, gather| {
        let peak = gather.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        gather.iter_mut().for_each(|sample| *sample += 2.0 * peak * (random.f32() - 0.5));
        Ok(())
    })?;

    for share in [0.0, 0.02] {
        let objective = Objective::fit(survey()?, data.clone()).penalised(LateralRoughness { share });
        let image =
            Inversion::new(objective, Preconditioning::USUAL)?.run(|record| record.iteration == 12)?;
        let image = Vector::new([image.samples])?;
        let correlation = image.dot(&truth)? / (image.dot(&image)? * truth.dot(&truth)?).sqrt();
        println!("share {share}: the correlation with the truth is {correlation:.2}");
    }
    Ok(())
}
