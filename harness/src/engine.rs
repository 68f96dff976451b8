//! Compiles a program for either engine, and runs it.

/// Which engine runs a job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// The JIT where the job is long enough to repay compiling, and the machine allows it.
    #[default]
    Auto,
    Vm,
    Jit,
}
