//! Damages good files at random. Neither reader may panic, and whatever they accept is run: it must do the
//! same on both engines, and if it has a type, keep to it.

use std::fs;
use std::path::{Path, PathBuf};

use dashu_int::IBig;
use frontend::Document;
use frontend::claim::Statement;
use frontend::core::Program;
use frontend::types::Type;
use frontend::value::Token;
use harness::engine::{Compiled, Engine, Machine, Options, Sharing};
use harness::exact::{self, Budget, Ending};
use harness::{Limits, Stop};
use walkdir::WalkDir;

use crate::cli::{ROOT, Scratch};
use crate::generator::{Features, Recipe, Style};
use crate::seeds::{Dice, seeds};

#[test]
fn damaged_flip_files() {
    let folders = ["tests/cases", "examples", "benches/workloads"];
    let files: Vec<_> = folders.iter().flat_map(|folder| files_in(folder, "flip")).collect();
    fuzz(1000, |dice| {
        let path = dice.pick(&files);
        let text = String::from_utf8_lossy(&damage(&fs::read_to_string(&path).unwrap(), dice)).into_owned();
        eprintln!("{text}");
        frontend::load_text(&path.to_string_lossy(), &text, &[])
    });
}

/// These are dense in the forms that make inference hard, and small changes often leave them well typed.
#[test]
fn damaged_generated_programs() {
    fuzz(600, |dice| {
        let features = Features { tapes: true, ghosts: true, ..Features::default() };
        let source = Recipe::new(dice.word(), features).source("main", Style::Rewritten);
        // Leaving out the program's own annotation lets `nat` and `int` be inferred.
        let text = source.text.replace(&format!("def main : {}", source.ty), "def main");
        let text = String::from_utf8_lossy(&damage(&text, dice)).into_owned();
        eprintln!("{text}");
        frontend::load_text("generated.flip", &text, &[])
    });
}

#[test]
fn damaged_rocq_files() {
    const PROJECT: &str = "tests/rocq/development";
    let inside =
        |path: &Path| path.strip_prefix(Path::new(ROOT).join(PROJECT)).unwrap().to_str().unwrap().to_string();
    let scratch = Scratch::new();
    scratch.shell(&format!("cp -r \"$ROOT/{PROJECT}/.\" .")).exits(0);
    let (files, claims) = (files_in(PROJECT, "v"), files_in(&format!("{PROJECT}/theories/examples"), "v"));
    fuzz(120, |dice| {
        let (victim, root) = (dice.pick(&files), dice.pick(&claims));
        let root = if claims.contains(&victim) { &victim } else { &root };
        let (good, copy) = (fs::read_to_string(&victim).unwrap(), scratch.path(&inside(&victim)));
        let bytes = damage(&good, dice);
        eprintln!("{}", String::from_utf8_lossy(&bytes));
        fs::write(&copy, bytes).unwrap();
        let document = frontend::load(Some(&scratch.path(&inside(root))), &[]);
        fs::write(&copy, good).unwrap();
        document
    });
}

fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = WalkDir::new(Path::new(ROOT).join(folder)).sort_by_file_name().into_iter();
    paths
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.extension().is_some_and(|own| own == extension))
        .collect()
}

fn fuzz(usual: u64, read: impl Fn(&mut Dice) -> Result<Document, frontend::diagnostic::Error>) {
    let mut accepted = 0;
    for seed in seeds(usual) {
        eprintln!("(* seed {seed} *)");
        let dice = &mut Dice::new(seed);
        match read(dice) {
            Ok(mut document) => {
                accepted += 1;
                let programs = programs_of(&mut document);
                if !programs.is_empty() {
                    let (program, ty) = dice.pick(&programs);
                    run(&program, ty.as_ref(), seed);
                }
            }
            Err(error) => {
                let message = error.render(seed % 2 == 0);
                assert!(
                    message.contains("-->") || message.contains("cannot read"),
                    "it names no place: {message}"
                );
            }
        }
    }
    let total = seeds(usual).count();
    eprintln!("{accepted} of {total} were accepted");
    assert!(total < 100 || (total / 50..total).contains(&accepted));
}

fn programs_of(document: &mut Document) -> Vec<(Program, Option<Type>)> {
    let mut programs = Vec::from_iter(document.expression("main").ok());
    for instance in document.claims().iter().flat_map(|claim| &claim.instances).flatten() {
        match &instance.statement {
            Statement::Probability(claim) => programs.push((claim.program.clone(), Some(Type::Bool))),
            Statement::Event(event) => programs.push((event.program.clone(), None)),
            Statement::Relation(claim) => {
                programs
                    .extend([&claim.left, &claim.right].map(|side| (side.clone(), Some(claim.ty.clone()))));
            }
        }
    }
    programs
}

