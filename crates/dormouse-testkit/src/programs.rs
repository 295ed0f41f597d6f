//! Finds the servers' programs, and installs those that are missing.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::{env, fs, io};

/// The path of the first of `names` that is installed, by Debian's `package` if need be.
pub(crate) fn find(names: &[&str], package: &str) -> io::Result<String> {
    // Held while searching too, so that a program is never found half installed.
    static APT: Mutex<()> = Mutex::new(());
    let _guard = APT.lock().unwrap_or_else(PoisonError::into_inner);

    if let Some(path) = search(names) {
        return Ok(path);
    }
    let missing = format!(
        "{} is not installed; run `sudo apt-get update && sudo apt-get install -y {package}`, \
         or your system's equivalent",
        names.join(" or "),
    );
    if is_root()? {
        install(package).map_err(|error| io::Error::other(format!("{missing}\n{error}")))?;
    }
    search(names).ok_or_else(|| io::Error::other(missing))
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

fn install(package: &str) -> io::Result<()> {
    for arguments in [&["update"][..], &["install", "-y", "--no-install-recommends", package]] {
        let mut apt = Command::new("apt-get");
        apt.args(["-o", "DPkg::Lock::Timeout=600"]).env("DEBIAN_FRONTEND", "noninteractive");
        output(apt.args(arguments))?;
    }
    Ok(())
}

fn output(command: &mut Command) -> io::Result<String> {
    let output = command.stdin(Stdio::null()).output()?;
    if !output.status.success() {
        let errors = String::from_utf8_lossy(&output.stderr);
        return Err(io::Error::other(format!("{command:?} failed: {errors}")));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
