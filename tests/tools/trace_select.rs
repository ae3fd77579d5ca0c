use crate::shell::{Shell, cube};

const HEADER: &str = "Line 4\nsx;sz;gx;gz;kind;dead;note\n";
/// Three shots into three nodes, in order of shots. The first node's first trace is dead.
const ROWS: [&str; 9] = [
    "0;5;100,5;90;11;1;\"a;b\"",
    "0;5;300;90;11;0;",
    "0;5;500;90;12;0;",
    "200;5;100,5;90;11;0;é",
    "200;5;300;90;11;0;",
    "200;5;500;90;12;0;",
    "400;5;100,5;90;11;0;",
    "400;5;300;90;11;0;",
    "400;5;500;90;12;0;",
];

/// Each sample is its row, plus 100 in the second leg.
fn shell() -> Shell {
    let shell = Shell::new();
    shell.text("t.csv", format!("{HEADER}{}\n", ROWS.join("\n")));
    shell.put("d.H", &cube(&[(2, 0.0, 0.004), (9, 0.0, 1.0), (2, 0.0, 100.0)], |x| x[1] + x[2]));
    shell
}

#[test]
fn traces_and_their_rows_are_kept_as_they_were() {
    let shell = shell();
    for (keys, rows) in [
        ("gathers=1", &[0, 3, 6][..]),
        ("gathers=1 live=y", &[3, 6]),
        ("gathers=1-9:2", &[0, 2, 3, 5, 6, 8]),
        ("gathers=3,2 gather=source min-offset=100 max-offset=299.5", &[4, 6, 7, 8]),
        ("gathers=2/3", &[1, 4, 7]),
        ("kind=12", &[2, 5, 8]),
    ] {
        let kept = shell.cube(&format!("cube-window <d.H | trace-select traces=t.csv kept=k.csv {keys}"));
        let wanted =
            [0.0, 100.0].into_iter().flat_map(|leg| rows.iter().flat_map(move |row| [leg + *row as f32; 2]));
        assert_eq!(kept.samples, wanted.collect::<Vec<_>>(), "{keys}");
        assert_eq!(kept.header.axis(2).n, 2);
        let table: String = rows.iter().flat_map(|row: &usize| [ROWS[*row], "\n"]).collect();
        assert_eq!(std::fs::read_to_string(shell.path("k.csv")).unwrap(), HEADER.to_owned() + &table);
    }
}

#[test]
fn a_table_of_offsets_alone_will_do() {
    let shell = shell();
    shell.text("o.csv", "offset\n-40\n-30\n-20\n-10\n0\n10\n20\n30\n40\n");
    assert_eq!(shell.cube("trace-select <d.H traces=o.csv min-offset=35").samples[..4], [0.0, 0.0, 8.0, 8.0]);
}

#[test]
fn an_empty_choice_or_other_data_leave_no_table() {
    let shell = shell();
    for (line, cause) in [
        ("trace-select <d.H gathers=4", "count from 1 to 3"),
        ("trace-select <d.H min-offset=900", "none of its 9 traces"),
        ("cube-window <d.H n2=8 | trace-select", "has 9 rows"),
    ] {
        assert!(shell.fail(&format!("{line} traces=t.csv kept=k.csv")).contains(cause), "{line}");
        assert!(!shell.path("k.csv").exists());
    }
}
