//! The example on each help page runs as it stands.

use crate::seamirror::tools;
use crate::shell::Shell;

#[test]
fn every_help_page_has_an_example_that_runs_without_a_warning() {
    let fault = |tool: &String| {
        let shell = Shell::new();
        let page = String::from_utf8(shell.run(&format!("{tool} --help"))).unwrap();
        let (_, example) = page.rsplit_once("\nExample:").unwrap();
        let done = shell.attempt(&example.replace("\n  ", "\n"));
        let messages = String::from_utf8_lossy(&done.stderr);
        let sound = example.contains(tool.as_str()) && done.status.success() && !messages.contains("warning");
        (!sound).then(|| format!("{tool}:{example}{messages}"))
    };
    let faults: Vec<String> = tools().iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
