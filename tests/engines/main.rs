//! Fixtures that run on both engines, which must agree run for run: results, failures, fuel and bits drawn.

mod arithmetic;
mod arrays;
mod blocks;
mod calls;
mod data;
mod limits;
mod maps;
mod paired;
mod support;
mod untyped;
#[path = "../../benches/support/workloads.rs"]
mod workloads;
