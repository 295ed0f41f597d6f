//! Writes the same application for each library: a module for each entity, with two queries in it.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

const ENTITIES: usize = 100;
/// The entity whose module is edited. It has a parent and children.
const EDITED: usize = 10;

struct Library {
    name: &'static str,
    dependencies: &'static str,
    /// An entity's module, with `{n}`, `{parent}`, `{limit}` and `{note}` to fill in.
    entity: &'static str,
    /// The program, with `{calls}` to fill in, and `{entities}` if they must be registered.
    main: &'static str,
    /// The line of the program that runs the queries of entity `{n}`.
    call: &'static str,
}

const LIBRARIES: [Library; 3] = [
    Library {
        name: "dormouse",
        dependencies: concat!(
            "dormouse = { path = '",
            env!("CARGO_MANIFEST_DIR"),
            "/../crates/dormouse', default-features = false, features = ['postgres'] }\n",
            "tokio = { version = '1', features = ['macros', 'rt'] }",
        ),
        entity: include_str!("templates/dormouse_entity.txt"),
        main: include_str!("templates/dormouse_main.txt"),
        call: "e{n}::run(&mut s).await?;",
    },
    Library {
        name: "diesel",
        dependencies: concat!(
            "diesel = { version = '2.4', default-features = false, ",
            "features = ['postgres'] }",
        ),
        entity: include_str!("templates/diesel_entity.txt"),
        main: include_str!("templates/diesel_main.txt"),
        call: "e{n}::run(&mut db)?;",
    },
    Library {
        name: "sea-orm",
        dependencies: concat!(
            "sea-orm = { version = '2.0', default-features = false, ",
            "features = ['macros', 'runtime-tokio', 'sqlx-postgres'] }\n",
            "tokio = { version = '1', features = ['macros', 'rt'] }",
        ),
        entity: include_str!("templates/sea_orm_entity.txt"),
        main: include_str!("templates/sea_orm_main.txt"),
        call: "e{n}::run(&db).await?;",
    },
];

#[derive(Clone, Copy)]
pub enum Edit {
    /// Changes a number in a query.
    Query,
    /// Renames a field of an entity.
    Entity,
}

impl Edit {
    pub const ALL: [Self; 2] = [Self::Query, Self::Entity];

    pub fn name(self) -> &'static str {
        match self {
            Self::Query => "query",
            Self::Entity => "entity",
        }
    }
}

pub struct Application {
    library: &'static Library,
    directory: PathBuf,
    /// How often each kind of edit has been made.
    query_edits: usize,
    entity_edits: usize,
}

impl Application {
    /// They are one workspace in `home`, so that what they all depend on is built once.
    pub fn create_all(home: &Path) -> Result<Vec<Self>> {
        let members = LIBRARIES.map(|library| library.name);
        // Cargo builds a path dependency to be edited too. One from a registry, as the peers are, is not.
        let workspace = format!(
            "[workspace]\nresolver = '3'\nmembers = {members:?}\n\
             [profile.dev.package.'*']\nincremental = false\n"
        );
        fs::create_dir_all(home)?;
        fs::write(home.join("Cargo.toml"), workspace)?;
        LIBRARIES.iter().map(|library| Self::create(library, home.join(library.name))).collect()
    }

    fn create(library: &'static Library, directory: PathBuf) -> Result<Self> {
        let Library { name, dependencies, main, call, .. } = library;
        let package = format!("[package]\nname = 'on-{name}'\nedition = '2024'\n");
        let each = |line: &str| -> String {
            (0..ENTITIES).map(|n| line.replace("{n}", &n.to_string()) + "\n").collect()
        };
        let main = main.replace("{calls}", &each(call));
        let main = main.replace("{entities}", &each(".entity::<e{n}::Thing{n}>()"));

        fs::create_dir_all(directory.join("src"))?;
        fs::write(
            directory.join("Cargo.toml"),
            format!("{package}[dependencies]\n{dependencies}\n"),
        )?;
        fs::write(directory.join("src/main.rs"), each("mod e{n};") + &main)?;
        let application = Self { library, directory, query_edits: 0, entity_edits: 0 };
        (0..ENTITIES).try_for_each(|n| application.write_entity(n))?;
        Ok(application)
    }

    pub fn name(&self) -> &'static str {
        self.library.name
    }

    pub fn directory(&self) -> &Path {
        &self.directory
    }

    pub fn edit(&mut self, edit: Edit) -> Result<()> {
        match edit {
            Edit::Query => self.query_edits += 1,
            Edit::Entity => self.entity_edits += 1,
        }
        self.write_entity(EDITED)
    }

    /// The entities form a tree, whose root links to its last leaf.
    fn write_entity(&self, n: usize) -> Result<()> {
        let parent = n.checked_sub(1).map_or(ENTITIES - 1, |before| before / 2);
        let text = (self.library.entity.replace("{n}", &n.to_string()))
            .replace("{parent}", &parent.to_string())
            .replace("{limit}", &(20 + self.query_edits).to_string())
            .replace("{note}", &format!("note_{}", self.entity_edits));
        Ok(fs::write(self.directory.join(format!("src/e{n}.rs")), text)?)
    }
}
