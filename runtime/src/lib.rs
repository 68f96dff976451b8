//! Values, memory, random bits and limits for both engines.
