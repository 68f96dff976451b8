//! Sampling, exact semantics, context search and couplings.
