//! The programs in `benches/workloads/`.

use std::path::Path;

use frontend::core::Program;

/// Those that `baselines/baseline.rs` and `baselines/baseline.ml` have.
pub const CORE: [&str; 7] =
    ["flip_or", "lazy_coin", "von_neumann", "walk", "elgamal", "lazy_hash", "quicksort"];

/// Those that `baselines/further.rs` has.
pub const FURTHER: [&str; 3] = ["search_tree", "packages", "birthday"];

/// Those that `baselines/games.rs` has.
#[allow(dead_code, reason = "only one benchmark has their baselines")]
pub const GAMES: [&str; 5] = ["craps", "dealer", "coupons", "ruin", "weather"];

pub fn load(name: &str) -> Program {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/workloads/{name}.flip"));
    let main = frontend::load(Some(&path), &[]).and_then(|mut document| document.expression("main"));
    main.unwrap_or_else(|error| panic!("{error}")).0
}
