//! Hibernate's id generators.

use dormouse_model::definition::{GeneratedDef, Strategy};
use dormouse_sql::Type;

use super::classes::Class;
use super::parameters::Parameters;
use super::{Binder, unqualified};
use crate::document::Node;

/// The short name of each generator's class.
const CLASSES: &[(&str, &str)] = &[
    ("Assigned", "assigned"),
    ("ForeignGenerator", "foreign"),
    ("IdentityGenerator", "identity"),
    ("IncrementGenerator", "increment"),
    ("SequenceGenerator", "sequence"),
    ("SequenceIdentityGenerator", "sequence-identity"),
    ("SequenceHiLoGenerator", "seqhilo"),
    ("TableHiLoGenerator", "hilo"),
    ("MultipleHiLoPerTableGenerator", "table-hilo"),
    ("SequenceStyleGenerator", "enhanced-sequence"),
    ("TableGenerator", "enhanced-table"),
    ("UUIDHexGenerator", "uuid"),
    ("UUIDGenerator", "uuid2"),
    ("GUIDGenerator", "guid"),
    ("SelectGenerator", "select"),
];

/// The link whose target's id `id` copies, if it has the `foreign` generator.
pub(super) fn foreign_property(id: Node<'_>) -> Option<&str> {
    let generator =
        id.child("generator").filter(|it| it.get("class").map(short) == Some("foreign"))?;
    let property = generator.all(&["param"]).find(|it| it.get("name") == Some("property"));
    property.map(Node::text).or_else(|| generator.fail("needs the parameter `property`"))
}

/// The type of the ids that a generator makes.
pub(crate) fn usual_type(generated: &GeneratedDef) -> Option<Type> {
    Some(match generated.by? {
        Strategy::UuidHex | Strategy::UuidV1 | Strategy::UuidV4 | Strategy::Guid => Type::Text,
        _ => Type::Int64,
    })
}

fn short(class: &str) -> &str {
    let own = CLASSES.iter().find(|(name, _)| *name == unqualified(class));
    own.filter(|_| class.starts_with("org.hibernate.id.")).map_or(class, |&(_, short)| short)
}

impl<'a> Binder<'a> {
    /// What makes the values of `id`, unless the application or a link does.
    pub(super) fn generator(&self, id: Node<'a>, class: &Class<'_>) -> Option<GeneratedDef> {
        let node = id.child("generator")?;
        let name = node.get("class").or_else(|| node.give_up("needs `class`"))?;
        let mut given = Parameters::of(node);
        let generated = match short(self.generators.get(name).unwrap_or(&name)) {
            // No parameter of these says anything that a supported database needs.
            "assigned" | "foreign" => return None,
            "identity" => return Some(by(Strategy::Identity)),
            "increment" => return Some(by(Strategy::Increment)),
            "guid" => return Some(by(Strategy::Guid)),
            "native" => {
                given.ignore(&["table", "column", "max_lo", "where"]);
                given.sequence(Strategy::Native)
            }
            "sequence" => given.sequence(Strategy::Sequence),
            "sequence-identity" => given.sequence(Strategy::SequenceIdentity),
            "seqhilo" => {
                let sequence = given.sequence(Strategy::Sequence);
                given.legacy_hilo(sequence, 9)
            }
            "hilo" => given.hilo(),
            "table-hilo" => given.table_hilo(class),
            "enhanced-sequence" => given.enhanced_sequence(class),
            "enhanced-table" => given.enhanced_table(class),
            "uuid" | "uuid.hex" => by(Strategy::UuidHex),
            "uuid2" => match given.take("uuid_gen_strategy_class").map(unqualified) {
                None | Some("StandardRandomStrategy") => by(Strategy::UuidV4),
                Some("CustomVersionOneStrategy") => by(Strategy::UuidV1),
                Some(other) => {
                    return node.fail(format!("has the strategy `{other}`, which is Java code"));
                }
            },
            "select" => {
                let path = |name: &str| {
                    self.index.named(class, name).map_or(name, |it| &it.path).to_owned()
                };
                GeneratedDef {
                    key: Vec::from_iter(given.take("key").map(path)),
                    ..by(Strategy::Select)
                }
            }
            own if own.contains('.') || own != name => {
                let (using, parameter) = (Some(name.to_owned()), given.rest());
                GeneratedDef { using, parameter, ..GeneratedDef::default() }
            }
            other => return node.fail(format!("has `class=\"{other}\"`, which is no generator")),
        };
        given.finish();
        Some(generated)
    }
}

pub(super) fn by(strategy: Strategy) -> GeneratedDef {
    GeneratedDef { by: Some(strategy), ..GeneratedDef::default() }
}
