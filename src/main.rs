//! The `neumat` command.

fn main() -> std::process::ExitCode {
    neumat::cli::main(std::env::args_os())
}
