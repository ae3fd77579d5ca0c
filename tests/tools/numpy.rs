//! NumPy files in place of cubes.

use crate::shell::{Shell, cube};

fn npy(kind: &str, order: &str, shape: &str, numbers: &[u8]) -> Vec<u8> {
    let text = format!("{{'descr': '{kind}', 'fortran_order': {order}, 'shape': {shape}, }}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{text:117}\n").as_bytes(), numbers].concat()
}

#[test]
fn each_type_gives_its_value_in_either_byte_order() {
    let shell = Shell::new();
    for (kind, little, value) in [
        ("b1", vec![1], 1.0),
        ("i1", vec![0xfe], -2.0),
        ("u1", vec![0xfe], 254.0),
        ("i2", (-300i16).to_le_bytes().to_vec(), -300.0),
        ("u2", 40_000u16.to_le_bytes().to_vec(), 4e4),
        ("i4", (-70_000i32).to_le_bytes().to_vec(), -7e4),
        ("u4", 3_000_000_000u32.to_le_bytes().to_vec(), 3e9),
        ("i8", (-5i64).to_le_bytes().to_vec(), -5.0),
        ("u8", u64::MAX.to_le_bytes().to_vec(), 2f32.powi(64)),
        ("f2", vec![0x80, 0xc1], -2.75),
        ("f2", vec![1, 0], 2f32.powi(-24)),
        ("f4", 0.1f32.to_le_bytes().to_vec(), 0.1),
        ("f8", 0.1f64.to_le_bytes().to_vec(), 0.1),
    ] {
        let big: Vec<u8> = little.iter().rev().copied().collect();
        for (order, bytes) in [('<', little), ('>', big)] {
            shell.text("a.npy", npy(&format!("{order}{kind}"), "False", "()", &bytes));
            assert_eq!(shell.read("a.npy").samples, [value], "{order}{kind}");
        }
    }
    shell.text("a.npy", npy("<f8", "False", "(1,)", &1e300f64.to_le_bytes()));
    assert!(shell.fail("cube-window <a.npy").contains("too large"));
}

#[test]
fn the_last_index_is_axis_1_in_either_memory_order() {
    let shell = Shell::new();
    let by_last: Vec<u8> = (0..24).collect();
    let by_first: Vec<u8> = (0..24).map(|at| at % 2 * 12 + at / 2 % 3 * 4 + at / 6).collect();
    shell.text("a.H", "d1=10 o2=5 in=a.npy");
    for (order, numbers) in [("False", &by_last), ("True", &by_first)] {
        shell.text("a.npy", npy("|u1", order, "(2, 3, 4)", numbers));
        for line in ["cube-window <a.npy", "cat a.npy | cube-window", "cube-window <a.H"] {
            let cube = shell.cube(line);
            assert_eq!(cube.header.axes.iter().map(|axis| axis.n).collect::<Vec<_>>(), [4, 3, 2]);
            assert_eq!(cube.samples, by_last.iter().copied().map(f32::from).collect::<Vec<_>>(), "{line}");
        }
    }
    assert_eq!(shell.run("cube-info a.H get=d1,o2"), b"10 5\n");
}

#[test]
fn complex_pairs_stay_together() {
    let shell = Shell::new();
    let numbers = [1f32, -1.0, 3.0, -3.0, 2.0, -2.0, 4.0, -4.0].map(f32::to_le_bytes).concat();
    shell.text("a.npy", npy("<c8", "True", "(2, 2)", &numbers));
    assert_eq!(shell.read("a.npy").samples, [1.0, -1.0, 2.0, -2.0, 3.0, -3.0, 4.0, -4.0]);
}

#[test]
fn a_header_may_merge_the_axes_of_its_array_but_not_shear_them() {
    let shell = Shell::new();
    shell.text("a.npy", npy("|u1", "False", "(2, 3, 4)", &[7; 24]));
    assert_eq!(shell.cube("echo n1=4 n2=6 in=a.npy | cube-window").samples, [7.0; 24]);
    assert!(shell.fail("echo n1=2 n2=3 n3=4 in=a.npy | cube-window").contains("a.npy is 4 x 3 x 2"));
    assert!(shell.fail("head -c 140 a.npy | cube-window").contains("end after 12 bytes"));
    assert!(shell.fail("trace-gain tpow=1 <a.npy >b.H").contains("no sampling"));
}

#[test]
fn a_cube_named_npy_is_written_for_numpy_in_any_order_of_its_samples() {
    let shell = Shell::new();
    shell.put("a.H", &cube(&[(30, 0.0, 1.0), (20, 0.0, 1.0)], |at| at[0] + 100.0 * at[1]));
    let turned = shell.cube("cube-transpose <a.H").samples;
    let numbers: Vec<u8> = turned.iter().flat_map(|sample| sample.to_le_bytes()).collect();
    for keys in ["output=b.npy", "output=b.npy memory=1K", ">b.npy", "memory=1K >b.npy"] {
        shell.run(&format!("rm -f b.npy; cube-transpose <a.H {keys}"));
        let file = std::fs::read(shell.path("b.npy")).unwrap();
        let (opening, samples) = file.split_at(10 + usize::from(file[8]));
        let words = String::from_utf8_lossy(opening).replace(' ', "");
        assert!(["'<f4'", "'fortran_order':False", "(30,20"].iter().all(|it| words.contains(it)), "{words}");
        assert!(samples == numbers, "{keys}");
    }
    assert!(!shell.path("b.npy@").exists());
}
