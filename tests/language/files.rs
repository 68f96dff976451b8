//! Imports, params, witness files, and files as people save them.

use std::fs;

use frontend::Document;
use frontend::claim::Statement;
use harness::exact::{self, Budget};
use tempfile::TempDir;

use crate::{accepted, evaluate};

/// Loads the first of these files.
fn load_files(files: &[(&str, impl AsRef<[u8]>)], params: &[(&str, i32)]) -> Result<Document, String> {
    let folder = TempDir::new().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    let params: Vec<_> = params.iter().map(|(name, value)| (name.to_string(), (*value).into())).collect();
    frontend::load(Some(&folder.path().join(files[0].0)), &params).map_err(|error| error.to_string())
}

#[track_caller]
fn refused(files: &[(&str, impl AsRef<[u8]>)], phrase: &str) {
    let message = load_files(files, &[]).err().expect("a refusal");
    assert!(message.contains(phrase), "{message}");
}

#[test]
fn an_import_brings_types_params_and_defs() {
    let files = [
        (
            "my work/main.flip",
            "def base = 1 import \"a lib/b.flip\" import \"../c.flip\" def main : t = (n, from_b, own)",
        ),
        ("my work/a lib/b.flip", "import \"../../c.flip\" def from_b = n + 1 claim other : Pr[true] = 0"),
        ("c.flip", "param n = 7 type t = int * int * int def own = length [1]"),
    ];
    let mut document = load_files(&files, &[("n", -2), ("unknown", 1)]).unwrap();
    assert_eq!(evaluate(&mut document, "main"), "(-2, -1, 1)");
    assert_eq!((document.params(), document.claims().len()), (vec!["n".to_string()], 0));
}

#[test]
fn only_the_items_of_an_imported_file_itself_shadow() {
    let files = [
        ("main.flip", "def a = 0 def b = 0 import \"near.flip\""),
        ("near.flip", "import \"far.flip\" def a = 1"),
        ("far.flip", "def b = 2 def c = 2"),
    ];
    assert_eq!(evaluate(&mut load_files(&files, &[]).unwrap(), "(a, b, c)"), "(1, 0, 2)");
}

#[test]
fn a_bad_import_is_located() {
    refused(&[("a.flip", "import \"b.flip\""), ("b.flip", "\nimport \"./a.flip\"")], "b.flip:2:8");
    refused(&[("a.flip", "import \"a.flip\"")], "cycle");
    refused(&[("a.flip", "import \"gone.flip\"")], "there is no such file");
    refused(&[("a.flip", "import \".\"")], "cannot import");
    refused(&[("a.flip", "def x = 1 import \"b.flip\""), ("b.flip", "def y = x")], "unknown name `x`");
}

#[test]
fn a_witness_file_stands_alone_whatever_shadows_what() {
    let files = [
        (
            "main.flip",
            "def rec length n = if n = 0 then 100 else length (n - 1)
             import \"lib.flip\"
             type list a = a
             def diverge () = 5
             def witness = length 2 + size [1, 2] + diverge ()
             def probe = 1
             def probe (f : unit -> int) = f () + probe
             refute c : (fun () -> witness) equiv (fun () -> (n : list int)) : unit -> int within 1 / n using probe",
        ),
        ("lib.flip", "param n = 7 def unused = 0 def size xs = length xs * n"),
    ];
    let document = load_files(&files, &[("n", 3)]).unwrap();
    let context = "fun f -> if ([probe f] : list int) = [112] then () else diverge ()";
    let text = document.witness_file(&document.claims()[0], 0, &[], context);
    assert!(!text.contains("unused") && !text.contains("import"), "{text}");

    let again = accepted(&text);
    let Statement::Relation(claim) = &again.claims()[0].instances.as_ref().unwrap()[0].statement else {
        panic!()
    };
    let ends =
        |side| exact::distribution(&claim.using[0].program.apply(side), 0, &Budget::default()).terminates();
    let found = [ends(&claim.left), ends(&claim.right), claim.slack.clone()].map(|number| number.to_string());
    assert_eq!(found, ["1", "0", "1/3"], "{text}");
}

const CLEAN: &str = "(* Déjà vu *)\ndef café = 2 × 3\ndef main =\n  café + 1\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn windows_1252(text: &str) -> Vec<u8> {
    text.chars().map(|letter| u8::try_from(letter).unwrap()).collect()
}

fn savings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        windows_1252(text),
        windows_1252(&text.replace(' ', "\u{a0}")),
        [b"(* \xe9 *)", text.as_bytes()].concat(),
        text.replace('\n', "\r").into(),
        text.replace(' ', "\t").into(),
        text.replace(' ', "\u{a0}").into(),
        text.replace(' ', "\u{202f}\u{200b}").into(),
        text.replacen('é', "e\u{301}", 2).into(),
        text.trim_end().into(),
        format!("{text}\x1a").into(),
    ]
}

#[test]
fn however_it_was_saved_a_file_reads_the_same() {
    for bytes in savings(CLEAN) {
        assert_eq!(evaluate(&mut load_files(&[("a.flip", bytes)], &[]).unwrap(), "main + café"), "13");
    }
    for bytes in savings(&CLEAN.replace("+ 1", "+ oops")) {
        refused(&[("a.flip", bytes)], "a.flip:4:10");
    }
    let files = [("a.flip", "import \"cafe\u{301}.flip\""), ("cafe\u{301}.flip", CLEAN)];
    assert_eq!(evaluate(&mut load_files(&files, &[]).unwrap(), "main"), "7");
}

#[test]
fn what_is_not_text_is_refused() {
    refused(&[("a.flip", b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0")], "it is not text");
    refused(&[("a.flip", b"\xef\xbb\xbfdef a = 1\n\xff")], "line 2 is not valid UTF-8");
    refused(&[("a.flip", vec![b' '; (16 << 20) + 1])], "larger than the limit of 16 MiB");
    let folder = TempDir::new().unwrap();
    assert!(frontend::load(Some(folder.path()), &[]).err().unwrap().to_string().contains("it is a folder"));
}
