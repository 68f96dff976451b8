//! Runs the commands that the README and the manual show.
//!
//! In a `console` block, each line that starts with `$ ` is run, in a folder that has the checkout's examples.
//! A block whose opening line has `file=NAME` is added to that file first.

use std::path::Path;

use crate::cli::{Output, ROOT, Scratch};

/// Gives the commands that would take long a small budget, and one that no clock decides.
const HURRY: &str = r#"flipcheck() {
    local line=()
    while (($#)); do
        case $1 in --time) [[ ${line[0]} == exact ]] && line+=("$1" "$2"); shift ;; *) line+=("$1") ;; esac
        shift
    done
    case ${line[0]} in
        check | distance) line=("${line[0]}" --seed 1 "${line[@]:1}" --samples 1e5) ;;
        sample) line+=(-n 1e4) ;;
        bench) line+=(--time 0.02) ;;
    esac
    command flipcheck "${line[@]}"
}"#;

#[test]
fn the_commands_in_the_docs_do_what_the_docs_show() {
    let manual = std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = manual.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let commands: usize = pages.chain([Path::new(ROOT).join("README.md")]).map(|page| follow(&page)).sum();
    assert!(commands >= 15, "only {commands} commands were found");
}

/// Does as a page says, and returns how many commands it has.
fn follow(page: &Path) -> usize {
    let mut scratch = Scratch::new();
    scratch.shell("ln -s \"$ROOT\"/{examples,benches,tests} .").exits(0);
    let mut commands = 0;
    for block in std::fs::read_to_string(page).unwrap().split("\n```").skip(1).step_by(2) {
        let (opening, body) = block.split_once('\n').unwrap();
        if let Some((_, name)) = opening.split_once("file=") {
            let before = std::fs::read_to_string(scratch.path(name)).unwrap_or_default();
            scratch = scratch.with(name, format!("{before}{body}\n"));
        } else if opening == "console" {
            for step in format!("\n{body}").split("\n$ ").skip(1) {
                let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
                compare(line, shown, &scratch.shell(&format!("{HURRY}\n{line}")), page);
                commands += 1;
            }
        }
    }
    commands
}

/// Verdicts and optimal gaps must be as shown. So must all the output of a command that takes no samples, but for `…`.
fn compare(line: &str, shown: &str, output: &Output, page: &Path) {
    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    let printed: Vec<String> = output.stdout.lines().chain(output.stderr.lines()).map(words).collect();
    let report = format!("in {}, `{line}` printed:\n{}{}", page.display(), output.stdout, output.stderr);
    assert!(matches!((output.code, shown.starts_with("error")), (2, true) | (0 | 1 | 3, false)), "{report}");

    let is_exact =
        output.code == 2 || ["exact", "types", "couple"].contains(&line.split(' ').nth(1).unwrap_or(""));
    for shown in shown.lines().map(words).filter(|shown| !shown.contains('…')) {
        let expected = match shown.split(' ').collect::<Vec<_>>()[..] {
            [mark @ ("ok" | "FAIL"), name, verdict, ..] => format!("{mark} {name} {verdict}"),
            _ if is_exact || shown.contains(" optimal") => shown,
            _ => continue,
        };
        assert!(printed.iter().any(|line| line.starts_with(&expected)), "no {expected:?} {report}");
    }
}
