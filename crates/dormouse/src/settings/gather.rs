//! Reads every source of settings.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::classpath::Classpath;
use super::entry::{Entry, Layer, Origin};
use super::{Warning, environment, properties};

/// The most bytes that a file may have.
const MAX_SIZE: u64 = 64 << 20;

/// What a builder has been told, and has not read yet.
#[derive(Clone, Default)]
pub(crate) struct Inputs {
    pub(crate) files: Vec<PathBuf>,
    pub(crate) unit: Option<String>,
    pub(crate) keys: Vec<(String, String)>,
}

/// What all the sources say.
#[derive(Default)]
#[cfg_attr(not(feature = "xml"), allow(dead_code))]
pub(super) struct Gathered {
    /// Of two in one layer, the later holds.
    pub(super) entries: Vec<Entry>,
    pub(super) mapping_files: Vec<PathBuf>,
    pub(super) classes: Vec<(String, Origin)>,
    pub(super) warnings: Vec<Warning>,
    pub(super) faults: Vec<String>,
    pub(super) has_unit: bool,
}

impl Inputs {
    pub(super) fn gather(self) -> Gathered {
        let mut gathered = Gathered::default();
        let origin = Origin::of(Layer::Code, None);
        let entry = |(key, value)| Entry { key, value, origin: origin.clone() };
        gathered.entries.extend(self.keys.into_iter().map(entry));
        if !self.files.is_empty() {
            gathered.entries.extend(environment::entries());
        }
        // These come last, as a key may say what a file brings with it.
        for file in &self.files {
            gathered.read(file, self.unit.as_deref());
        }
        if let Some(unit) = self.unit.filter(|_| !gathered.has_unit && gathered.faults.is_empty()) {
            gathered.faults.push(format!("the unit `{unit}` needs a `persistence.xml` to be in"));
        }
        #[cfg(feature = "xml")]
        gathered.follow_cfgfile();
        gathered
    }
}

impl Gathered {
    /// Reads a file of any kind, which it tells by its first character.
    fn read(&mut self, path: &Path, unit: Option<&str>) {
        let file = path.display();
        match text_of(path) {
            Err(problem) => self.faults.push(format!("{file}: {problem}")),
            Ok(text) if text.trim_start().starts_with('<') => self.read_xml(path, unit),
            Ok(_) if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("xml")) => {
                self.read_xml(path, unit);
            }
            Ok(text) => self.read_properties(path, &text),
        }
    }

    fn read_properties(&mut self, path: &Path, text: &str) {
        let (file, classpath) = (path.display(), Arc::new(Classpath::around(path)));
        let origin = Origin { layer: Layer::Properties, place: None, classpath };
        match properties::parse(text) {
            Ok(properties) => self.entries.extend(properties.into_iter().map(|(key, value, line)| {
                Entry { key, value, origin: origin.at(format_args!("{file}:{line}")) }
            })),
            Err(line) => self.faults.push(format!(
                "{file}:{line}: a `\\u` is not the escape of a character; write a backslash as `\\\\`"
            )),
        }
    }

    #[cfg(not(feature = "xml"))]
    fn read_xml(&mut self, path: &Path, _: Option<&str>) {
        self.faults.push(format!("{}: reading XML needs Dormouse's `xml` feature", path.display()));
    }
}

fn text_of(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_SIZE + 1).read_to_end(&mut bytes));
    if read.map_err(|cause| format!("cannot be read: {cause}"))? as u64 > MAX_SIZE {
        return Err("the file is larger than the limit of 64 MiB".to_owned());
    }
    properties::text_of(&bytes).map_err(|error| error.to_string())
}
