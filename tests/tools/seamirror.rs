use crate::shell::Shell;

/// The names of the binaries that the package installs.
pub fn tools() -> Vec<String> {
    let mains = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/bins")).unwrap();
    let names = mains.map(|main| main.unwrap().file_name().into_string().unwrap());
    names.filter_map(|name| name.strip_suffix(".rs").map(Into::into)).collect()
}

fn text(shell: &Shell, line: &str) -> String {
    String::from_utf8(shell.run(line)).unwrap()
}

#[test]
fn every_tool_is_listed_under_a_heading_that_stands_once() {
    let shell = Shell::new();
    let list = text(&shell, "seamirror");
    for tool in tools() {
        assert_eq!(list.matches(&format!("\n  {tool}  ")).count(), 1, "{tool}\n{list}");
    }
    for heading in list.lines().filter(|line| line.ends_with(':')) {
        assert_eq!(list.lines().filter(|line| *line == heading).count(), 1, "{list}");
    }
    assert_eq!(text(&shell, "seamirror cube-cat"), text(&shell, "cube-cat --help"));
    assert!(shell.fail("seamirror cube-dog").contains("no such tool"));
}

#[test]
fn manual_pages_hold_the_keys_and_the_example() {
    let shell = Shell::new();
    shell.run("seamirror man='my pages/man1'");
    for tool in tools() {
        let page = text(&shell, &format!("cat 'my pages/man1/{tool}.1'"));
        assert!(page.contains(&format!(".TH {} 1", tool.to_uppercase())), "{page}");
        assert!(page.contains(r"\fBthreads=N\fR") && page.contains(".SH EXAMPLE"), "{page}");
    }
}

#[test]
fn bash_completes_keys_and_choices() {
    let shell = Shell::new();
    shell.run("seamirror completions=bash >completions");
    let offered = |line: &str| {
        let setup = format!("set +e; source completions; COMP_LINE='{line}'; COMP_POINT={}", line.len());
        text(&shell, &format!("{setup}; _seamirror ${{COMP_LINE%% *}} '' ''; echo \"${{COMPREPLY[*]}}\""))
    };
    assert_eq!(offered("cube-window f1=2 sq"), "squeeze=\n");
    assert_eq!(offered("cube-window mi"), "min1= min2= min3= min4=\n");
    assert_eq!(offered("cube-window squeeze="), "y n\n");
    assert_eq!(offered("seamirror completions=z"), "zsh\n");
    assert_eq!(offered("cube-window input=a"), "\n", "files are left to the shell");
}

#[test]
fn zsh_and_fish_hear_of_every_tool() {
    let shell = Shell::new();
    let [zsh, fish] = ["zsh", "fish"].map(|name| text(&shell, &format!("seamirror completions={name}")));
    for tool in tools() {
        assert!(zsh.contains(&format!("'{tool} verbose') choices='y n'")), "{tool}");
        assert!(fish.contains(&format!("complete -c {tool} -a 'verbose=y verbose=n'")), "{tool}");
    }
}

#[test]
fn required_keys_come_first_and_tools_follow_a_flow() {
    let shell = Shell::new();
    let in_order = |line: &str, parts: &[&str]| {
        let page = text(&shell, line);
        assert!(parts.iter().map(|part| page.find(part).expect(part)).is_sorted(), "{page}");
    };
    in_order("seamirror", &["  segy-read ", "  wave-model ", "  lsrtm ", "  cube-plot "]);
    in_order(
        "cube-math --help",
        &["Calculation:", "  expr=", "Axes and labels:", "  n#=", "Keys of every tool:"],
    );
    in_order("pz-sum --help", &["\n  z=", "\n  calibrate="]);
}
