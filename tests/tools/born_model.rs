use crate::shell::{Shell, cube, error};
use crate::waves::*;

/// A cell of the image, by the coordinates of its axes, and the survey that sees it.
struct Scatterer<'a> {
    grid: &'a [(usize, f64, f64)],
    cell: &'a [f64],
    node: Point<'a>,
    shots: &'a [Point<'a>],
}

const FLAT: Scatterer = Scatterer {
    grid: &[(41, 0.0, 10.0), (57, 0.0, 10.0)],
    cell: &[300.0, 350.0],
    node: &[203.0, 117.0],
    shots: &[&[55.0, 9.0], &[481.0, 9.0]],
};

const SOLID: Scatterer = Scatterer {
    grid: &[(29, 0.0, 10.0), (27, 0.0, 10.0), (15, 0.0, 10.0)],
    cell: &[250.0, 170.0, 90.0],
    node: &[63.0, 51.0, 97.0],
    shots: &[&[25.0, 63.0, 9.0], &[231.0, 20.0, 9.0]],
};

const STRENGTH: f64 = 4e-8;

impl Scatterer<'_> {
    fn model(&self, image_grid: &[(usize, f64, f64)], cell: &[f64], keys: &str) -> Vec<f32> {
        let shell = Shell::new();
        shell.put("v.H", &cube(self.grid, |_| SPEED));
        shell.put("m.H", &cube(image_grid, |x| if x == cell { STRENGTH } else { 0.0 }));
        shell.text("n.csv", table(&[self.node]));
        shell.text("s.csv", table(self.shots));
        let job = "vel=v.H nodes=n.csv shots=s.csv seabed=120 fpeak=8 nt=190 dt=0.004 order=4";
        shell.cube(&format!("born-model <m.H {job} {keys}")).samples
    }

    /// The field of `source`, taken up at x - h and injected again at x + h.
    fn echo(&self, source: Point, shot: Point, h: f64, t: f64) -> f64 {
        let shifted = |by: f64| [&[self.cell[1] + by], &self.cell[2..], &self.cell[..1]].concat();
        let (taken, injected) = (shifted(-h), shifted(h));
        let incident = |t| green(source, &taken, ricker_second_derivative, t);
        STRENGTH * self.grid.iter().map(|axis| axis.2).product::<f64>() * green(&injected, shot, incident, t)
    }
}

#[test]
fn a_point_scatterer_matches_the_closed_form_in_2d_and_3d() {
    for (point, ghost) in [(FLAT, false), (FLAT, true), (SOLID, false)] {
        let leg = |source: Point, sign: f64| {
            traces(190, point.shots, |shot, t| {
                let echo = |shot: Point| point.echo(source, shot, 0.0, t);
                sign * (echo(shot) - if ghost { echo(&mirrored(shot)) } else { 0.0 })
            })
        };
        let got = point.model(point.grid, point.cell, &format!("mode=primary,mirror ghost={ghost}"));
        for (got, want) in
            got.chunks(got.len() / 2).zip([leg(point.node, 1.0), leg(&mirrored(point.node), -1.0)])
        {
            let error = error(got, &want);
            assert!(error < 0.04, "{}D ghost={ghost}: {error}", point.grid.len());
        }
    }
}

#[test]
fn a_half_offset_carries_the_field_across() {
    let got = FLAT.model(&[FLAT.grid[0], FLAT.grid[1], (7, -30.0, 10.0)], &[300.0, 350.0, 20.0], "");
    let error = error(&got, &traces(190, FLAT.shots, |shot, t| FLAT.echo(FLAT.node, shot, 20.0, t)));
    assert!(error < 0.04, "{error}");
}

#[test]
fn a_comma_stacks_legs_and_a_plus_sums_them() {
    let shell = job(&SECTION);
    shell.run(&format!("cube-math <m.H expr=30*in | born-model {JOB} mode=mirror >down.H"));
    let stacked = shell
        .cube(&format!("born-model <m.H {JOB} order=4 areal=down.H mode=primary,mirror,double | tee d.H"));
    assert_eq!(lengths(&stacked), [130, 15, 3, 3]);
    let sum = shell.cube("cube-window <d.H f4=1 | cube-math reduce=sum along=4");
    let summed = shell.cube(&format!("born-model <m.H {JOB} order=4 areal=down.H mode=mirror+double"));
    let error = error(&summed.samples, &sum.samples);
    assert!(error < 2e-3, "{error}");
}

#[test]
fn the_parts_of_a_job_sum_to_the_whole() {
    let shell = job(&SECTION);
    let line = format!("born-model <m.H {JOB} mode=primary,mirror");
    shell.run(&format!("{line} gathers=1/2 >part1.H; {line} gathers=3-9 | cat >part2.H"));
    assert_eq!(shell.cube("cube-math part?.H reduce=sum").samples, shell.cube(&line).samples);
}

#[test]
fn mistakes_are_named_and_leave_the_output_alone() {
    let shell = job(&SECTION);
    shell.run(&format!("born-model <m.H {JOB} | cube-window n2=14 >few.H"));
    shell.put("nan.H", &cube(&SECTION, |_| f64::NAN));
    let with = |keys: &str| format!("born-model <m.H {JOB} {keys}");
    let after = |filter: &str| format!("{filter} <m.H >bad.H; born-model <bad.H {JOB}");
    assert_refused(
        &shell,
        &[
            ("born-model <m.H nodes=nodes.csv shots=shots.csv fpeak=10 nt=9 dt=0.004".into(), "vel="),
            (with("input=nan.H"), "nan.H"),
            (with("mode=double"), "areal="),
            (
                with("mode=double areal=few.H"),
                "130 x 14 x 3, and areal= needs time x 45 traces (3 nodes x 15 shots)",
            ),
            (after("cube-window n1=40"), "n1=40 o1=0 d1=10, and v.H has n1=41"),
            (after("cube-math expr=3e38"), "too large"),
            (after("cube-math d2=10"), "d2=12.5"),
            (after("cube-math n3=4 o3=-25 d3=12.5"), "odd"),
            (after("cube-math n3=3"), "centred on 0"),
            (after("cube-math n3=3 label3=Gather"), "offset axis"),
        ],
    );
}
