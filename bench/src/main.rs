//! The benchmark, with Dormouse and the bare drivers as its only contenders.

use std::process::ExitCode;

fn main() -> ExitCode {
    dormouse_bench::main(&[])
}
