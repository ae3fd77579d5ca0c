//! The step in plain words, as sums over the rows of weights, against the tuned one.

use std::collections::HashMap;

use super::boundaries::row;
use super::moduli::Solid;
use super::*;
use crate::cube::statistics::peak;
use crate::engine::cpu::tests::{elastic_case, stepped};
use crate::engine::{Medium, Taps};

#[test]
fn the_tuned_step_is_the_rows_and_their_transpose() {
    const STEPS: usize = 3;
    for size in [[30, 40, 1], [22, 34, 34]] {
        let case = elastic_case(size);
        let model = &case.model;
        let domain = &Domain::whole(model, case.physics.margin());
        let solid = Solid { model, domain };
        let medium = Medium::new(model, &*case.physics, domain, &case.clock).unwrap();
        let middle = [5, size[X] as isize / 2, size[Y] as isize / 2];
        let point = Transducer { at: middle.map(|it| it as f64), strength: 1.0, dipole: None };
        let index = |cell| medium.layout.index(domain.local(cell));
        let modulus = |plane, cell| f64::from(medium.scheme.modulus(plane)[index(cell)]);

        let near = |axis: usize| if size[axis] > 1 { middle[axis] - 16..middle[axis] + 17 } else { 0..1 };
        let cells = near(Y).flat_map(|y| near(X).flat_map(move |x| (0..22).map(move |z| [z, x, y])));
        let rows =
            cells.flat_map(|cell| (0..model.dimensions()).map(move |of| (of, cell, row(solid, of, cell))));
        let mut velocities: Vec<_> = rows.map(|row| (row, 0.0)).collect();
        let mut stresses: HashMap<(usize, Cell), f64> = HashMap::new();
        for _ in 0..STEPS {
            for ((of, cell, row), velocity) in &mut velocities {
                let force =
                    row.iter().filter_map(|(field, at, weight)| Some(weight * stresses.get(&(*field, *at))?));
                *velocity += modulus(Flux(*of), *cell) * force.sum::<f64>();
            }
            let moving = velocities.iter().filter(|it| it.1 != 0.0);
            let strains = moving
                .flat_map(|((.., row), velocity)| row.iter().map(move |it| (it.0, it.1, -it.2 * velocity)));
            for (field, cell, strain) in strains.chain(case.physics.weights(&point, model, domain)) {
                *stresses.entry((field, cell)).or_default() += modulus(Field(field), cell) * strain;
            }
        }

        let taps = Taps::new(model, &*case.physics, domain, &[vec![point]]);
        for fields in stepped(&medium, &taps, &[1.0], 1, STEPS) {
            for ((field, cell), plain) in &stresses {
                let tuned = fields[field * medium.layout.pitch() + index(*cell)];
                assert!(
                    (tuned - *plain as f32).abs() < 1e-5 * peak(&fields),
                    "{size:?}: field {field} at {cell:?}"
                );
            }
        }
    }
}
