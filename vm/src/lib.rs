//! The register bytecode and its interpreter.
