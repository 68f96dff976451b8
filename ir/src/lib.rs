//! The register IR and its optimiser.
