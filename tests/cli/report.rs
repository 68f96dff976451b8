//! The page that `--html` writes.

use crate::cli::Scratch;
use crate::{COINS, QUICK};

#[test]
fn it_has_the_verdicts_the_witness_and_the_gap_over_time() {
    let scratch = Scratch::new().with("a.flip", COINS);
    scratch.run(&format!("check a.flip {QUICK} --no-exact --html a.html")).exits(0);
    let page = scratch.read("a.html");
    for part in ["<h3>differ</h3>", ">refuted<", ">survived<", "<pre>fun ", "<code>left</code>", "<polyline"]
    {
        assert!(page.contains(part), "{part}");
    }
    for outside in ["<script", "src=", "href=", "url(", "NaN"] {
        assert!(!page.contains(outside), "{outside}");
    }
}

#[test]
fn it_sets_plain_values_side_by_side() {
    let scratch = Scratch::new().with("a.flip", "refute dice : rand 1 + rand 1 equiv rand 2 : int");
    scratch.run(&format!("check a.flip {QUICK} --html a.html")).exits(0);
    let page = scratch.read("a.html");
    let row = page.lines().find(|line| line.contains("<code>1</code>")).unwrap();
    assert!(row.contains("<small>1/2</small>") && row.contains("<small>1/3</small>"), "{row}");
}

#[test]
fn text_from_the_user_stays_text() {
    let scratch = Scratch::new().with("<b>&\".flip", COINS);
    scratch.run(&format!("check *.flip {QUICK} --html check.html")).exits(0);
    scratch.run("sample *.flip -e '(* <b> *) fresh' -n 10 --html sample.html").exits(0);
    for page in [scratch.read("check.html"), scratch.read("sample.html")] {
        assert!(
            page.contains("&lt;b&gt;&amp;&quot;.flip") && !page.contains("<b>&") && !page.contains("<fun>")
        );
    }
    assert!(scratch.read("sample.html").contains("(* &lt;b&gt; *)"));
}

#[test]
fn failures_come_first_with_their_statement_params_and_bound() {
    let source =
        "param n = 1\nclaim fine : Pr[true] = 1\nclaim wrong : rand n = 0 refines true : bool within 1/4";
    let scratch = Scratch::new().with("a.flip", source);
    scratch.run(&format!("check a.flip {QUICK} --set n=3 --no-exact --html a.html")).exits(1);
    let page = scratch.read("a.html");
    assert!(
        page.find("<details open>") < page.find("<h3>wrong")
            && page.find("<h3>wrong") < page.find("<h3>fine")
    );
    for part in [
        "claim wrong : rand n = 0 refines true : bool within 1/4",
        "<dd>n=3</dd>",
        "<line class=\"bound\"",
        "<s style=",
    ] {
        assert!(page.contains(part), "{part}");
    }
}
