use std::io::Cursor;

use seamirror::Cube;

use crate::shell::{Shell, cube, noise};

type Rgb = [u8; 3];
const WHITE: Rgb = [255; 3];
const MAGENTA: Rgb = [255, 0, 255];
const VIRIDIS_LOW: Rgb = [68, 1, 84];
const VIRIDIS_HIGH: Rgb = [253, 231, 37];
const NODE: Rgb = [255, 214, 0];
const FIRST_INK: Rgb = [0, 114, 178];
const SECOND_INK: Rgb = [213, 94, 0];
const LOG: &str = "iteration,misfit,penalty,seconds,note\n0,1,0,0,\n1,0.01,0,9,\n2,0.0001,0,10,\n";

struct Picture {
    width: usize,
    pixels: Vec<Rgb>,
}

/// The inside of a black frame.
#[derive(Clone, Copy, Debug)]
struct Frame {
    x: usize,
    y: usize,
    width: usize,
    height: usize,
}

fn plot(shell: &Shell, keys: &str) -> Picture {
    let decoder = png::Decoder::new(Cursor::new(shell.run(&format!("cube-plot size=800 {keys}"))));
    let mut reader = decoder.read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().width as usize;
    Picture {
        width,
        pixels: bytes.as_chunks().0.iter().map(|&[red, green, blue, _]| [red, green, blue]).collect(),
    }
}

fn close(a: Rgb, b: Rgb) -> bool {
    (0..3).all(|channel| a[channel].abs_diff(b[channel]) <= 6)
}

impl Picture {
    /// The frames of the panels, row by row. Colour bars are too narrow to count.
    fn frames(&self) -> Vec<Frame> {
        let black = |index: &usize| self.pixels.get(*index).is_some_and(|&pixel| close(pixel, [0; 3]));
        let run = |start: usize, step: usize| (start..).step_by(step).take_while(black).count();
        let mut frames: Vec<Frame> = Vec::new();
        for corner in (0..self.pixels.len()).filter(black) {
            let (x, y) = (corner % self.width + 1, corner / self.width + 1);
            let inside =
                |f: &Frame| (f.x..f.x + f.width + 3).contains(&x) && (f.y..f.y + f.height + 3).contains(&y);
            if !frames.iter().any(inside) && run(corner, self.width) > 30 && run(corner, 1) > 30 {
                let (width, height) = (run(corner, 1) - 2, run(corner, self.width) - 2);
                frames.push(Frame { x, y, width, height });
            }
        }
        frames
    }

    /// The colour at shares of a frame's width and height.
    fn at(&self, frame: Frame, across: f64, down: f64) -> Rgb {
        let (x, y) = ((across * frame.width as f64) as usize, (down * frame.height as f64) as usize);
        self.pixels[(frame.y + y) * self.width + frame.x + x]
    }

    /// The pixels of a colour within a frame, as shares of its width and height.
    fn find(&self, frame: Frame, color: Rgb) -> Vec<(f64, f64)> {
        let share = |index: usize, of: usize| (index as f64 + 0.5) / of as f64;
        let all = (0..frame.width).flat_map(|x| (0..frame.height).map(move |y| (x, y)));
        let places = all.map(|(x, y)| (share(x, frame.width), share(y, frame.height)));
        places.filter(|&(across, down)| close(self.at(frame, across, down), color)).collect()
    }

    #[track_caller]
    fn assert_centred(&self, frame: Frame, color: Rgb, want: (f64, f64)) {
        let found = self.find(frame, color);
        let count = found.len() as f64;
        let got =
            found.iter().fold((0.0, 0.0), |sum, place| (sum.0 + place.0 / count, sum.1 + place.1 / count));
        assert!((got.0 - want.0).abs() < 0.02 && (got.1 - want.1).abs() < 0.02, "{got:?} is not {want:?}");
    }
}

fn earth(axes: &[(usize, f64, f64)], value: impl Fn(&[f64]) -> f64) -> Cube {
    let mut cube = cube(axes, value);
    for (axis, label) in cube.header.axes.iter_mut().zip(["z", "x", "y"]) {
        *axis = axis.clone().labelled(label, "m");
    }
    cube
}

/// 500 m deep and 1000 m wide, to the edges of its cells.
fn section(value: impl Fn(&[f64]) -> f64) -> Cube {
    earth(&[(50, 5.0, 10.0), (100, 5.0, 10.0)], value)
}

fn halves(size: f64) -> Cube {
    section(|at| if at[1] < 500.0 { -size } else { size })
}

