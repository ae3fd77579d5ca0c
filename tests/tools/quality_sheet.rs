use base64::Engine;

use crate::shell::Shell;

fn page(shell: &Shell, line: &str) -> String {
    String::from_utf8(shell.run(line)).unwrap()
}

#[test]
fn the_outline_orders_the_files_and_warnings_come_first() {
    let shell = Shell::new();
    shell.text("fit.csv", "node;fit;tilt\n1;0,5;\n2;0,9;\n");
    shell.text("sum.log", "pz-sum: all fit\npz-sum: warning: node 2 is weak\n");
    shell.text("notes.txt", "Calm sea");
    shell.text("outline", "# Absent\nUnseen.\n[gone.png]\n# Fits\nLook.\n[fit.png] [./fit.csv]\n");
    shell.run("cube-plot fit.csv >fit.png");
    let page = page(&shell, "quality-sheet sum.log notes.txt fit.csv fit.png outline=outline");
    let figure = base64::engine::general_purpose::STANDARD.encode(shell.run("cat fit.png"));
    let parts = ["pz-sum: node 2 is weak", "<h2>Fits", "Look.", &figure, "<td>0,9", "Calm sea", "all fit"];
    assert!(parts.iter().map(|part| page.find(part).expect(part)).is_sorted());
    assert!(["Absent", "Unseen", "tilt"].iter().all(|word| !page.replace(&figure, "").contains(word)));
}

#[test]
fn only_a_log_can_show_that_there_was_no_warning() {
    let shell = Shell::new();
    shell.run("echo fine >run.log; echo fine >run.txt");
    assert!(page(&shell, "quality-sheet run.log").contains("no warning"));
    assert!(!page(&shell, "quality-sheet run.txt").contains("no warning"));
}

#[test]
fn names_titles_and_cells_stay_text() {
    let shell = Shell::new();
    shell.text("<q>.csv", "x,<q>\n1,2\n2,3\n");
    shell.text("cells.csv", "x,y,note\n1,2,<q>\n");
    shell.text("<q>.log", "rtm: warning: <q> &lt;");
    shell.text("outline", "# <q>\n<q>");
    shell.run("cube-plot '<q>.csv' >'\"><q>.png'");
    let page = page(&shell, "quality-sheet *.csv *.log *.png title='</title><q>' outline=outline");
    assert!(!page.contains("<q>") && page.contains("&lt;q&gt; &amp;lt;"));
    assert!(page.contains("alt=\"&quot;&gt;&lt;q&gt;.png\""));
}

#[test]
fn what_a_page_cannot_show_is_refused_by_name() {
    let shell = Shell::new();
    shell.run("cube-math n1=3 expr=1 >a.H; touch b.png; echo text >c.txt");
    assert!(shell.fail("quality-sheet a.H").contains("a.H: it is a cube"));
    assert!(shell.fail("quality-sheet b.png").contains("b.png: it is no PNG"));
    assert!(shell.fail("quality-sheet absent.csv").contains("absent.csv"));
    shell.fail("quality-sheet c.txt output=c.txt");
    assert_eq!(shell.run("cat c.txt"), b"text\n");
}

#[test]
fn the_outline_draws_what_cube_plot_would() {
    let shell = Shell::new();
    shell.run("cube-math n1=20 d1=10 n2=30 d2=10 expr='1500 + x1' >'old v.H'; cube-math <'old v.H' expr='1.02 * in' >v.H");
    shell.text("fit.csv", "node,fit\n1,0.5\n2,0.9\n");
    shell.text(
        "outline",
        "# Model\n[plot 'old v.H' fit.csv titles='A model,Its fit' size=600]\n# Absent\n[plot v.H image.H]\n\
         # Update\n[plot change('old v.H',v.H) spectrum(v.H) size=600]",
    );
    let page = page(&shell, "quality-sheet 'old v.H' v.H fit.csv outline=outline");
    let drawn = shell.run("cube-plot 'old v.H' fit.csv titles='A model,Its fit' size=600");
    assert!(page.contains(&base64::engine::general_purpose::STANDARD.encode(drawn)));
    assert_eq!(page.matches("<img").count(), 2);
    assert!(!page.contains("<h2>Absent") && !page.contains("<table>"));

    shell.text("outline", "\n[plot v.H sise=600]");
    let fault = shell.fail("quality-sheet v.H outline=outline");
    assert!(fault.contains("outline, line 2") && fault.contains("size="), "{fault}");
}

#[test]
fn a_gather_is_the_line_of_shots_that_passes_nearest_to_the_node() {
    let shell = Shell::new();
    shell.text("nodes.csv", "x,y,z\n1500,0,100\n1500,200,100\n");
    shell.run("(echo x,y,z; for y in 0 200 400; do seq -f %g,$y,5 0 25 3000; done) >shots.csv");
    shell.text("outline", "[plot gather(d.H) size=500]");
    let sheet = "quality-sheet d.H outline=outline nodes=nodes.csv shots=shots.csv";
    let with_noise_on = |traces: &str| {
        let data = format!("cube-math n1=20 d1=0.004 n2=363 n3=2 expr='sin(i1) + ({traces}) * randn()' >d.H");
        page(&shell, &format!("{data}; {sheet} shown-node=2"))
    };
    let clean = with_noise_on("0");
    assert!(clean == with_noise_on("i3 == 0 || i2 < 121 || i2 > 241"));
    assert!(clean != with_noise_on("i3 == 1 && i2 == 121") && clean != with_noise_on("i3 == 1 && i2 == 241"));
    assert!(shell.fail(&format!("{sheet} shown-node=3")).contains("count from 1 to 2"));
}

#[test]
fn a_lost_log_is_a_warning() {
    let page = page(&Shell::new(), "quality-sheet lost.log");
    assert!(page.contains("a log is missing") && !page.contains("no warning"));
}
