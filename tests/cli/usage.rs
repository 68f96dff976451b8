//! Bad usage gets a message that names the cause, and exit code 2.

use crate::COINS;
use crate::cli::{Scratch, flipcheck};

#[test]
fn bad_values_of_flags_are_refused() {
    let scratch = Scratch::new().with("a.flip", COINS);
    let bad = [
        ("--alpha", "0 1 -0.5 nan x"),
        ("--time", "0 -1 inf nan 1e99"),
        ("--samples", "0 -5 1.5 1e30 many"),
        ("--threads", "0 -1 1e6"),
        ("--seed", "-1 1e20 abc"),
        ("--engine", "gpu"),
        ("--fuel", "0 -1"),
        ("--memory", "0 12Q -1"),
        ("--presample", "-1 1e10"),
        ("--set", "n n=x =1"),
        ("--shard", "3/3 1/0 1 a/b"),
    ];
    for (flag, values) in bad {
        for value in values.split(' ') {
            scratch.run(&format!("check a.flip {flag} {value}")).refuses(flag).refuses(value);
        }
    }
}

#[test]
fn what_is_missing_or_misspelt_is_named() {
    let scratch = Scratch::new().with("a.flip", COINS).with("empty/notes.txt", "");
    let bad = [
        ("", "Usage"),
        ("check", "<FILE>"),
        ("check absent.flip --json", "absent.flip"),
        ("check empty", "no .flip or .v file under empty"),
        ("check a.flip --claim difer", "did you mean `differ`?"),
        ("check a.flip --shard 0/2", "--shard needs --seed"),
        ("sample -e 1 -n 10 --shard 0/2", "--shard needs --seed"),
        ("sample -n 10", "<FILE>"),
        ("sample a.flip -n 10", "a.flip does not define `main`"),
        ("run a.flip -e eagre", "eager"),
        ("run -e 1 --set n=1", "no param `n`"),
        ("couple --left true --right 1", "equality cannot relate `bool` to `nat`"),
        ("dump -e 1 --stage llvm", "core, ir, bytecode, clif, asm"),
    ];
    for (arguments, cause) in bad {
        scratch.run(arguments).refuses(cause);
    }
}

#[test]
fn every_command_has_help_with_an_example() {
    for command in "check sample exact run types dump bench couple merge completions".split(' ') {
        let help = flipcheck(&format!("{command} --help")).exits(0).stdout;
        assert!(help.split_once("Examples:").unwrap().1.contains(&format!("flipcheck {command} ")));
    }
}
