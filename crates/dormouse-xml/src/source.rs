//! Finds the files to read, and keeps what they include within their folders.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::document::{MAX_SIZE, Text};
use crate::error::{Fault, Place, XmlError};
use crate::orm;

/// How the name of a mapping file ends, where a folder is searched for them. Any other XML file
/// counts only if its root is that of an `orm.xml`, as those have any name.
const SUFFIXES: [&str; 2] = [".hbm.xml", ".orm.xml"];

/// Where mappings come from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Source {
    /// A file, or a folder with mapping files at any depth.
    File(PathBuf),
    /// The text of a file.
    Text {
        /// What messages call it.
        name: String,
        /// Its XML.
        text: String,
    },
}

/// One document to read.
pub(crate) enum Input<'a> {
    File(PathBuf),
    Text { name: &'a str, text: &'a str },
}

/// The documents that some sources stand for.
pub(crate) struct Inputs<'a> {
    pub(crate) files: Vec<Input<'a>>,
    pub(crate) roots: Roots,
}

/// The canonical folders that a document may include files from.
#[derive(Default)]
pub(crate) struct Roots(Vec<PathBuf>);

impl<'a> Inputs<'a> {
    pub(crate) fn find(sources: &'a [Source]) -> Result<Self, XmlError> {
        let mut inputs = Self { files: Vec::new(), roots: Roots::default() };
        let (mut seen, mut error) = (HashSet::new(), XmlError::default());
        for source in sources {
            match source {
                Source::Text { name, text } => inputs.files.push(Input::Text { name, text }),
                Source::File(path) => match files_at(path) {
                    Ok(files) => {
                        let is_new =
                            |it: &PathBuf| it.canonicalize().ok().is_none_or(|it| seen.insert(it));
                        inputs.files.extend(files.into_iter().filter(is_new).map(Input::File));
                        inputs.roots.add(path);
                    }
                    Err(fault) => error.extend([fault]),
                },
            }
        }
        error.into_result().map(|()| inputs)
    }
}

impl Input<'_> {
    pub(crate) fn load(&self) -> Result<Text, Fault> {
        match *self {
            Self::File(ref path) => load(path),
            Self::Text { name, text } => Text::new(name.into(), text),
        }
    }
}

impl Roots {
    /// The folder of `file` alone.
    pub(crate) fn of(file: &Path) -> Self {
        let mut roots = Self::default();
        roots.add(file);
        roots
    }

    fn add(&mut self, source: &Path) {
        let folder = if source.is_dir() { source } else { folder_of(source) };
        self.0.extend(folder.canonicalize().ok().filter(|it| !self.0.contains(it)));
    }

    /// The file that `address` names in a document in `folder`, if it is under a root.
    pub(crate) fn resolve(&self, address: &str, folder: Option<&Path>) -> Option<PathBuf> {
        let candidates: Vec<_> = match address.split_once(':') {
            Some(("classpath", path)) => {
                let path = Path::new(path.trim_start_matches('/'));
                self.0.iter().flat_map(|root| on_classpath(root, path)).collect()
            }
            Some(("file", path)) => self.beside(path.strip_prefix("//").unwrap_or(path), folder),
            Some((_, rest)) if rest.starts_with("//") => return None,
            _ => self.beside(address, folder),
        };
        let mut found = candidates.into_iter().filter_map(|path| path.canonicalize().ok());
        found.find(|path| path.is_file() && self.0.iter().any(|root| path.starts_with(root)))
    }

    fn beside(&self, path: &str, folder: Option<&Path>) -> Vec<PathBuf> {
        // To Windows this would be a file on another machine.
        if path.starts_with("//") || path.starts_with('\\') {
            return Vec::new();
        }
        let folders = folder.into_iter().chain(self.0.iter().map(PathBuf::as_path));
        folders.map(|folder| folder.join(path)).collect()
    }
}

/// Where `path` may be, given that `root` may itself be the folder of one of its packages.
fn on_classpath<'a>(root: &'a Path, path: &'a Path) -> impl Iterator<Item = PathBuf> + 'a {
    let packages = path.ancestors().filter(move |package| root.ends_with(package));
    packages.filter_map(move |package| Some(root.join(path.strip_prefix(package).ok()?)))
}

pub(crate) fn load(path: &Path) -> Result<Text, Fault> {
    let name: Arc<str> = path.display().to_string().into();
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_SIZE as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| unreadable(path, &cause))?;
    Ok(Text { folder: Some(folder_of(path).to_owned()), ..Text::decode(name, &bytes)? })
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path` itself, or the mapping files under it, of which there must be one.
fn files_at(path: &Path) -> Result<Vec<PathBuf>, Fault> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let files = files_under(path)?;
    if files.is_empty() {
        let place = Place::whole(path.display().to_string());
        return Err(place.fault("the folder has no `.hbm.xml` file, and no `orm.xml` file"));
    }
    Ok(files)
}

/// The mapping files under a folder, in order. A link to a folder is not followed.
pub(crate) fn files_under(path: &Path) -> Result<Vec<PathBuf>, Fault> {
    let (mut files, mut folders) = (Vec::new(), vec![path.to_owned()]);
    while let Some(folder) = folders.pop() {
        let failed = |cause| unreadable(&folder, &cause);
        for entry in fs::read_dir(&folder).map_err(failed)? {
            let entry = entry.map_err(failed)?;
            let name = entry.file_name().to_string_lossy().to_ascii_lowercase();
            if name.starts_with('.') {
                continue;
            } else if entry.file_type().map_err(failed)?.is_dir() {
                folders.push(entry.path());
            } else if is_mapping(&name, &entry.path()) {
                files.push(entry.path());
            }
        }
    }
    files.sort();
    Ok(files)
}

/// Whether the file at `path`, whose `name` is in lower case, is a mapping.
fn is_mapping(name: &str, path: &Path) -> bool {
    let is_named = name == "orm.xml" || SUFFIXES.iter().any(|it| name.ends_with(it));
    is_named
        || (name.ends_with(".xml")
            && path.is_file()
            && load(path).is_ok_and(|it| it.has_root(orm::ROOT)))
}

fn unreadable(path: &Path, cause: &io::Error) -> Fault {
    Place::whole(path.display().to_string()).fault(format!("cannot be read: {cause}"))
}
