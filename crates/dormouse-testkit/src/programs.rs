//! Finds the servers' programs, and installs those that are missing.

use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::{env, fs, io};

/// The path of the first of `names` that is installed, by Debian's `package` if need be.
pub(crate) fn find(names: &[&str], package: &str) -> io::Result<String> {
    provide(&names.join(" or "), package, || search(names))
}

/// What `search` finds, once Debian's `package` is installed if need be. `what` names it.
pub(crate) fn provide<T>(
    what: &str,
    package: &str,
    search: impl Fn() -> Option<T>,
) -> io::Result<T> {
    // Held while searching too, so that nothing is found half installed.
    static APT: Mutex<()> = Mutex::new(());
    let _guard = APT.lock().unwrap_or_else(PoisonError::into_inner);

    if let Some(found) = search() {
        return Ok(found);
    }
    let missing = format!(
        "{what} is not installed; run `sudo apt-get update && sudo apt-get install -y {package}`, \
         or your system's equivalent"
    );
    if is_root()? {
        install(package).map_err(|error| io::Error::other(format!("{missing}\n{error}")))?;
    }
    search().ok_or_else(|| io::Error::other(missing))
}

/// The path of the `program` that was installed with `known`, and so is of the same version.
pub(crate) fn find_beside(known: &str, program: &str, package: &str) -> io::Result<String> {
    let beside = Path::new(&find(&[known], package)?).with_file_name(program);
    if beside.is_file() { Ok(beside.display().to_string()) } else { find(&[program], package) }
}

pub(crate) fn is_root() -> io::Result<bool> {
    Ok(id(&["-u"])? == 0)
}

/// The number of a user or group, as the `id` command gives it.
pub(crate) fn id(arguments: &[&str]) -> io::Result<u32> {
    output(Command::new("id").args(arguments))?.trim().parse().map_err(io::Error::other)
}

fn search(names: &[&str]) -> Option<String> {
    let path = env::var_os("PATH").unwrap_or_default();
    let directories: Vec<PathBuf> = env::split_paths(&path)
        .chain(newest_debian_postgres())
        .chain(["/usr/sbin", "/usr/libexec"].map(PathBuf::from))
        .collect();
    names
        .iter()
        .flat_map(|name| directories.iter().map(move |directory| directory.join(name)))
        .find(|path| path.is_file())
        .map(|path| path.display().to_string())
}

/// Debian keeps PostgreSQL's server off the `PATH`, in a directory for each version.
fn newest_debian_postgres() -> Option<PathBuf> {
    fs::read_dir("/usr/lib/postgresql")
        .ok()?
        .flatten()
        .filter(|version| version.path().join("bin/postgres").is_file())
        .max_by_key(|version| version.file_name().to_string_lossy().parse::<u32>().ok())
        .map(|version| version.path().join("bin"))
}

/// Debian starts a package's service as it installs it, unless the machine's policy forbids that.
/// A machine that has no policy gets one for so long.
fn install(package: &str) -> io::Result<()> {
    const POLICY: &str = "/usr/sbin/policy-rc.d";
    let Ok(mut policy) = fs::File::options().write(true).create_new(true).mode(0o755).open(POLICY)
    else {
        return apt_install(package);
    };
    let written = policy.write_all(b"#!/bin/sh\nexit 101\n");
    drop(policy);
    written.and_then(|()| apt_install(package)).and(fs::remove_file(POLICY))
}

fn apt_install(package: &str) -> io::Result<()> {
    for arguments in [&["update"][..], &["install", "-y", "--no-install-recommends", package]] {
        let mut apt = Command::new("apt-get");
        apt.args(["-o", "DPkg::Lock::Timeout=600"]).env("DEBIAN_FRONTEND", "noninteractive");
        output(apt.args(arguments))?;
    }
    Ok(())
}

pub(crate) fn output(command: &mut Command) -> io::Result<String> {
    let output = command.stdin(Stdio::null()).output()?;
    if !output.status.success() {
        let errors = String::from_utf8_lossy(&output.stderr);
        return Err(io::Error::other(format!("{command:?} failed: {errors}")));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
