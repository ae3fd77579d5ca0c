//! What the tools make of tables that allow two readings.

use crate::shell::{Shell, cube};

const MODEL: &str = "wave-model <v.H nodes=n.csv shots=s.csv fpeak=10 nt=50 dt=0.004";

fn shell() -> Shell {
    let shell = Shell::new();
    shell.put("v.H", &cube(&[(31, 0.0, 10.0), (51, 0.0, 10.0)], |_| 1500.0));
    shell.text("n.csv", "x,z\n200,150\n300,150\n");
    shell.text("s.csv", "x,z\n100,10\n200,10\n250,10\n");
    shell
}

#[test]
fn kilometres_are_refused_until_a_key_names_them() {
    let shell = shell();
    let wanted = shell.cube(MODEL).samples;
    assert_eq!(shell.messages(&format!("{MODEL} verbose=n")), "");
    shell.text("n.csv", "0.2 0.15\n0.3 0.15\n");
    assert!(shell.fail(MODEL).contains("n.csv: its points lie in one thousandth"));
    shell.text("s.csv", "x,z\n0.1,0.01\n0.2,0.01\n0.25,0.01\n");
    assert!(shell.fail(MODEL).contains("table-unit=km"));
    assert_eq!(shell.cube(&format!("{MODEL} table-unit=km")).samples, wanted);
}

#[test]
fn doubts_are_heard_once_with_or_without_a_model() {
    let shell = shell();
    shell.run(&format!("{MODEL} >d.H"));
    for (nodes, doubt) in [
        ("# positions in feet\nx,z\n200,150\n300,150\n", "take it from the title"),
        ("x,Elevation,Water depth\n200,0,150\n300,0,150\n", "put at their water depth"),
    ] {
        shell.text("n.csv", nodes);
        for line in [MODEL, "segy-write <d.H nodes=n.csv shots=s.csv"] {
            assert_eq!(shell.messages(line).matches(doubt).count(), 1, "{line}: {nodes}");
        }
    }
    shell.text("n.csv", "Easting (UTM 31N),Depth (below MSL)\n200,150\n300,150\n");
    assert_eq!(shell.messages(&format!("{MODEL} verbose=n")), "");
}

#[test]
fn transposed_data_and_a_sea_floor_in_kilometres_are_named() {
    let shell = shell();
    shell.put("d.H", &cube(&[(50, 0.0, 0.004), (2, 0.0, 1.0), (3, 0.0, 1.0)], |_| 1.0));
    shell.text("floor.csv", "x,z\n0,0.15\n0.5,0.16\n");
    let rtm = "rtm vel=v.H nodes=n.csv shots=s.csv fpeak=10";
    assert!(shell.fail(&format!("{rtm} <d.H")).contains("cube-transpose"));
    let messages = shell.fail(&format!("cube-transpose <d.H plane=23 | {rtm} seabed=floor.csv"));
    assert!(messages.contains("floor.csv: it spans only 0.5 m"), "{messages}");
}
