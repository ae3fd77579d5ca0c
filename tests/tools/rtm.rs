use crate::shell::{Shell, cube, dot, error};
use crate::waves::*;

/// <L m, d> against <m, L' d>, over the spread of such products for white d.
fn assert_adjoint(shell: &Shell, keys: &str) {
    let modelled = shell.cube(&format!("born-model <m.H {JOB} {keys}"));
    let data = white(&[(130, 0.0, 0.004), (modelled.samples.len() / 130, 0.0, 1.0)], 2, 1.0);
    shell.put("d.H", &data);
    let image = shell.cube(&format!("rtm <d.H {JOB} {keys}"));
    let gap = dot(&modelled.samples, &data.samples) - dot(&shell.read("m.H").samples, &image.samples);
    let gap = gap.abs() / dot(&modelled.samples, &modelled.samples).sqrt();
    assert!(gap < 2e-4, "{keys}: {gap}");
}

fn assert_adjoint_for(grid: &[(usize, f64, f64)], options: &[&str]) {
    let shell = job(grid);
    shell.put("down.H", &white(&[(130, 0.0, 0.004), (45, 0.0, 1.0)], 3, 0.01));
    options.iter().for_each(|keys| assert_adjoint(&shell, keys));
    let dx = grid[1].2;
    shell.put("m.H", &white(&[grid, &[(5, -2.0 * dx, dx)]].concat(), 4, 1e-8));
    assert_adjoint(&shell, "nh=5 mode=primary,mirror+double areal=down.H gathers=2");
}

#[test]
fn it_is_the_transpose_of_born_model_in_2d() {
    assert_adjoint_for(
        &SECTION,
        &[
            "mode=primary",
            "mode=mirror order=8",
            "mode=double areal=down.H",
            "mode=primary,mirror+double areal=down.H ghost=y seabed=120",
            "surface=free",
            "mode=primary,mirror rho=rho.H",
            "rho=rho.H order=8 surface=free",
            "mode=mirror aperture=60",
        ],
    );
}

#[test]
fn it_is_the_transpose_of_born_model_in_3d() {
    assert_adjoint_for(
        &VOLUME,
        &["mode=primary,mirror ghost=y gathers=1", "rho=rho.H order=8 surface=free gathers=3"],
    );
}

#[test]
fn it_is_the_transpose_of_born_model_under_topography() {
    let shell = job(&SECTION);
    shell.text("topo.csv", "0,3\n150,42\n300,17\n700,60\n");
    shell.text("shots.csv", "10,30\n149,45\n400,80\n");
    ["topo=topo.csv", "topo=topo.csv order=8 rho=rho.H"].iter().for_each(|keys| assert_adjoint(&shell, keys));
}

fn with_data(mode: &str) -> (Shell, String) {
    let shell = job(&SECTION);
    shell.run(&format!("born-model <m.H {JOB} mode=primary,mirror >d.H"));
    (shell, format!("rtm input=d.H {JOB} mode={mode}"))
}

#[test]
fn threads_pipes_and_memory_change_no_bit() {
    let (shell, rtm) = with_data("primary,mirror");
    let want = shell.cube(&format!("{rtm} threads=1")).samples;
    for line in
        [format!("{rtm} threads=5"), format!("cube-window <d.H | {rtm} input=- memory=100M scratch=.")]
    {
        assert_eq!(shell.cube(&line).samples, want, "{line}");
    }
}

#[test]
fn images_of_gathers_sum_to_the_stack() {
    let (shell, rtm) = with_data("primary,mirror nh=3");
    let stack = shell.cube(&rtm);
    assert_eq!((stack.header.axes[2].o, &*stack.header.axes[2].label), (-12.5, "h"));
    shell.run(&format!("{rtm} stack=n >each.H; {rtm} gathers=1 >part1.H; {rtm} gathers=2-3 >part2.H"));
    assert_eq!(lengths(&shell.read("each.H")), [41, 57, 3, 3]);
    for sum in ["cube-math <each.H reduce=sum along=4", "cube-math part?.H reduce=sum"] {
        assert!(error(&shell.cube(sum).samples, &stack.samples) < 1e-6, "{sum}");
    }
    let (some, cut) =
        (shell.cube(&format!("{rtm} stack=n gathers=2-3")), shell.cube("cube-window <each.H f4=1"));
    assert_eq!((some.header.axes, some.samples), (cut.header.axes, cut.samples));
}

