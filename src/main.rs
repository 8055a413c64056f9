//! The `wimg` command.

mod cli;
mod files;

fn main() -> std::process::ExitCode {
    cli::main()
}
