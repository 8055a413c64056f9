//! The `wimg` command.

mod cli;

fn main() -> std::process::ExitCode {
    keep_freed_memory();
    cli::main()
}

/// glibc keeps freed memory up to twice the largest block that it has unmapped. Without this, each stripe's scratch
/// space goes back to the system and is faulted in again, which costs up to a tenth of the time.
fn keep_freed_memory() {
    const BLOCK: usize = 4 << 20;
    drop(std::hint::black_box(Vec::<u8>::with_capacity(BLOCK)));
}
