//! Takes what `hibernate.cfg.xml` and `persistence.xml` say.

use std::path::Path;
use std::sync::Arc;

use dormouse_xml::{Configuration, Fault, Listed, ListedKind};

use super::classpath::{Classpath, unit_root};
use super::entry::{Entry, Layer, Origin, plain};
use super::environment::expand;
use super::gather::Gathered;
use super::keys::{AUTODETECTION, CFG_FILE};

impl Gathered {
    pub(super) fn read_xml(&mut self, path: &Path, unit: Option<&str>) {
        let worded = |Fault { place, problem }| format!("{place}: {problem}");
        let Configuration { is_unit, excludes_unlisted, properties, listed } =
            match Configuration::read(path, unit) {
                Ok(configuration) => configuration,
                Err(faults) => return self.faults.extend(faults.into_iter().map(worded)),
            };
        let layer = if is_unit { Layer::Unit } else { Layer::Configuration };
        let origin = Origin { layer, place: None, classpath: Arc::new(Classpath::around(path)) };
        for it in properties {
            self.entries.push(Entry { key: it.key, value: it.value, origin: origin.at(it.place) });
        }
        listed.into_iter().for_each(|it| self.list(it, &origin));
        self.has_unit |= is_unit;
        if let Some(root) = unit_root(path).filter(|_| is_unit) {
            self.mapping_files
                .extend(Some(path.with_file_name("orm.xml")).filter(|it| it.exists()));
            let detects = |it: &Entry| it.items().any(|kind| kind.eq_ignore_ascii_case("hbm"));
            if !excludes_unlisted && self.strongest(AUTODETECTION).is_none_or(detects) {
                match dormouse_xml::unlisted_mappings(&root) {
                    Ok(found) => self.mapping_files.extend(found),
                    Err(fault) => self.faults.push(worded(fault)),
                }
            }
        }
    }

    /// Reads the `hibernate.cfg.xml` that a setting names. What that names in turn is not read.
    pub(super) fn follow_cfgfile(&mut self) {
        let is_named = |it: &&Entry| CFG_FILE.contains(&&*plain(&it.key));
        let named = self.entries.iter().filter(is_named).max_by_key(|it| it.origin.layer);
        let Some(entry) = named.filter(|it| !it.text().is_empty()) else { return };
        match expand(entry.text(), false).map(|name| entry.resource(&name)) {
            Ok(path) if path.is_file() => self.read_xml(&path, None),
            Ok(path) => self.faults.push(entry.says(format!("names no file: {}", path.display()))),
            Err(problem) => self.faults.push(entry.says(problem)),
        }
    }

    fn strongest(&self, key: &str) -> Option<&Entry> {
        self.entries.iter().filter(|it| plain(&it.key) == key).max_by_key(|it| it.origin.layer)
    }

    fn list(&mut self, Listed { kind, name, place }: Listed, origin: &Origin) {
        let origin = origin.at(place);
        let path = match kind {
            ListedKind::Class => return self.classes.push((name, origin)),
            ListedKind::Archive => {
                let remark = "is Java code, and is not read; list its mapping files one by one";
                return self.warnings.push(origin.warning(format!("`{name}` {remark}")));
            }
            ListedKind::File if Path::new(&name).exists() => name.clone().into(),
            ListedKind::File | ListedKind::Resource => origin.classpath.find(&name),
        };
        match path.exists() {
            true => self.mapping_files.push(path),
            false => self.faults.push(format!(
                "{origin}the mapping file `{name}` is not found; it should be at {}",
                path.display()
            )),
        }
    }
}
