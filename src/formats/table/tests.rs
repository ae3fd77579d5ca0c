use proptest::prelude::*;

use super::*;

fn x_and_z(text: &str) -> Result<[Vec<f64>; 2]> {
    let table = Table::parse(text.into(), "t.csv")?;
    let column = |names: &[&str], place| table.in_si(table.find(names)?.unwrap_or(place), Quantity::Length);
    Ok([column(&["x", "easting"], 0)?, column(&["z", "depth"], 1)?])
}

#[test]
fn every_ordinary_form_gives_the_same_numbers() {
    for text in [
        "x,z\n1250.5,20.25\n330,-10",
        "X , Z\n\n1250.5 , 20.25,\n,\n+330,\u{2212}10\n,,\n",
        "Récepteurs, ligne 4\n\nx;z\n1250,5;20,25\n330;-10\n",
        "sep=;\nx;z\n1.250,5;20,250\n330;-10\n",
        "x;z\n1 250,5;20,25\n330;-10\n",
        "Station\tDepth (m)\tEasting\nNode 1\t20.25\t1250.5\nNode 2\t-10\t330\n",
        "# picked today\n  1250.5   2.025E+01\n  330.0   -1.0D+01 # moved",
        "# z x\n20.25 1250.5\n-10 330",
        "Line 4 of 2024\nDepth (m)   X [m]\n----- -----\n20,25 1250,5\n-10 330",
        "\"x\",\"note\",\"z\"\n\"1,250.5\",\"a, \"\"b\"\"\",20.25\n330,\"two\nlines\",-10\n",
        "Survey,North\nDatum,0\nx,z\n1250.5,20.25\nx,z\n330,-10",
        "x,z\nkm,m\n1.2505,20.25\n0.33,-10",
        ",z,x_km\n0,20.25,1.2505\n1,-10,0.330",
        "```\nx,z\n1250.5,20.25\n330,-10\n```",
        "Receivers\n1250.5,20.25\n330,-10",
        "| x | z |\n|---|---|\n| 1250.5 | 20.25 |\n| 330 | -10 |",
    ] {
        let [x, z] = x_and_z(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!((x, z), (vec![1250.5, 330.0], vec![20.25, -10.0]), "{text}");
    }
}

#[test]
fn flaws_and_doubts_are_refused_by_line_and_cause() {
    for (text, message) in [
        ("x,z\n50,20\n\n60,n/a\n70,20", "t.csv, line 4: z is \"n/a\""),
        ("x,z\n60,\n70,20", "line 2: z is empty"),
        ("60,n/a\n70,20\n80,20", "line 1: column 2 is \"n/a\""),
        ("x,z\n50,20\n#N/A,20", "line 3: x is \"#N/A\""),
        ("x,z\n50,20\n60,inf", "line 3: z is \"inf\""),
        ("x,z\n50,5,20,25", "line 2: it has 4 cells"),
        ("x y z\n1 2 3\n1 3\n1 2 3", "line 3: it has 2 cells"),
        ("x\tz\n1,250\t20", "line 2: x is 1,250, which may mean 1.25 or 1250"),
        ("x;z\n900;20\n1.250;20", "line 3: x is 1.250, which may mean"),
        ("x;z\n1.250;20,5", "line 2: x is 1.250, which may mean"),
        ("x,z,X\n1,2,3", "columns 1 and 3 are both named x"),
        ("x (deg),z\n1,2", "give it in m, km or ft"),
        ("node,x,z\nA,1,2\nB,3,4\nTotal:,4,6", "line 4: it sums up"),
        ("x,z\n", "no rows of numbers"),
    ] {
        let error = x_and_z(text).expect_err(text).to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn a_log_keeps_its_gaps_and_notes() {
    let table = Table::parse("iteration,misfit,step,note\n0,1,,start\n1,0.5,2e-3,\n".into(), "log").unwrap();
    assert_eq!(table.numbers_with_gaps(2).unwrap(), [None, Some(0.002)]);
    assert_eq!(table.texts(3).collect::<Vec<_>>(), ["start", ""]);
    assert_eq!((table.title(1).as_str(), table.line(1)), ("misfit", 3));
}

proptest! {
    #![proptest_config(crate::seeded(512))]
    #[test]
    fn written_numbers_come_back(
        rows in prop::collection::vec((-1e7..1e7, -1e4..1e4), 1..20),
        (separator, mark) in prop::sample::select(vec![(",", "."), (";", ","), ("\t", ","), ("  ", "."), (" ", ",")]),
    ) {
        let lines = rows.iter().map(|(x, z): &(f64, f64)| format!("{x}{separator}{z}\n").replace('.', mark));
        let text = format!("x{separator}z\n{}", lines.collect::<String>());
        let (x, z): (Vec<f64>, Vec<f64>) = rows.into_iter().unzip();
        prop_assert_eq!(x_and_z(&text).unwrap(), [x, z]);
    }

    #[test]
    fn any_text_gives_finite_numbers_or_a_named_error(text in "[0-9xzmé,;.\"#() \t\n\u{a0}-]{0,60}") {
        match Table::parse(text, "t.csv").and_then(|table| table.numbers(table.width() - 1)) {
            Ok(numbers) => prop_assert!(!numbers.is_empty() && numbers.iter().all(|number| number.is_finite())),
            Err(error) => prop_assert!(error.to_string().starts_with("t.csv")),
        }
    }
}
