//! The `flipcheck` command.

fn main() -> std::process::ExitCode {
    flipcheck::main()
}
