//! Inputs that are very large, or damaged. Each is read rightly or refused clearly.

#[path = "../support/cli.rs"]
mod cli;
mod fuzz;
#[path = "../support/generator/mod.rs"]
#[allow(dead_code, reason = "the tests here use a part of it")]
mod generator;
#[path = "../support/large.rs"]
mod large;
#[path = "../support/seeds.rs"]
mod seeds;
mod sizes;