#[test]
fn a_velocity_is_in_colour_at_true_scale_with_depth_down() {
    let shell = Shell::new();
    shell.put("v.H", &section(|at| if at[0] < 100.0 { 1500.0 } else { 3000.0 }));
    let picture = plot(&shell, "<v.H");
    let [frame] = picture.frames()[..] else { panic!("one panel") };
    assert_eq!(picture.width, 800);
    assert!(frame.width.abs_diff(2 * frame.height) <= 8, "{frame:?}");
    picture.assert_centred(frame, VIRIDIS_LOW, (0.5, 0.1));
    picture.assert_centred(frame, VIRIDIS_HIGH, (0.5, 0.6));
}

#[test]
fn signed_values_are_grey_between_their_clips() {
    let shell = Shell::new();
    shell.put("m.H", &halves(1e-8));
    for (keys, left, right) in [("clip=2e-8", 64, 191), ("range=-3e-8:1e-8", 128, 255), ("pclip=90", 0, 255)]
    {
        let picture = plot(&shell, &format!("m.H {keys}"));
        let frame = picture.frames()[0];
        assert!(close(picture.at(frame, 0.25, 0.5), [left; 3]), "{keys}");
        assert!(close(picture.at(frame, 0.75, 0.5), [right; 3]), "{keys}");
    }
}

#[test]
fn panels_share_a_scale_unless_told_otherwise() {
    let shell = Shell::new();
    shell.put("large.H", &halves(1.0));
    shell.put("small.H", &halves(1e-6));
    for (keys, want) in [("", 128), ("scale=each", 255), ("scale=a,a,b", 128), ("scale=b,a,b", 255)] {
        let picture = plot(&shell, &format!("large.H small.H blank large.H columns=2 {keys}"));
        let frames = picture.frames();
        assert_eq!(frames.len(), 3);
        assert_eq!(frames[1].x, frames[2].x);
        assert!(close(picture.at(frames[1], 0.75, 0.5), [want; 3]), "{keys}");
    }
}

#[test]
fn a_trailing_axis_makes_panels_and_a_log_joins_them() {
    let shell = Shell::new();
    shell.put("legs.H", &cube(&[(30, 0.0, 1.0), (30, 0.0, 1.0), (2, 0.0, 1.0)], |at| at[2] - 0.5));
    shell.put("v.H", &section(|at| 1500.0 + at[0]));
    shell.text("log.csv", LOG);
    let picture = plot(&shell, "legs.H v.H log.csv columns=2 clip=1,1, letters=y");
    let [first, second, velocity, curves] = picture.frames()[..] else { panic!("four panels") };
    assert!(close(picture.at(first, 0.5, 0.5), [64; 3]) && close(picture.at(second, 0.5, 0.5), [191; 3]));
    assert!(close(picture.at(velocity, 0.5, 0.0), VIRIDIS_LOW));
    picture.assert_centred(curves, FIRST_INK, (0.5, 0.5));
}

#[test]
fn detail_finer_than_a_pixel_averages_out() {
    let shell = Shell::new();
    for traces in [3001, 20_001] {
        shell.put("comb.H", &cube(&[(20, 0.0, 1.0), (traces, 0.0, 1.0)], |at| at[1] % 2.0 * 2.0 - 1.0));
        let picture = plot(&shell, "comb.H clip=1");
        let frame = picture.frames()[0];
        assert!((5..95).all(|x| picture.at(frame, x as f64 / 100.0, 0.5)[0].abs_diff(128) < 10));
    }
}

#[test]
fn slices_pass_through_the_chosen_point() {
    let shell = Shell::new();
    let inside =
        |at: &[f64]| at.iter().zip([100.0, 300.0, 120.0]).all(|(at, centre)| (at - centre).abs() < 40.0);
    shell.put("v.H", &earth(&[(40, 5.0, 10.0); 3], |at| if inside(at) { 4500.0 } else { 2000.0 }));
    let picture = plot(&shell, "v.H at=101,301,121");
    let [top, front, side] = picture.frames()[..] else { panic!("three slices") };
    picture.assert_centred(top, VIRIDIS_HIGH, (0.75, 0.7));
    picture.assert_centred(front, VIRIDIS_HIGH, (0.75, 0.25));
    picture.assert_centred(side, VIRIDIS_HIGH, (0.3, 0.25));
    assert_eq!(plot(&shell, "v.H v.H").frames().len(), 6);
    assert!(shell.fail("cube-plot v.H at=100,900").contains("from 5 to 395 m"));
}

