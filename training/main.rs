//! `train` is `neumat train`.

fn main() -> std::process::ExitCode {
    neumat::cli::main(["neumat".into(), "train".into()].into_iter().chain(std::env::args_os().skip(1)))
}
