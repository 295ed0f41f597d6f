//! The `dormouse` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    dormouse_cli::run()
}