#[test]
fn points_and_horizons_fall_in_place_on_axes_in_km_that_run_backwards() {
    let shell = Shell::new();
    let mut image =
        cube(&[(50, 0.005, 0.01), (100, 512.995, -0.01)], |at| if at[1] < 512.5 { -1.0 } else { 1.0 });
    image.header.axes.iter_mut().for_each(|axis| axis.unit = "km".into());
    shell.put("m.H", &image);
    shell.text("nodes.csv", "x,z\n512250,200\n600000,200\n");
    shell.text("flow.p", "nodes=nodes.csv\n");
    let picture = plot(&shell, "m.H par=flow.p lines=400 clip=2");
    let frame = picture.frames()[0];
    assert!(close(picture.at(frame, 0.1, 0.1), [64; 3]));
    picture.assert_centred(frame, NODE, (0.25, 0.4));
    assert!((0..9).any(|step| picture.at(frame, 0.3, 0.785 + 0.003 * step as f64)[2] > 160));
    assert!(plot(&shell, "m.H par=flow.p marks=n").pixels.iter().all(|&pixel| !close(pixel, NODE)));
}

#[test]
fn a_misfit_that_falls_by_a_constant_factor_is_a_straight_line() {
    let shell = Shell::new();
    shell.text("log.csv", LOG);
    let off_diagonal = |keys| {
        let picture = plot(&shell, keys);
        let line = picture.find(picture.frames()[0], FIRST_INK);
        assert!(line.len() > 50);
        line.iter().map(|(across, down)| (across - down).abs()).fold(0.0, f64::max)
    };
    assert!(off_diagonal("<log.csv") < 0.06);
    assert!(off_diagonal("log.csv logscale=n") > 0.4);
    assert!(off_diagonal("log.csv versus=seconds") > 0.35);
    assert!(shell.fail("cube-plot log.csv curves=residual").contains("misfit, penalty"));
}

#[test]
fn logs_share_a_panel_and_notes_are_marked() {
    let shell = Shell::new();
    shell.text("plain.csv", LOG);
    shell.text("noted.csv", LOG.replace("9,", "9,restart"));
    let ink = |keys, color| {
        let picture = plot(&shell, keys);
        let found = picture.find(picture.frames()[0], color);
        found.iter().filter(|place| (place.0 - 0.5).abs() < 0.01).count()
    };
    assert!(ink("noted.csv", FIRST_INK) > ink("plain.csv", FIRST_INK) + 10);
    assert!(ink("plain.csv noted.csv", SECOND_INK) > 10);
    assert_eq!(plot(&shell, "plain.csv noted.csv together=n").frames().len(), 2);
}

#[test]
fn a_trace_is_a_curve_with_its_peak_up() {
    let shell = Shell::new();
    shell.put("w.H", &cube(&[(101, 0.0, 0.01)], |at| (-((at[0] - 0.3) / 0.1).powi(2)).exp()));
    let picture = plot(&shell, "w.H");
    let line = picture.find(picture.frames()[0], FIRST_INK);
    let peak = line.iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    assert!((peak.0 - 0.3).abs() < 0.02 && peak.1 < 0.07, "{peak:?}");
}

#[test]
fn awkward_cubes_still_give_a_picture() {
    let shell = Shell::new();
    let centre = |cube: &Cube| {
        shell.put("odd.H", cube);
        let picture = plot(&shell, "odd.H");
        picture.at(picture.frames()[0], 0.5, 0.5)
    };
    assert!(close(centre(&section(|_| 0.0)), [128; 3]));
    assert!(close(centre(&section(|_| 1500.0)), [33, 145, 140]));
    assert!(close(centre(&section(|_| f64::NAN)), MAGENTA));
    assert!(close(centre(&section(|at| if at[0] < 100.0 { f64::INFINITY } else { 3e38 })), [33, 145, 140]));
    assert!(close(centre(&cube(&[(1, 0.0, 1.0)], |_| 7.0)), FIRST_INK));
    assert_ne!(centre(&cube(&[(2, 1e30, 1.0), (2, 0.0, 1e-9)], |at| at[1])), WHITE);
}

#[test]
fn a_picture_is_the_same_for_any_threads() {
    let shell = Shell::new();
    let mut image = section(|_| 0.0);
    image.samples = noise(1, 5000);
    shell.put("m.H", &image);
    let png = shell.run("cube-plot m.H threads=1");
    assert_eq!(png, shell.run("cube-plot m.H threads=2"));
}

