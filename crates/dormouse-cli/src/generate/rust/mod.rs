//! Writes a prepared design as Rust.

mod audit_options;
mod defaults;
mod entity_options;
mod field_options;
mod filter_options;
mod item;
mod layout;
mod lower;
mod needs;
mod options;
mod register;
mod shared;
mod types;

use std::collections::{BTreeSet, HashMap};

use dormouse_model::Model;
use dormouse_model::definition::EntityDef;

use self::defaults::Defaults;
use self::item::{Item, Kind};
use self::layout::Import;
use self::lower::Lowering;
use self::register::Register;
use self::shared::Items;
pub(super) use self::types::is_ordered;
use super::arguments::Flavour;
use super::design::{Design, Note};
use super::names::{Scope, class_name};

pub(super) struct Code {
    /// The name and the text of each file.
    pub(super) files: Vec<(String, String)>,
    /// The lines that a `Cargo.toml` needs for them.
    pub(super) dependencies: Vec<String>,
    /// What could not be written, besides what the design has noted.
    pub(super) notes: Vec<Note>,
}

/// The code of `design`, for a module called `module`.
pub(super) fn write(design: &Design, model: &Model, flavour: Flavour, module: &str) -> Code {
    let mut names = Scope::types();
    let mut lowering = Lowering {
        defaults: Defaults { naming: &design.settings.naming, model },
        design,
        dates: flavour.dates,
        structs: struct_names(&design.entities, &mut names),
        items: Items::new(names),
        unplaced: design.notes.iter().collect(),
        arisen: Vec::new(),
    };
    design.entities.iter().for_each(|entity| lowering.entity(entity));
    let items = lowering.items.finish();

    let (mut modules, mut entities) = (Scope::modules(module), Vec::new());
    let (mut files, mut imports) = (Vec::new(), BTreeSet::new());
    for items in by_file(&items) {
        let (module, own) = (modules.claim_module(&items[0].name), file_imports(&items, flavour));
        let texts: Vec<_> = items.iter().map(|item| item.text(flavour.serde)).collect();
        files.push((format!("{module}.rs"), layout::imports(&own) + &texts.join("\n")));
        entities.push((module, items[0].name.as_str()));
        imports.extend(own);
    }
    let mut register = Register { design, dates: flavour.dates, imports: BTreeSet::new() };
    files.push(("mod.rs".to_owned(), register.text(&entities, &lowering.unplaced)));
    imports.extend(register.imports);
    Code {
        files,
        dependencies: needs::dependencies(&imports, design.product),
        notes: lowering.arisen,
    }
}

/// An entity whose name will do for a struct has the first claim to it.
fn struct_names<'e>(entities: &'e [EntityDef], names: &mut Scope) -> HashMap<&'e str, String> {
    let mut entities: Vec<_> =
        entities.iter().map(|it| (&*it.name, class_name(&it.name))).collect();
    entities.sort_by_key(|(name, wanted)| name != wanted);
    let claim =
        |(name, wanted): (_, String)| (name, names.claim(&wanted, &format!("{wanted}Entity")));
    entities.into_iter().map(claim).collect()
}

/// Each entity, and after it the items that it is the first to need, in the order of its fields.
fn by_file(items: &[Item]) -> Vec<Vec<&Item>> {
    let (entities, others): (Vec<_>, Vec<_>) = items.iter().partition(|it| it.kind == Kind::Entity);
    let mut homeless: HashMap<_, _> = others.into_iter().map(|it| (it.name.as_str(), it)).collect();
    let file = |entity| {
        let (mut file, mut pending): (_, Vec<&Item>) = (Vec::new(), vec![entity]);
        while let Some(item) = pending.pop() {
            file.push(item);
            let imports = item.members.iter().flat_map(|member| &member.ty.imports);
            let held: Vec<_> = imports.filter_map(|(_, it)| homeless.remove(it.as_str())).collect();
            pending.extend(held.into_iter().rev());
        }
        file
    };
    entities.into_iter().map(file).collect()
}

fn file_imports(items: &[&Item], flavour: Flavour) -> BTreeSet<Import> {
    let is_own =
        |(module, name): &Import| *module == "super" && items.iter().any(|it| it.name == *name);
    items.iter().flat_map(|item| item.imports(flavour.serde)).filter(|it| !is_own(it)).collect()
}
