//! Machine code through Cranelift.