#[test]
fn bad_keys_are_named_and_leave_the_output_alone() {
    let shell = Shell::new();
    shell.put("m.H", &halves(1.0));
    shell.put("many.H", &cube(&[(2, 0.0, 1.0), (2, 0.0, 1.0), (100, 0.0, 1.0)], |_| 1.0));
    shell.text("old.png", "old");
    for (keys, words) in [
        ("m.H clip=0", "clip"),
        ("m.H pclip=101", "pclip"),
        ("m.H range=2:1", "1500:4500"),
        ("m.H aspect=nan", "aspect"),
        ("m.H color=jet", "viridis"),
        ("m.H scale=eech", "each"),
        ("m.H size=1000000", "size"),
        ("m.H titles=a,b", "2 entries"),
        ("many.H view=panels", "100 panels"),
        ("blank", "name a cube"),
        ("absent.H", "absent.H"),
    ] {
        let message = shell.fail(&format!("cube-plot {keys} output=old.png"));
        assert!(message.contains(words), "{keys}: {message}");
    }
    assert_eq!(std::fs::read(shell.path("old.png")).unwrap(), b"old");
}

#[test]
fn no_number_lies_across_the_seam_of_a_volume() {
    let shell = Shell::new();
    shell.put("v.H", &cube(&[(26, 0.0, 40.0), (51, 0.0, 40.0), (26, 0.0, 40.0)], |x| 1500.0 + x[0]));
    let picture = plot(&shell, "v.H view=slices");
    let [_, front, side] = picture.frames()[..] else { panic!("three faces") };
    let middle = (front.x + front.width + side.x) / 2;
    let mut below = picture.pixels.chunks(picture.width).skip(front.y + front.height + 3);
    assert!(below.all(|row| row[middle - 2..=middle].iter().all(|pixel| close(*pixel, WHITE))));
}

#[test]
fn a_map_shows_each_move_in_plan_and_from_the_side() {
    let shell = Shell::new();
    shell.text("moves.csv", "x,y,z,dx,dy,dz\n0,0,100,0,0,0\n1000,300,200,0,20,30\n");
    let picture = plot(&shell, "moves.csv view=map columns=1");
    let frames = picture.frames();
    assert_eq!(frames.len(), 2);
    // The second node has come north to the top right of the plan, and down to the bottom right of the side.
    for (frame, is_on_top) in frames.into_iter().zip([true, false]) {
        let right = |color| picture.find(frame, color).into_iter().filter(|at| (0.9..0.96).contains(&at.0));
        assert!(right(NODE).any(|at| if is_on_top { at.1 < 0.2 } else { at.1 > 0.8 }));
        assert!(right(FIRST_INK).any(|at| (0.5..0.8).contains(&at.1)));
    }
    assert!(shell.fail("cube-math n1=3 expr=1 | cube-plot view=map").contains("draws a table"));
}

#[test]
fn a_map_fits_the_smallest_picture() {
    let shell = Shell::new();
    shell.text("moves.csv", "x,y,z,dx,dy,dz\n0,0,100,0,0,0\n1000,300,200,0,20,30\n");
    shell.text("shots.csv", "x,y,z\n0,0,5\n500,100,5\n");
    assert!(
        shell.run("cube-plot moves.csv view=map shots=shots.csv columns=3 size=400").starts_with(b"\x89PNG")
    );
}

#[test]
fn a_misfit_may_span_all_the_decades_of_a_double() {
    let shell = Shell::new();
    shell.text("log.csv", "iteration,misfit\n0,1e-320\n1,1\n2,1e308\n");
    let picture = plot(&shell, "log.csv");
    assert!(picture.find(picture.frames()[0], FIRST_INK).len() > 100);
}

#[test]
fn a_header_may_leave_its_shape_to_a_numpy_file() {
    let shell = Shell::new();
    shell.run("cube-math n1=20 n2=30 expr=x1 output=v.npy");
    shell.text("short.H", "in=v.npy d1=10 d2=10");
    shell.text("whole.H", "in=v.npy d1=10 d2=10 n1=20 n2=30");
    assert!(plot(&shell, "short.H").pixels == plot(&shell, "whole.H").pixels);
}

#[test]
fn a_log_shows_the_misfit_of_the_traces_held_out() {
    let shell = Shell::new();
    shell.text("log.csv", "iteration,misfit,holdout\n0,1,1\n1,0.1,0.5\n");
    let picture = plot(&shell, "log.csv");
    assert!(picture.find(picture.frames()[0], SECOND_INK).len() > 100);
}
