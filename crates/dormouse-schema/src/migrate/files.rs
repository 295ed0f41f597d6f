//! The files of a folder of migrations, and what their names say.
//!
//! A name is `VERSION_NAME[.DIALECT][.up|.down].sql`. Users keep these files for ever, so a name
//! that is read today must always mean the same.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use dormouse_sql::Product;

use super::error::{Error, Result};
use super::source::Source;

const DIALECTS: [(&str, Product); 4] = [
    ("postgres", Product::Postgres),
    ("mysql", Product::MySql),
    ("mariadb", Product::MariaDb),
    ("sqlite", Product::Sqlite),
];

/// The most characters of a migration's name, which the history has to hold.
pub(super) const LONGEST_NAME: usize = 200;

/// An entry of the folder. The name of a folder within it ends in a slash.
#[derive(Debug, Clone)]
pub struct File {
    /// Its name, with no path.
    pub name: String,
    /// What it holds, in whichever encoding.
    pub bytes: Cow<'static, [u8]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Up,
    Down,
}

impl Direction {
    pub(super) fn word(self) -> &'static str {
        match self {
            Self::Up => "up",
            Self::Down => "down",
        }
    }
}

/// The scripts of one migration for one database.
#[derive(Debug)]
pub(super) struct Scripts {
    pub(super) version: u64,
    pub(super) name: String,
    pub(super) up: Source,
    pub(super) down: Option<Source>,
}

/// The files of one migration, for all databases.
pub(super) struct Group<'a> {
    pub(super) version: u64,
    /// The version as it is written, with any zeros in front.
    pub(super) digits: &'a str,
    pub(super) name: &'a str,
    files: Vec<(Role, &'a File)>,
}

type Role = (Direction, Option<Product>);

/// The entries of a folder that may be migrations.
///
/// # Errors
///
/// If it or one of them cannot be read.
pub fn read_folder(folder: &Path) -> Result<Vec<File>> {
    let unreadable = |path: &Path, error: io::Error| {
        Error::Refused(format!("cannot read the migrations at `{}`: {error}", path.display()))
    };
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| unreadable(folder, error))? {
        let path = entry.map_err(|error| unreadable(folder, error))?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        if path.is_dir() {
            files.push(File { name: name + "/", bytes: Cow::default() });
        } else if stem(&name).is_some() {
            let bytes = fs::read(&path).map_err(|error| unreadable(&path, error))?;
            files.push(File { name, bytes: bytes.into() });
        }
    }
    files.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(files)
}

/// Sorts `files` into migrations, in order of version.
pub(super) fn group(files: &[File]) -> Result<Vec<Group<'_>>> {
    let (mut groups, mut faults) = (BTreeMap::new(), Vec::new());
    for file in files {
        let Some(stem) = stem(&file.name) else {
            if file.name.ends_with('/') && file.name.starts_with(|c: char| c.is_ascii_digit()) {
                faults.push(format!(
                    "`{}` is a folder: move its scripts out, as `{1}.up.sql` and `{1}.down.sql`",
                    file.name,
                    file.name.trim_end_matches('/'),
                ));
            }
            continue;
        };
        match Group::of(stem, file) {
            Ok(one) => match groups.get_mut(&one.version) {
                Some(known) => faults.extend(Group::absorb(known, one).err()),
                None => drop(groups.insert(one.version, one)),
            },
            Err(why) => faults.push(format!(
                "`{}` {why}: a migration is named as in `1_add_price.up.sql`, \
                 `1_add_price.down.sql` or `1_add_price.postgres.up.sql`",
                file.name,
            )),
        }
    }
    Error::check(&faults).map(|()| groups.into_values().collect())
}

