//! Puts generated files in their folder, and spares those that someone has edited.

use std::fmt::Display;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use md5::{Digest, Md5};

use crate::failure::{Failure, Result};

const MARK: &str =
    "// Written by `dormouse generate`, which will not replace this file once it is edited.";

/// Writes `files`, each a name and a text, or else none of them if that would lose an edit.
pub(super) fn write(folder: &Path, files: &[(String, String)], force: bool) -> Result<()> {
    let (mut changed, mut edited) = (Vec::new(), String::new());
    for (name, text) in files {
        let (path, text) = (folder.join(name), stamped(text));
        match read(&path).map_err(|error| failure("read", &path, error))? {
            Some(old) if old == text => continue,
            Some(old) if !force && !is_pristine(&old) => {
                edited += &format!("\n- {}", path.display())
            }
            _ => {}
        }
        changed.push((path, text));
    }
    if !edited.is_empty() {
        return Err(Failure::new(format!(
            "nothing is written, since these files have been edited or were not generated; \
             `--force` replaces them:{edited}"
        )));
    }
    fs::create_dir_all(folder).map_err(|error| failure("create", folder, error))?;
    // A full disk then leaves every file as it was, and none of them half written.
    let drafts =
        tempfile::tempdir_in(folder).map_err(|error| failure("write in", folder, error))?;
    let draft = |at: usize| drafts.path().join(at.to_string());
    for (at, (path, text)) in changed.iter().enumerate() {
        fs::write(draft(at), text).map_err(|error| failure("write", path, error))?;
    }
    for (at, (path, _)) in changed.iter().enumerate() {
        fs::rename(draft(at), path).map_err(|error| failure("write", path, error))?;
    }
    Ok(())
}

/// The generated files in `folder` that are not among `files`, in order.
pub(super) fn stale(folder: &Path, files: &[(String, String)]) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut stale: Vec<_> = entries
        .filter_map(|entry| entry.file_name().into_string().ok())
        .filter(|name| name.ends_with(".rs") && files.iter().all(|(own, _)| own != name))
        .filter(|name| matches!(read(&folder.join(name)), Ok(Some(text)) if text.contains(MARK)))
        .collect();
    stale.sort();
    stale
}

fn stamped(text: &str) -> String {
    let checksum = u128::from_be_bytes(Md5::digest(text).into());
    format!("{MARK}\n// Checksum: {checksum:032x}\n\n{text}")
}

fn is_pristine(file: &str) -> bool {
    file.split_once("\n\n").is_some_and(|(_, text)| stamped(text) == file)
}

/// The text of a file, if there is one. A checkout may change its line ends, which is no edit.
fn read(path: &Path) -> io::Result<Option<String>> {
    match fs::read(path) {
        Ok(bytes) => Ok(Some(
            String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').replace("\r\n", "\n"),
        )),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

fn failure(verb: &str, path: &Path, error: impl Display) -> Failure {
    Failure::new(format!("cannot {verb} `{}`: {error}", path.display()))
}
