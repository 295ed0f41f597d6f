//! The folders that stand in for Java's class path.

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

/// The folder of a persistence unit's own files.
const META_INF: &str = "META-INF";
/// What a folder at the root of a class path is usually called.
const ROOTS: [&str; 3] = ["resources", "classes", "src"];

/// Where to look for what a file names, in order. With none, that is the working folder.
#[derive(Default)]
pub(super) struct Classpath(Vec<PathBuf>);

impl Classpath {
    pub(super) fn around(file: &Path) -> Self {
        let folder = file.parent().unwrap_or(file);
        let whole = std::path::absolute(file).unwrap_or_default();
        let root = whole.ancestors().find(|it| ROOTS.iter().any(|name| it.ends_with(name)));
        // Many projects keep their mapping files beside their classes.
        let sources =
            root.filter(|it| it.ends_with("resources")).map(|it| it.with_file_name("java"));
        let folders = [unit_root(file), Some(folder.into()), root.map(Into::into), sources];
        Self(folders.into_iter().flatten().collect())
    }

    /// The file at a `file:` URL, or the first that is called `name`, or else where it should be.
    pub(super) fn find(&self, name: &str) -> PathBuf {
        if let Some(path) = file_url(name) {
            return path;
        }
        let name = name.strip_prefix("classpath:").unwrap_or(name);
        let within = self.0.iter().map(|folder| folder.join(name.trim_start_matches('/')));
        let mut candidates: Vec<_> = within.chain([name.into()]).collect();
        candidates.swap_remove(candidates.iter().position(|it| it.exists()).unwrap_or(0))
    }
}

/// The root of the unit that `file` describes, if it is laid out as Java asks.
pub(super) fn unit_root(file: &Path) -> Option<PathBuf> {
    let whole = std::path::absolute(file).ok()?;
    whole.parent().filter(|folder| folder.ends_with(META_INF))?.parent().map(Into::into)
}

/// The path of a `file:` URL on this machine.
pub(super) fn file_url(name: &str) -> Option<PathBuf> {
    let path = name.strip_prefix("file:")?;
    let path = path.strip_prefix("//localhost").or(path.strip_prefix("//")).unwrap_or(path);
    let has_drive = cfg!(windows) && path.get(2..3) == Some(":");
    let path = if has_drive { path.trim_start_matches('/') } else { path };
    Some(percent_decode_str(path).decode_utf8_lossy().into_owned().into())
}
