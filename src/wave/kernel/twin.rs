//! The time step in plain words, against which the tuned one is tested on every instruction set.

use fearless_simd::Level;

use super::{Step, sweep_on};
use crate::wave::pml::{self, MEMORIES};
use crate::wave::tests::{clock_for, rough_model};
use crate::wave::{BAND, Domain, Field, FreeSurface, Medium, Order, Span, Taps, Transducer, X, Y, Z};

struct Twin {
    now: Vec<f32>,
    before: Vec<f32>,
    /// For each cell and axis.
    memories: Vec<[[f32; MEMORIES]; 3]>,
}

impl Twin {
    fn step(&mut self, medium: &Medium, taps: &Taps, forces: &[f32]) {
        let (layout, stencil, now) = (&medium.layout, &medium.stencil, &self.now);
        let [rows, columns, planes] = layout.size;
        let cells =
            (0..planes).flat_map(|y| (0..columns).flat_map(move |x| (0..rows).map(move |z| [z, x, y])));
        for cell in cells {
            let (index, mut laplacian) = (layout.index(cell), 0.0);
            for axis in [Z, X, Y].into_iter().filter(|&axis| layout.size[axis] > 1) {
                let beside =
                    |away: usize| [index - away * layout.strides[axis], index + away * layout.strides[axis]];
                let mut second = stencil.centres[axis] * now[index];
                for away in 1..=medium.order.radius() {
                    second +=
                        stencil.arms[axis][away - 1] * beside(away).map(|it| now[it]).iter().sum::<f32>();
                }
                if let Some((end, slot)) = pml::slot(layout, axis, cell[axis])
                    && let Some(profile) = &medium.edges[axis][end]
                {
                    let mut remember = |which: usize, value: f32| {
                        let memory = &mut self.memories[index][axis][which];
                        *memory = profile.b[which][slot] * *memory + profile.a[which][slot] * value;
                        *memory
                    };
                    let [lower, upper] = beside(1).map(|it| now[it]);
                    second += remember(1, upper - now[index]) - remember(0, now[index] - lower);
                    second += remember(2, second);
                }
                laplacian += second;
            }
            let density = medium.density.as_ref().map_or(0.0, |terms| terms[index]);
            self.before[index] =
                (2.0 + density) * now[index] - self.before[index] + medium.courant[index] * laplacian;
        }
        for link in medium.surface.iter().flat_map(|surface| &surface.items) {
            self.before[link.to] += link.weight * now[link.from];
        }
        for run in &taps.runs.items {
            for (index, weight) in (run.start..).zip(run.weights) {
                self.before[index] += medium.courant[index] * weight * forces[run.point];
            }
        }
        std::mem::swap(&mut self.now, &mut self.before);
    }
}

fn levels() -> Vec<Level> {
    let best = Level::new();
    let mut levels = vec![best, Level::baseline()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(best.as_avx2().map(Level::Avx2).into_iter().chain(best.as_sse4_2().map(Level::Sse4_2)));
    levels.dedup_by_key(|level| format!("{level:?}"));
    levels
}

#[test]
fn every_instruction_set_and_thread_count_agrees_with_the_plain_step() {
    const STEPS: usize = 21;
    for (size, order, is_land) in [
        ([20, 150, 1], Order::Fourth, false),
        ([20, 31, 1], Order::Eighth, true),
        ([9, 10, 27], Order::Fourth, true),
        ([9, 10, 27], Order::Eighth, false),
    ] {
        let mut model = rough_model(size, order);
        if is_land {
            model.root_density = Some(model.velocity.iter().map(|speed| (speed / 1500.0).sqrt()).collect());
            model.free_surface = Some(FreeSurface::new(size, |x, y| 1.5 + (0.5 * x + 0.3 * y).sin()));
        }
        let places = (0..size[X])
            .step_by(7)
            .flat_map(|x| (0..size[Y]).step_by(9).map(move |y| [4.3, x as f64 + 0.4, y as f64]));
        let points: Vec<_> =
            places.map(|at| vec![Transducer { at, strength: 1.0, is_dipole: false }]).collect();
        let domain = Domain::around(&model, &points.iter().flatten().collect::<Vec<_>>(), None);
        let medium = Medium::new(&model, &domain, &clock_for(&model)).unwrap();
        let (layout, taps, forces) =
            (medium.layout, Taps::new(&model, &domain, &points), vec![1.0; points.len()]);

        let zeros = vec![0.0; layout.len()];
        let mut twin =
            Twin { now: zeros.clone(), before: zeros, memories: vec![Default::default(); layout.len()] };
        (0..3 * STEPS).for_each(|_| twin.step(&medium, &taps, &forces));

        let spans =
            vec![Span { start: 0, end: (layout.size[Z] / BAND) as u16 }; layout.blocks().iter().product()];
        let steps: Vec<_> =
            (0..3).map(|_| Step { forces: vec![(&taps, &forces)], listeners: None }).collect();
        for level in levels() {
            let [alone, shared] = [1, 3].map(|threads| {
                let mut field = Field::at_rest(layout).unwrap();
                (0..STEPS).for_each(|_| drop(sweep_on(level, &medium, &mut field, &spans, &steps, threads)));
                field.current.to_vec()
            });
            let worst =
                alone.iter().zip(&twin.now).map(|(tuned, plain)| (tuned - plain).abs()).fold(0.0, f32::max);
            assert!(worst < 1e-4 * crate::cube::statistics::peak(&twin.now), "{level:?}, {size:?}: {worst}");
            assert!(alone == shared, "{level:?}, {size:?}");
        }
    }
}
