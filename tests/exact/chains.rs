//! Loops over finitely many states have exact answers, and unfinished work gives true bounds.

use dashu_int::UBig;
use dashu_ratio::RBig;
use harness::exact::{self, Budget};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::{chance, check, lower_bound, program, ratio, solve, solve_within};

#[test]
fn dice_by_rejection() {
    let text =
        "let rec die () = let n = 4 * rand 1 + 2 * rand 1 + rand 1 in if n < 6 then n else die () in die ()";
    check(text, "0: 1/6, 1: 1/6, 2: 1/6, 3: 1/6, 4: 1/6, 5: 1/6");
}

#[test]
fn a_retry_around_a_wide_draw() {
    let text = "let rec go () = let n = rand 9999 in if rand 2 < n % 3 then n < 5000 else go () in go ()";
    assert_eq!(chance(text), ratio("4999/9999"));
}

#[test]
fn a_biased_walk_on_hundreds_of_states() {
    let text = "let rec go n = n > 0 && (n = 600 || go (if rand 2 = 0 then n + 1 else n - 1)) in go 300";
    let below = |k: usize| (UBig::ONE << k) - 1u8;
    assert_eq!(chance(text), RBig::from_parts(below(300).into(), below(600)));
}

const GRID: &str = "let rec go x y = x = 12 || (x > 0 && y > 0 && y < 12 &&
    match rand 3 with | 0 -> go (x + 1) y | 1 -> go (x - 1) y | 2 -> go x (y + 1) | _ -> go x (y - 1) end) in go 6 6";

#[test]
fn a_walk_on_a_grid_leaves_by_each_side_alike() {
    assert_eq!(chance(GRID), ratio("1/4"));
}

#[test]
fn every_budget_gives_true_bounds() {
    let mut partial = 0;
    for steps in (0..40).map(|power| 1.4f64.powi(power) as u64 * 10) {
        let found = solve_within(GRID, steps);
        let low = lower_bound(&found);
        assert!(low <= ratio("1/4") && ratio("1/4") <= &low + &found.unresolved, "{steps}");
        assert_eq!(found.is_exact(), found.stopped_by.is_none());
        partial += usize::from(!found.is_exact() && !low.is_zero());
    }
    assert!(partial > 0);
}

#[test]
fn certain_ends_need_no_arithmetic() {
    let text = "let rec go x y = if x = 0 && y = 0 then () else go ((x + rand 2 + 49) % 50) ((y + rand 1) % 50) in go 25 25";
    let found = solve(text);
    assert_eq!(crate::show(&found), "(): 1");
    assert!(found.steps_used < 5_000_000, "{}", found.steps_used);
}

/// Random chains, with dead ends and closed classes among them, against dense Gauss-Jordan elimination.
#[test]
fn random_chains_match_linear_algebra() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut below = |bound: usize| random.next_u32() as usize % bound;
    let mut mixed = 0;
    for _ in 0..150 {
        // State `size` is true, and the next is false.
        let size = 2 + below(12);
        let moves: Vec<Vec<usize>> =
            (0..size).map(|_| (0..1 + below(4)).map(|_| below(size + 2)).collect()).collect();
        let arm = |(state, moves): (usize, &Vec<usize>)| {
            format!("| {state} -> go (nth {moves:?} (rand {}))", moves.len() - 1)
        };
        let arms: String = moves.iter().enumerate().map(arm).collect();
        let text = format!("let rec go s = match s with {arms} | _ -> s = {size} end in go 0");
        let found = exact::distribution(&program(&text), 0, &Budget::default());
        let (yes, no) = (reaches(&moves, size), reaches(&moves, size + 1));
        assert_eq!((lower_bound(&found), &found.diverged), (yes.clone(), &(RBig::ONE - &yes - no)), "{text}");
        assert!(found.is_exact());
        mixed += usize::from(!yes.is_zero() && !yes.is_one());
    }
    assert!(mixed > 50);
}

/// The probability of reaching `goal` from state 0.
fn reaches(moves: &[Vec<usize>], goal: usize) -> RBig {
    let size = moves.len();
    let mut hopeful = vec![goal];
    for state in (0..size).cycle().take(size * size) {
        if !hopeful.contains(&state) && moves[state].iter().any(|next| hopeful.contains(next)) {
            hopeful.push(state);
        }
    }
    let mut rows = vec![vec![RBig::ZERO; size + 1]; size];
    for (state, row) in rows.iter_mut().enumerate() {
        row[state] = moves[state].len().into();
        for &next in moves[state].iter().filter(|next| hopeful.contains(next)) {
            if next == goal { row[size] += RBig::ONE } else { row[next] -= RBig::ONE }
        }
    }
    for pivot in 0..size {
        let unit: Vec<_> = rows[pivot].iter().map(|entry| entry / &rows[pivot][pivot]).collect();
        for row in &mut rows {
            let factor = row[pivot].clone();
            row.iter_mut().zip(&unit).for_each(|(entry, unit)| *entry -= unit * &factor);
        }
        rows[pivot] = unit;
    }
    rows[0][size].clone()
}