/// Picks and decodes the scripts of each migration for `product`.
pub(super) fn select(groups: &[Group<'_>], product: Product) -> Result<Vec<Scripts>> {
    let (mut selected, mut faults) = (Vec::new(), Vec::new());
    for group in groups {
        match group.scripts(product) {
            Ok(scripts) => selected.push(scripts),
            Err(fault) => faults.push(fault),
        }
    }
    Error::check(&faults).map(|()| selected)
}

/// The name of a script of the migration `label`, for one product or for all.
pub(super) fn file_name(label: &str, product: Option<Product>, direction: Direction) -> String {
    let dialect = DIALECTS.iter().find(|(_, known)| Some(*known) == product);
    let dialect = dialect.map(|(word, _)| format!(".{word}")).unwrap_or_default();
    format!("{label}{dialect}.{}.sql", direction.word())
}

/// What comes before `.sql`, unless the file is hidden, as are those that editors and macOS leave.
fn stem(name: &str) -> Option<&str> {
    let (stem, extension) = name.rsplit_once('.')?;
    (extension.eq_ignore_ascii_case("sql") && !name.starts_with('.')).then_some(stem)
}

impl<'a> Group<'a> {
    /// The group of just this file, or what is wrong with its name.
    fn of(stem: &'a str, file: &'a File) -> Result<Self, String> {
        let mut parts = stem.split('.');
        let (digits, name) = parts.next().and_then(|it| it.split_once('_')).unwrap_or_default();
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err("does not start with a version and `_`".into());
        }
        let version = digits.parse::<i64>().ok().filter(|&version| version > 0);
        let version = version.ok_or(format!("needs a version from 1 to {}", i64::MAX))?;
        if !(1..=LONGEST_NAME).contains(&name.chars().count()) {
            return Err(format!("needs a name of 1 to {LONGEST_NAME} characters"));
        }
        let (mut direction, mut product) = (None, None);
        for part in parts {
            let word = part.to_ascii_lowercase();
            match (word.as_str(), DIALECTS.iter().find(|(known, _)| *known == word)) {
                ("up", _) if direction.is_none() => direction = Some(Direction::Up),
                ("down", _) if direction.is_none() => direction = Some(Direction::Down),
                (_, Some(&(_, named))) if product.is_none() => product = Some(named),
                _ => {
                    return Err(format!(
                        "has `.{part}`, where one of `up` and `down` may be, and one of \
                         `postgres`, `mysql`, `mariadb` and `sqlite`"
                    ));
                }
            }
        }
        let files = vec![((direction.unwrap_or(Direction::Up), product), file)];
        Ok(Self { version: version.cast_unsigned(), digits, name, files })
    }

    fn absorb(&mut self, other: Self) -> Result<(), String> {
        for (role, file) in other.files {
            let clashes = |(known, _): &&(Role, _)| *known == role || self.name != other.name;
            if let Some((_, rival)) = self.files.iter().find(clashes) {
                return Err(format!(
                    "`{}` and `{}` have the same version: give a later one to whichever has not \
                     been applied anywhere",
                    rival.name, file.name,
                ));
            }
            self.files.push((role, file));
        }
        Ok(())
    }

    pub(super) fn label(&self) -> String {
        format!("{}_{}", self.digits, self.name)
    }

    /// Whether it has an up script for `product` itself, or for every database.
    pub(super) fn is_written_for(&self, product: Product) -> bool {
        let roles = [(Direction::Up, Some(product)), (Direction::Up, None)];
        self.files.iter().any(|(role, _)| roles.contains(role))
    }

    /// The script that `product` runs: its own, else for MariaDB that of MySQL, else that of all.
    fn file(&self, direction: Direction, product: Product) -> Option<&'a File> {
        let kin = if product == Product::MariaDb { Product::MySql } else { product };
        [Some(product), Some(kin), None].into_iter().find_map(|product| {
            self.files.iter().find(|(role, _)| *role == (direction, product)).map(|(_, file)| *file)
        })
    }

    fn scripts(&self, product: Product) -> Result<Scripts, String> {
        let up = self.file(Direction::Up, product).ok_or_else(|| {
            format!(
                "`{}` has no up script for {product}: add `{}`, empty if there is nothing to do",
                self.label(),
                file_name(&self.label(), Some(product), Direction::Up),
            )
        })?;
        Ok(Scripts {
            version: self.version,
            name: self.name.to_owned(),
            up: Source::decode(up)?,
            down: self.file(Direction::Down, product).map(Source::decode).transpose()?,
        })
    }
}
