//! Ctrl-C, closed pipes, and output files.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command};

use crate::cli::{Output, Scratch, flipcheck};
use crate::{COINS, ENDLESS};

/// Presses Ctrl-C once the process has worked for a fifth of a second, by its own processor time, so that
/// a busy machine changes nothing.
#[cfg(target_os = "linux")]
fn interrupt(arguments: &str) -> Output {
    let scratch = Scratch::new().with("a.flip", COINS);
    let mut child = scratch.command(&format!("exec flipcheck {arguments}")).spawn().unwrap();
    let ticks = |child: &Child| -> u64 {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
        stat.rsplit_once(") ").unwrap().1.split(' ').nth(11).unwrap().parse().unwrap()
    };
    while ticks(&child) < 20 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    assert!(
        Command::new("bash").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    Output::of(arguments, child.wait_with_output().unwrap()).exits(130)
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupted_sample_is_the_start_of_the_whole_job_with_wider_bounds() {
    let cut = interrupt("sample -e 'flip ()' -n 1e15 --seed 1 --threads 3 --json").json();
    assert_eq!(cut["interrupted"], true);
    let short = flipcheck(&format!("sample -e 'flip ()' -n {} --seed 1 --json", cut["samples"])).json();
    let (cut, short) = (&cut["outcomes"][0], &short["outcomes"][0]);
    assert_eq!((&cut["value"], &cut["count"]), (&short["value"], &short["count"]));
    assert!(cut["high"].as_f64() > short["high"].as_f64());
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_ends_even_one_endless_run() {
    interrupt(&format!("sample -e '{ENDLESS}' -n 5 --fuel 1e18")).prints("Interrupted after 0 of 5 runs");
    interrupt(&format!("run -e '{ENDLESS}' --fuel 1e18")).prints("interrupted");
    interrupt(&format!("exact -e 'flip () || {ENDLESS}' --time 1e6")).prints("Interrupted");
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupted_check_reports_what_it_knows() {
    let result = interrupt("check a.flip --samples 1e15 --json").json();
    assert_eq!([&result["interrupted"], &result["claims"][0]["interrupted"]], [true, true]);
    assert_eq!(result["unchecked"], 2);
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupted_distance_measures_the_best_context_so_far() {
    let result = interrupt("distance a.flip --claim differ --no-exact --time 1e6 --json").json();
    assert_eq!([&result["interrupted"], &result["results"][0]["interrupted"]], [true, true]);
    assert!(result["results"][0]["gap"]["low"].as_f64() > Some(0.3), "{result}");
}

#[test]
fn a_closed_pipe_is_silent() {
    let scratch = Scratch::new();
    let mut child = scratch.command("exec flipcheck sample -e 'rand 49_999' -n 1e5 --json").spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    assert_eq!(Output::of("sample", child.wait_with_output().unwrap()).exits(0).stderr, "");
}

#[test]
fn check_stops_when_nobody_reads_it_and_does_not_claim_success() {
    let scratch = Scratch::new().with("a.flip", format!("claim first : Pr[true] = 1\n{COINS}"));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = scratch.command("exec flipcheck check a.flip --time 1e6").stdout(writer).output().unwrap();
    assert_eq!(Output::of("check", output).exits(141).stderr, "");
}

#[test]
fn a_bad_output_path_fails_before_the_work() {
    let scratch = Scratch::new().with("a.flip", COINS).with("folder/file", "");
    scratch.run("check a.flip --time 1e6 --html absent/a.html").refuses("its folder does not exist");
    scratch.run("check a.flip --time 1e6 --html folder").refuses("not a regular file");
    scratch.run("check a.flip --time 1e6 --html a.flip").refuses("take the place of an input");
    scratch.run("check a.flip --time 1e6 --witness-dir folder/file").refuses("not a folder");
    scratch.run("sample -e 1 -n 1e18 --html folder/file/a.html").refuses("cannot write folder/file/a.html");
}

#[test]
fn a_file_is_replaced_whole_and_leaves_no_draft() {
    let scratch = Scratch::new().with("page.html", "old");
    scratch.shell("ln page.html held && flipcheck sample -e 1 -n 1 --html page.html").exits(0);
    assert!(scratch.read("page.html").ends_with("</html>\n"));
    assert_eq!(scratch.read("held"), "old");
    assert_eq!(scratch.shell("ls -A").stdout, "held\npage.html\n");
}