#[test]
fn double_injects_the_down_going_data_by_default() {
    let (shell, rtm) = with_data("primary,mirror+double");
    shell.run("cube-window <d.H f4=1 >down.H; cube-math <down.H expr=-in >other.H");
    let default = shell.cube(&rtm).samples;
    assert_eq!(default, shell.cube(&format!("{rtm} areal=down.H")).samples);
    assert_ne!(default, shell.cube(&format!("{rtm} areal=other.H")).samples);
}

#[test]
fn data_keep_their_own_origin_and_unit_of_time() {
    let (shell, rtm) = with_data("primary,mirror");
    shell.run("cube-math <d.H expr='in * (i1 >= 20)' >muted.H");
    shell.run("cube-window <d.H f1=20 | cube-math o1=80 d1=4 unit1=ms >late.H");
    let [late, muted] = ["late.H", "muted.H"].map(|name| shell.cube(&format!("{rtm} input={name}")).samples);
    let error = error(&late, &muted);
    assert!(error < 0.01, "{error}");
}

#[test]
fn a_plan_is_printed_in_place_of_the_work() {
    let (shell, rtm) = with_data("primary,mirror");
    for line in [rtm, format!("born-model <m.H {JOB}"), format!("wave-model <v.H {JOB}")] {
        let plan = String::from_utf8(shell.run(&format!("{line} plan=y output=result.H"))).unwrap();
        for words in ["grid", "time step", "memory", "propagations", "estimated"] {
            assert!(plan.contains(words), "{plan}");
        }
        assert!(!shell.path("result.H").exists());
    }
}

#[test]
fn sigterm_ends_a_long_job_at_once_and_leaves_nothing() {
    let shell = job(&SECTION);
    shell.run("cube-math n1=250 d1=0.016 n2=15 n3=200 expr=1 >d.H");
    shell.text("nodes.csv", "61,113\n".repeat(200));
    shell.put("v.H", &cube(&[(500, 0.0, 2.0), (500, 0.0, 2.0)], |_| SPEED));
    let before = shell.run("ls -A");
    let done =
        shell.attempt(&format!("timeout --preserve-status -k 10 1 rtm <d.H {JOB} order=8 output=image.H"));
    assert_eq!(done.status.code(), Some(128 + 15), "{}", String::from_utf8_lossy(&done.stderr));
    assert_eq!(shell.run("ls -A"), before);
}

#[test]
fn mistakes_are_named_and_leave_the_output_alone() {
    let (shell, rtm) = with_data("primary,mirror");
    let mut data = shell.read("d.H");
    data.samples[130 * 89 + 5] = f32::NAN;
    shell.put("nan.H", &data);
    let with = |keys: &str| format!("{rtm} {keys}");
    assert_refused(
        &shell,
        &[
            (with("input=nan.H"), "nan.H: trace 90 is NaN at 0.02 s"),
            (with("mode=primary"), "2 legs"),
            (format!("cube-math <d.H expr=3e38 | {}", with("input=-")), "too large"),
            (with("nh=4"), "odd"),
            (with("nh=999999999"), "nh="),
            (with("gathers=4"), "from 1 to 3"),
            (with("gathers=3-2"), "gathers=3-2"),
            (with("gathers=0"), "counted from 1"),
            (with("memory=1M"), "memory="),
            (with("scratch=absent"), "absent"),
            (with("seabed=absent.csv"), "absent.csv"),
        ],
    );
}
