//! The command line.

mod output;
mod train;

use clap::{Parser, Subcommand};
use output::{Report, WrongCall, progress};
use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

/// Neural cyclic metal plasticity for finite-element codes. With no command, runs a demonstration.
#[derive(Parser)]
#[command(name = "neumat", bin_name = "neumat", version)]
struct Call {
    #[command(subcommand)]
    command: Option<Command>,
    /// Report as JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Learn a model from a known law
    Train(train::Arguments),
}

fn run(command: Option<Command>) -> anyhow::Result<Report> {
    match command {
        None => todo!(),
        Some(Command::Train(arguments)) => train::run(arguments),
    }
}

/// Runs `neumat` with these arguments. The status is 0, 1 for a failed run, or 2 for a wrong call.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let call = Call::parse_from(arguments);
    let printed = run(call.command).and_then(|Report { text, json }| {
        let report = if call.json { format!("{json:#}\n") } else { text };
        match std::io::stdout().write_all(report.as_bytes()) {
            Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(()),
        }
    });
    match printed {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            progress(&format!("neumat: {error:#}"));
            ExitCode::from(if error.is::<WrongCall>() { 2 } else { 1 })
        }
    }
}