fn run(program: &Program, ty: Option<&Type>, seed: u64) {
    if let Some(ty) = ty.filter(|_| program.typed) {
        let unproved = program.with_checks();
        match exact::sample(&unproved, 0, seed, &Budget::steps(100_000)).ending {
            Ending::Stuck(place) if place.out_of_range.is_none() => {
                panic!("a well-typed program is stuck at {place:?}")
            }
            Ending::Value(value) => {
                assert!(has_type(&mut value.0.iter(), ty), "{} is no {ty}", value.show(None))
            }
            _ => {}
        }
    }
    let [vm, jit] = [Engine::Vm, Engine::Jit].map(|engine| {
        let compiled = Compiled::new(program, &Options { engine, ..Options::default() }).unwrap();
        let mut machine = Machine::new(Limits { fuel: 10_000, memory: 1 << 20 }, Stop::default());
        machine.reseed(seed, 0, Sharing::default());
        [(); 3].map(|()| machine.run(&compiled).map(|value| value.to_value()))
    });
    assert_eq!(vm, jit);
}

/// Takes one value from `tokens`.
fn has_type<'a>(tokens: &mut impl Iterator<Item = &'a Token>, ty: &Type) -> bool {
    if let Some(unfolded) = ty.unfolded() {
        return frontend::deep(|| has_type(tokens, &unfolded));
    }
    match (tokens.next(), ty) {
        (Some(Token::Int(number)), Type::Nat) => *number >= IBig::ZERO,
        (Some(Token::Pair), Type::Pair(a, b)) => has_type(tokens, a) && has_type(tokens, b),
        (Some(Token::Inl), Type::Sum(a, _)) | (Some(Token::Inr), Type::Sum(_, a)) => has_type(tokens, a),
        (Some(Token::Pair), Type::Exists(..)) => has_type(tokens, ty) && has_type(tokens, ty),
        (Some(Token::Inl | Token::Inr), Type::Exists(..)) => has_type(tokens, ty),
        (Some(Token::Unit), Type::Unit)
        | (Some(Token::Bool(_)), Type::Bool)
        | (Some(Token::Int(_)), Type::Int) => true,
        (Some(Token::Ref), Type::Ref(_)) | (Some(Token::Tape), Type::Tape) => true,
        (Some(Token::Fun), Type::Fun(..) | Type::Forall(..)) | (Some(_), Type::Exists(..)) => true,
        _ => false,
    }
}

fn damage(text: &str, dice: &mut Dice) -> Vec<u8> {
    const STRANGE: &[&str] = &[
        "(*", "*)", "\"", "λx", "μ", "∀", "\u{301}", "\r", "\u{feff}", "@_", "0x", "1e9", "0.5", "-1", "nat",
        "_", ".",
    ];
    let mut pieces = pieces(text);
    for _ in 0..dice.pick(&[1, 1, 1, 2, 4]) {
        let (at, other) = (dice.below(pieces.len()), dice.below(pieces.len()));
        let (own, source) = (group(&pieces, at), group(&pieces, other));
        match dice.below(12) {
            0 if own.len() < pieces.len() => drop(pieces.drain(own)),
            1 => pieces.swap(at, other),
            2 => pieces.insert(at, dice.pick(STRANGE)),
            3 => pieces.truncate(at + 1),
            4..7 => drop(pieces.splice(own, pieces[source].to_vec())),
            7 => pieces
                .iter_mut()
                .filter(|piece| piece.trim() == "int" && dice.one_in(4))
                .for_each(|piece| *piece = "nat "),
            // A piece that begins alike is most often of the same kind, and leaves the text readable.
            _ => {
                let class = |piece: &str| {
                    piece.chars().next().map(|first| if first.is_ascii_digit() { '0' } else { first })
                };
                let alike = (other..pieces.len())
                    .chain(0..other)
                    .find(|other| class(pieces[*other]) == class(pieces[at]));
                drop(pieces.splice(own, pieces[group(&pieces, alike.unwrap_or(at))].to_vec()));
            }
        }
    }
    let mut bytes = pieces.concat().into_bytes();
    if dice.one_in(20) {
        let at = dice.below(bytes.len());
        bytes[at] = dice.word() as u8;
    }
    bytes
}

/// Words and single symbols, each with the spaces after it.
fn pieces(text: &str) -> Vec<&str> {
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_' || letter == '"';
    let pairs = text.char_indices().skip(1).zip(text.chars());
    let starts = pairs
        .filter(|((_, letter), before)| !(letter.is_whitespace() || (is_word(*letter) && is_word(*before))));
    let cuts: Vec<_> = [0].into_iter().chain(starts.map(|((at, _), _)| at)).chain([text.len()]).collect();
    cuts.windows(2).map(|cut| &text[cut[0]..cut[1]]).collect()
}

/// The piece at `start`, and if it opens a bracket, all up to where that closes.
fn group(pieces: &[&str], start: usize) -> std::ops::Range<usize> {
    let mut depth = 0;
    let last = pieces[start..].iter().position(|piece| {
        depth += i32::from(piece.starts_with('(')) - i32::from(piece.starts_with(')'));
        depth <= 0
    });
    start..start + 1 + last.unwrap_or(0)
}
