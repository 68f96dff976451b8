//! The library, which must find what the command finds.

use flipcheck::{Document, Options, Verdict};

use crate::cli::Scratch;
use crate::{COINS, QUICK};

#[test]
fn it_agrees_with_the_command() {
    let scratch = Scratch::new().with("a.flip", COINS);
    let mut document =
        Document::load(scratch.path("a.flip"), &Options::new().seed(1).samples(100_000)).unwrap();

    let printed = scratch.run("sample a.flip -e 'fresh ()' -n 999 --seed 1 --json").json();
    let first = &document.sample("fresh ()", 999).unwrap().outcomes[0];
    assert_eq!(printed["outcomes"][0]["count"], first.count);
    assert_eq!(printed["outcomes"][0]["high"], *first.bounds.end());

    let printed = scratch.run(&format!("check a.flip {QUICK} --json")).json();
    let reports = document.check().unwrap();
    let verdicts: Vec<_> = reports.iter().map(|report| report.verdict).collect();
    assert_eq!(verdicts, [Verdict::Survived, Verdict::Refuted, Verdict::Proved]);
    assert_eq!(printed["claims"][1]["witness"]["context"], reports[1].witness.as_ref().unwrap().context);
}

#[test]
fn options_reach_the_program() {
    let source = "param n = 1\ndef rec down k = if k = 0 then [] else k :: down (k - 1)";
    let mut document = Document::from_source(source, &Options::new().set("n", 3).fuel(100)).unwrap();
    assert_eq!(document.exact("down n").unwrap().outcomes, [("[3, 2, 1]".into(), "1".into())]);
    assert_eq!(document.sample("down (9999 + rand n)", 5).unwrap().unresolved, 5);
}

#[test]
fn bad_input_is_an_error_with_its_cause() {
    let error = |source, options| Document::from_source(source, &options).unwrap_err().to_string();
    assert!(error("def x = nope", Options::new()).contains("<source>:1:9"));
    assert!(error("", Options::new().set("n", 1)).contains("no param `n`"));
    assert!(error("", Options::new().alpha(f64::NAN)).contains("alpha"));
}
