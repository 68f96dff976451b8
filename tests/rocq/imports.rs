//! Finding libraries, and what they bring into scope.

use crate::cli::Scratch;
use crate::{assert_skipped, load, relations, run};

const CLAIM: &str = "Lemma l : ∅ ⊨ v ≤ctx≤ #1 : TInt.";

fn project() -> Scratch {
    Scratch::new().with("_CoqProject", "-arg -w\n-Q theories own # the sources\n")
}

fn value(number: u32) -> String {
    format!("Definition v : val := #{number}.")
}

#[test]
fn projects_are_described_in_several_ways() {
    for files in [
        &[("_CoqProject", "-R \"theories\" own")][..],
        &[("_RocqProject", "-Q _build/default/theories own"), ("_build/default/theories/lib/m.v", "stale")],
        &[("theories/dune", "; (coq.theory (name no))\n(coq.theory\n (name own))")],
        &[("dune-project", ""), ("theories/dune", "(rocq.theory (name own) (theories iris))")],
    ] {
        let folder = files.iter().fold(Scratch::new(), |folder, (name, text)| folder.with(name, text));
        let folder =
            folder.with("theories/lib/m.v", value(7)).with("theories/use/a.v", "From own Require Import m.");
        assert_eq!(run(&mut load(&folder, "theories/use/a.v", &[]), "v"), "7", "with {files:?}");
    }
}

#[test]
fn a_require_matches_by_prefix_and_suffix() {
    let folder = project().with("theories/x/m.v", value(1)).with("theories/y/deep/m.v", value(2));
    let folder = folder.with("theories/y/n.v", value(3)).with("theories/y/deep/n.v", value(4));
    let found = |require: &str, name: &str| {
        std::fs::write(folder.path("theories/a.v"), require).unwrap();
        run(&mut load(&folder, "theories/a.v", &[]), name)
    };
    assert_eq!(found("From own.y Require Import m.", "v"), "2");
    assert_eq!(found("From own Require Import x.m.", "v"), "1");
    assert_eq!(found("From own.y Require Import n.", "v"), "3");
    assert_eq!(found("Require Import own.x.m own.y.n.", "(v, m.v)"), "(3, 1)");
    assert_eq!(found("From own Require x.m y.deep.m.", "(x.m.v, deep.m.v)"), "(1, 2)");
    assert_eq!(found("From own Require x.m. Import m.", "v"), "1");
    assert!(found("From own Require x.m.", "v").contains("`v` is neither defined"));
    assert!(found("From own Require Import m.", "v").contains("`own.m` could be"));
}

#[test]
fn only_exports_are_passed_on() {
    let library = r#"Definition v : val := #1. Local Definition hidden : val := #2.
        Notation "'one'" := v. Local Notation "'two'" := hidden."#;
    let folder = project()
        .with("theories/base.v", library)
        .with("theories/open.v", "From own Require Export base.")
        .with("theories/shut.v", "From own Require Import base. Definition w : val := one.")
        .with("theories/a.v", "From own Require Import open.")
        .with("theories/b.v", "From own Require Import shut.");
    let (mut exported, mut imported) =
        (load(&folder, "theories/a.v", &[]), load(&folder, "theories/b.v", &[]));
    assert_eq!(run(&mut exported, "(v, one, base.hidden)"), "(1, 1, 2)");
    assert_eq!(run(&mut imported, "w"), "1");
    for unseen in [
        run(&mut exported, "hidden"),
        run(&mut exported, "two"),
        run(&mut imported, "v"),
        run(&mut imported, "one"),
    ] {
        assert!(unseen.contains("is neither defined"), "{unseen}");
    }
}

#[test]
fn clutchs_own_files_are_built_in_only_where_clutch_is() {
    let folder = Scratch::new()
        .with("_CoqProject", "-Q . clutch")
        .with("clutch.v", "From clutch Require Export prob_lang.lang prelude.base extra.")
        .with("prelude/base.v", value(1))
        .with("extra.v", "Definition w : val := #2.")
        .with("a.v", "From clutch Require Import clutch.");
    assert_eq!(run(&mut load(&folder, "a.v", &[]), "(v, w)"), "(1, 2)");
    let folder = folder.with("prob_lang/lang.v", "Inductive val := LitV.");
    assert_eq!(run(&mut load(&folder, "a.v", &[]), "(#1, w)"), "(1, 2)");
}

#[test]
fn a_missing_import_names_the_places_searched() {
    let text = format!(
        "From stdpp Require Import list. Require Import Reals. From clutch Require Import clutch.
         From own.lib Require Import absent. {CLAIM} Lemma m : ∅ ⊨ #1 ≤ctx≤ #1 : TInt."
    );
    let folder = project().with("theories/a.v", text);
    let document = load(&folder, "theories/a.v", &[]);
    let searched = format!("`own.lib.absent` was not found in {}", folder.path("theories/lib").display());
    assert_skipped(&document.claims()[0], &searched);
    assert_eq!(relations(&document.claims()[1]).len(), 1);
    let warnings: Vec<_> = document.warnings().iter().map(ToString::to_string).collect();
    assert!(
        matches!(&warnings[..], [only] if only.contains(&searched) && only.contains("a.v:2")),
        "{warnings:?}"
    );
}

#[test]
fn a_missing_import_may_have_redefined_what_came_before() {
    let folder = project().with("theories/m.v", value(1));
    let folder = folder.with("theories/a.v", format!("From own Require Import m absent. {CLAIM}"));
    let folder = folder.with("theories/b.v", format!("From own Require Import absent m. {CLAIM}"));
    assert_skipped(&load(&folder, "theories/a.v", &[]).claims()[0], "a missing import may redefine `v`");
    assert_eq!(relations(&load(&folder, "theories/b.v", &[]).claims()[0]).len(), 1);
}

#[test]
fn a_broken_or_cyclic_library_is_told_of() {
    let folder = project()
        .with("theories/a.v", format!("From own Require Import b. {CLAIM}"))
        .with("theories/b.v", "From own Require Export a.")
        .with("theories/c.v", format!("From own Require Import d. {CLAIM}"))
        .with("theories/d.v", "\n(* open");
    assert_skipped(&load(&folder, "theories/a.v", &[]).claims()[0], "`own.a` requires itself");
    assert_skipped(
        &load(&folder, "theories/c.v", &[]).claims()[0],
        "could not be read: this comment never ends",
    );
}

#[test]
fn other_languages_with_the_same_notation_are_not_misread() {
    let claim = "Lemma l : ∅ ⊨ #1 ≤ctx≤ #2 : TInt.";
    let folder = project()
        .with("theories/threads.v", "From clutch.foxtrot Require Export foxtrot.")
        .with("theories/a.v", format!("From own Require Import threads. {claim}"))
        .with(
            "theories/b.v",
            format!("Inductive expr := Val (n : nat). Inductive val := LitV (n : nat). {claim}"),
        );
    assert_skipped(&load(&folder, "theories/a.v", &[]).claims()[0], "the concurrent language");
    assert_skipped(&load(&folder, "theories/b.v", &[]).claims()[0], "a language of its own");
}
