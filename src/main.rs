mod cli;
mod files;

fn main() -> std::process::ExitCode {
    cli::run()
}
