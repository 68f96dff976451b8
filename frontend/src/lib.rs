//! Reads .flip and Rocq files into claims over one core language.
