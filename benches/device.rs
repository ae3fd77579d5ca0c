//! `cargo bench --bench device -- gpu 512`: each equation's speed on a device, and a whole 3D job beside the CPU's.

use std::time::Instant;

use seamirror::{
    Axis, Born, Cube, DeviceSpeed, Header, Inversion, Objective, Operator, Order, Point, Preconditioning,
    Processor, Settings, Survey, Vector, Wavelet,
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut words = std::env::args().skip(1).filter(|word| !word.starts_with("--"));
    let device: Processor = words.next().as_deref().unwrap_or("gpu").parse()?;
    let side: usize = words.next().as_deref().unwrap_or("512").parse()?;
    let bandwidth = DeviceSpeed::bandwidth(&device, 2 * side.pow(3))?;
    for equation in DeviceSpeed::EQUATIONS {
        let speed = DeviceSpeed::of(&device, equation, side)?;
        if equation == DeviceSpeed::EQUATIONS[0] {
            println!("{}, on {side} cells cubed; a copy moves {:.1} GB/s", speed.device, bandwidth / 1e9);
        }
        println!(
            "{equation:9}{:8.3} billion cells a second, {:4} bytes a cell, {:4.0}% of the copy's bandwidth",
            speed.cells_per_second / 1e9,
            speed.bytes_per_cell,
            100.0 * speed.cells_per_second * speed.bytes_per_cell / bandwidth
        );
    }
    let [own, cpu] = [whole_job(device, side / 4)?, whole_job(Processor::Cpu, side / 4)?];
    for (index, job) in ["rtm", "lsrtm, 3 iterations"].into_iter().enumerate() {
        println!(
            "{job} of 4 nodes on {} cells cubed: {:.2} s, and {:.2} s on the CPU",
            side / 4,
            own[index],
            cpu[index]
        );
    }
    Ok(())
}

/// The seconds of a migration and of an inversion.
fn whole_job(device: Processor, side: usize) -> seamirror::Result<[f64; 2]> {
    let width = 10.0 * (side - 1) as f64;
    let grid = Header::new(vec![Axis::new(side, 0.0, 10.0); 3]);
    let velocity =
        Cube::new(grid, (0..side.pow(3)).map(|cell| 1500.0 + 8.0 * (cell % side) as f32).collect())?;
    let nodes = [0.35, 0.45, 0.55, 0.65].map(|share| Point::new(share * width, 0.5 * width, 0.2 * width));
    let along = |shot: u32| width * f64::from(shot % 20) / 19.0;
    let shots = (0..400).map(|shot| Point::new(along(shot), along(shot / 20), 10.0)).collect();
    let mut settings = Settings::new(Wavelet::ricker(12.0), Axis::new(3 * side, 0.0, 0.004));
    (settings.accuracy, settings.order, settings.device) = (None, Order::Eighth, device);
    let born = || {
        Born::new(velocity.clone(), Survey::ocean_bottom(nodes.into(), Vec::clone(&shots)), settings.clone())
    };
    let bed = (0..side.pow(3)).map(|cell| 1e-8 * f32::from(cell % side == side / 2));
    let data = born()?.forward(&Vector::new([bed.collect()])?)?;

    let start = Instant::now();
    born()?.adjoint(&data)?;
    let migrated = Instant::now();
    Inversion::new(Objective::fit(born()?, data), Preconditioning::USUAL)?
        .run(|record| record.iteration == 3)?;
    Ok([migrated - start, migrated.elapsed()].map(|time| time.as_secs_f64()))
}
