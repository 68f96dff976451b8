use serde_json::{Value, json};

use crate::cli::{Scratch, flipcheck};
use crate::{COINS, QUICK};

const DICE: &str = "sample -e 'rand 5' -n 1e4 --seed 1";

/// A folder with the results of a job's shards, in `0.json` and so on.
fn shards(job: &str, count: u32) -> Scratch {
    let scratch = Scratch::new().with("coins.flip", COINS);
    for index in 0..count {
        scratch.run(&format!("{job} --json --shard {index}/{count} > {index}.json")).exits(0);
    }
    scratch
}

#[test]
fn merged_shards_equal_the_whole_job() {
    let jobs = [
        ("-e 'if rand 9 = 0 then diverge () else rand 20' -n 1_000_003", 3),
        // Some shards have no run.
        ("-e 'flip ()' -n 2", 5),
        // Only the whole has too many values; and then each shard has, too.
        ("-e 'rand 199_999' -n 1e5", 3),
        ("-e 'if flip () then rand 9 else rand (1 << 40)' -n 3e5", 2),
    ];
    for (job, count) in jobs {
        let job = format!("sample {job} --seed 7");
        let scratch = shards(&job, count);
        let merged = scratch.run("merge $(ls -r *.json) --json").exits(0).json();
        let whole = scratch.run(&format!("{job} --json")).json();
        for field in ["samples", "outcomes", "lumped", "diverged", "stuck", "unresolved", "seed", "shard"] {
            assert!(merged[field] == whole[field], "{field} of {job}");
        }
    }
}

#[test]
fn merged_checks_add_up_their_work() {
    let scratch = shards(&format!("check coins.flip {QUICK}"), 2);
    let merged = scratch.run("merge 0.json 1.json --json").exits(0).json();
    let samples = |result: &Value| result["claims"][0]["samples"].as_u64().unwrap();
    let parts = ["0.json", "1.json"].map(|file| samples(&scratch.shell(&format!("cat {file}")).json()));
    assert_eq!(samples(&merged), parts[0] + parts[1]);
    scratch.run("merge 0.json 1.json").exits(0).prints("1 proved, 1 survived, 1 refuted");
}

#[test]
fn a_shard_records_the_digest_of_all_that_was_asked() {
    let job = format!("check coins.flip {QUICK}");
    let scratch = shards(&job, 2);
    let digest = |flags: &str| scratch.run(&format!("{job} --shard 0/2 --digest {flags}")).exits(0).stdout;
    let recorded = format!("{}\n", scratch.shell("cat 1.json").json()["job"].as_str().unwrap());
    assert_eq!([digest(""), digest("--threads 3 --engine vm")], [&*recorded; 2]);
    for flags in
        ["--seed 2", "--samples 9", "--no-exact", "--claim same", "--alpha 0.1", "--fuel 9", "--shard 0/3"]
    {
        assert_ne!(digest(flags), recorded, "{flags}");
    }
    scratch.shell("echo >> coins.flip");
    assert_ne!(digest(""), recorded);
}

#[test]
fn missing_shards_are_named() {
    let scratch = shards(DICE, 7);
    scratch.run("merge 1.json 5.json 6.json").refuses("missing shards 0,2-4 of 7").refuses("--array=0,2-4");
    scratch.run("merge [1-6].json").refuses("missing shard 0 of 7");
}

#[test]
fn shards_of_other_jobs_are_refused() {
    let scratch = shards(DICE, 2);
    let others = [
        (format!("{DICE} --shard 0/2"), "duplicate"),
        (format!("{DICE} --shard 1/3"), "different number of shards"),
        (format!("{DICE} --shard 1/2 --seed 2"), "different seed"),
        (format!("{DICE} --shard 1/2 -e 'rand 6'"), "different program"),
        (format!("{DICE} --shard 1/2 --fuel 9"), "different program"),
        (format!("{DICE} --shard 1/2 -n 2e4"), "different -n"),
        (format!("{DICE} --shard 1/2 --alpha 0.1"), "different --alpha"),
        (format!("check coins.flip {QUICK} --shard 1/2"), "is a result of `check`"),
        ("exact -e 1".into(), "not a result of `sample` or `check`"),
    ];
    for (job, reason) in others {
        scratch.run(&format!("{job} --json > other.json")).exits(0);
        scratch.run("merge 0.json other.json").refuses(reason).refuses("other.json");
    }
}

#[test]
fn damaged_files_are_refused() {
    let scratch = shards(DICE, 2);
    let damage = [
        ("head -c 300", "truncated"),
        ("head -c 0", "truncated"),
        ("sed 's/\"format\": 1/\"format\": 2/'", "format 2"),
        ("sed 's/\"interrupted\": false/\"interrupted\": true/'", "was interrupted"),
        ("sed 's/\"diverged\": 0/\"diverged\": 18446744073709551615/'", "damaged"),
        ("sed 's/\"index\": 1/\"index\": 2/'", "no shard 2/2"),
        ("sed 's/\"outcomes\"/\"results\"/'", "missing field `outcomes`"),
    ];
    for (filter, reason) in damage {
        scratch.shell(&format!("{filter} 1.json > bad.json")).exits(0);
        scratch.run("merge 0.json bad.json").refuses(reason).refuses("bad.json");
    }
    scratch.run("merge 0.json absent.json").refuses("cannot read absent.json");
}

#[test]
fn results_stored_in_format_1_still_merge() {
    let merge = |files| flipcheck(&format!("merge \"$ROOT\"/tests/cli/format-1/{files} --json"));
    let sample = merge("sample-*.json").exits(0).json();
    let first = &sample["outcomes"][0];
    assert_eq!(
        [&sample["samples"], &first["value"], &first["count"]],
        [&json!(1000), &json!("true"), &json!(676)]
    );

    // Only the second shard found the gap, and only the first left a branch unreached.
    let check = merge("check-*.json").exits(1).json();
    let verdicts: Vec<_> =
        check["claims"].as_array().unwrap().iter().map(|claim| &claim["verdict"]).collect();
    assert_eq!(verdicts, ["survived", "refuted", "proved", "inconclusive"]);
    assert!(check["claims"][1]["witness"]["context"].is_string());
    assert_eq!(check["claims"][0].get("unreached"), None);
}

#[test]
fn shards_in_lanes_and_in_scalar_code_do_not_mix() {
    let scratch = shards(DICE, 2);
    scratch.run(&format!("{DICE} --scalar --json --shard 1/2 > scalar.json")).exits(0);
    scratch.run("merge 0.json scalar.json").refuses("--scalar");
}
