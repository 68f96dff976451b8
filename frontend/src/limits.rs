//! How large an input may be. `docs/limits.md` states these to users.

/// In one file, as saved.
pub const FILE_BYTES: u64 = 16 << 20;

/// How deep an expression, a pattern or a type may be. Each operator, `;`, `let` and list item is a level.
pub const NESTING: usize = 100_000;

/// In a literal, or in a constant worked out while reading.
pub const INTEGER_BITS: usize = 1 << 20;

/// The parts of a type that is printed or claimed, written out in full.
pub const TYPE_SIZE: usize = 100_000;

/// How deep such a type may be. [`Type`](crate::types::Type) is compared and dropped on the native stack.
pub const TYPE_DEPTH: usize = 5_000;

/// The work of checking the types and patterns of one file with its imports.
pub const CHECKING_STEPS: usize = 50_000_000;

/// The errors that one reading of a file reports.
pub const ERRORS: usize = 20;

/// The warnings that it gives for each file.
pub const WARNINGS: usize = 100;
