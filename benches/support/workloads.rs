//! The programs in `benches/workloads/`.

use std::path::Path;

use frontend::core::Program;

/// Those that `baselines/baseline.rs` and `baselines/baseline.ml` have.
pub const CORE: [&str; 7] =
    ["flip_or", "lazy_coin", "von_neumann", "walk", "elgamal", "lazy_hash", "quicksort"];

/// Those that `baselines/further.rs` has.
pub const FURTHER: [&str; 3] = ["search_tree", "packages", "birthday"];

/// Those that `baselines/field.rs` has.
#[allow(dead_code, reason = "only the benchmarks use it")]
pub const FIELD: [&str; 5] = ["mix64", "oracle", "deck", "power61", "noise"];

/// Those that `baselines/wide.rs` has.
#[allow(dead_code, reason = "only the benchmarks use it")]
pub const WIDE: [&str; 5] = ["pcg128", "speck", "lagged", "rho", "collisions"];

/// Those that `baselines/games.rs` has.
#[allow(dead_code, reason = "only one benchmark has their baselines")]
pub const GAMES: [&str; 5] = ["craps", "dealer", "coupons", "ruin", "weather"];

pub fn load(name: &str) -> Program {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/workloads/{name}.flip"));
    let main = frontend::load(Some(&path), &[]).and_then(|mut document| document.expression("main"));
    main.unwrap_or_else(|error| panic!("{error}")).0
}
