//! Hibernate's id generators, and their parameters.

use std::collections::BTreeMap;
use std::str::FromStr;

use dormouse_model::Optimizer;
use dormouse_model::definition::{GeneratedDef, ParameterDef, Strategy};
use dormouse_sql::Type;

use super::classes::Class;
use super::tables::Table;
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
pub(super) fn usual_type(generated: &GeneratedDef) -> Option<Type> {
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
        for (name, parameter) in given.left {
            parameter.fault(format!("is not supported: this generator takes no `{name}`"));
        }
        Some(generated)
    }
}

fn by(strategy: Strategy) -> GeneratedDef {
    GeneratedDef { by: Some(strategy), ..GeneratedDef::default() }
}

/// The parameters of a generator that have not been taken yet.
struct Parameters<'a> {
    node: Node<'a>,
    left: BTreeMap<&'a str, Node<'a>>,
}

impl<'a> Parameters<'a> {
    fn of(node: Node<'a>) -> Self {
        let all = node.all(&["param"]).inspect(|parameter| _ = parameter.text());
        Self { node, left: all.filter_map(|it| Some((it.required("name")?, it))).collect() }
    }

    fn take(&mut self, name: &str) -> Option<&'a str> {
        self.left.remove(name).map(Node::text).filter(|text| !text.is_empty())
    }

    fn or(&mut self, name: &str, default: &str) -> Option<String> {
        Some(self.take(name).unwrap_or(default).to_owned())
    }

    fn parsed<T: FromStr>(&mut self, name: &str) -> Option<T> {
        let parameter = self.left.remove(name)?;
        let text = parameter.text();
        text.parse().ok().or_else(|| parameter.fail(format!("cannot be `{text}`")))
    }

    fn ignore(&mut self, names: &[&str]) {
        self.left.retain(|name, _| !names.contains(name));
    }

    fn rest(&mut self) -> Vec<ParameterDef> {
        let left = self.left.split_off("").into_iter();
        left.map(|(name, it)| ParameterDef { name: name.to_owned(), value: it.text().to_owned() })
            .collect()
    }

    /// A generator with a sequence or table called `name`.
    fn counter(&mut self, strategy: Strategy, name: &str) -> GeneratedDef {
        let root = self.node.root();
        let [schema, catalog] = ["schema", "catalog"].map(|it| self.take(it).or(root.get(it)));
        let Table { name, schema, catalog } = Table::parse(name, schema, catalog);
        GeneratedDef { name: Some(name), schema, catalog, ..by(strategy) }
    }

    fn sequence_name(&mut self) -> Option<&'a str> {
        self.take("sequence_name").or(self.take("sequence"))
    }

    fn sequence(&mut self, strategy: Strategy) -> GeneratedDef {
        let name = self.sequence_name().unwrap_or("hibernate_sequence");
        let start = self.start_with().or(self.parsed("initial_value"));
        GeneratedDef { start, ..self.counter(strategy, name) }
    }

    /// The first value in `parameters`, which is SQL for the end of `create sequence`.
    fn start_with(&mut self) -> Option<i64> {
        let parameter = self.left.remove("parameters")?;
        let sql = parameter.text().to_lowercase();
        let words: Vec<_> =
            sql.split_whitespace().filter(|it| !["with", "by"].contains(it)).collect();
        match words[..] {
            [] | ["increment", "1"] => None,
            ["start", first]
            | ["start", first, "increment", "1"]
            | ["increment", "1", "start", first]
                if first.parse::<i64>().is_ok() =>
            {
                first.parse().ok()
            }
            _ => parameter.fail("can say only `start with` a number, and `increment by 1`"),
        }
    }

    fn legacy_hilo(&mut self, counter: GeneratedDef, usual: u32) -> GeneratedDef {
        // With no low part, each value is an id.
        let block = Some(self.parsed("max_lo").unwrap_or(usual)).filter(|&it| it > 0);
        GeneratedDef { block, optimizer: block.map(|_| Optimizer::LegacyHilo), ..counter }
    }

    fn hilo(&mut self) -> GeneratedDef {
        let name = self.take("table").unwrap_or("hibernate_unique_key");
        let (value_column, counter) =
            (self.or("column", "next_hi"), self.counter(Strategy::Sequence, name));
        self.legacy_hilo(
            GeneratedDef { value_column, force_table: true, start: Some(0), ..counter },
            32767,
        )
    }

    fn table_hilo(&mut self, class: &Class<'_>) -> GeneratedDef {
        self.ignore(&["primary_key_length"]);
        let name = self.take("table").unwrap_or("hibernate_sequences");
        let counter = GeneratedDef {
            value_column: self.or("value_column", "sequence_next_hi_value"),
            segment_column: self.or("primary_key_column", "sequence_name"),
            segment: self.or("primary_key_value", &Table::of_class(class).name),
            start: Some(0),
            ..self.counter(Strategy::Table, name)
        };
        self.legacy_hilo(counter, 32767)
    }

    fn enhanced_sequence(&mut self, class: &Class<'_>) -> GeneratedDef {
        let suffix = self.take("sequence_per_entity_suffix").unwrap_or("_SEQ");
        let usual = match self.parsed("prefer_sequence_per_entity") {
            Some(true) => format!("{}{suffix}", unqualified(&class.full_name)),
            _ => "hibernate_sequence".to_owned(),
        };
        let name = self.sequence_name().unwrap_or(&usual);
        let counter = GeneratedDef {
            force_table: self.parsed("force_table_use").unwrap_or_default(),
            value_column: self.take("value_column").map(str::to_owned),
            ..self.counter(Strategy::Sequence, name)
        };
        self.optimized(counter)
    }

    fn enhanced_table(&mut self, class: &Class<'_>) -> GeneratedDef {
        self.ignore(&["segment_value_length"]);
        let per_entity = self.parsed("prefer_entity_table_as_segment_value") == Some(true);
        let usual = if per_entity { Table::of_class(class).name } else { "default".to_owned() };
        let name = self.take("table_name").unwrap_or("hibernate_sequences");
        let counter = GeneratedDef {
            value_column: self.or("value_column_name", "next_val"),
            segment_column: self.or("segment_column_name", "sequence_name"),
            segment: self.or("segment_value", &usual),
            ..self.counter(Strategy::Table, name)
        };
        self.optimized(counter)
    }

    fn optimized(&mut self, counter: GeneratedDef) -> GeneratedDef {
        let (start, block) = (self.parsed("initial_value"), self.parsed("increment_size"));
        let counter = GeneratedDef { start, block: block.filter(|&it| it > 1), ..counter };
        let optimizer = match self.take("optimizer") {
            None => return counter,
            Some("pooled") => Optimizer::Pooled,
            // With none, Hibernate uses only the first id of each step, so the rest are free.
            Some("pooled-lo" | "none") => Optimizer::PooledLo,
            Some("pooled-lotl") => Optimizer::PooledLotl,
            Some("hilo") => Optimizer::Hilo,
            Some("legacy-hilo") => Optimizer::LegacyHilo,
            Some(own) => {
                return GeneratedDef {
                    using: Some(own.to_owned()),
                    parameter: self.rest(),
                    ..counter
                };
            }
        };
        // Each pooled optimizer counts alike with no block, so such generators can share a counter.
        let matters = counter.block.is_some() || optimizer == Optimizer::LegacyHilo;
        GeneratedDef { optimizer: matters.then_some(optimizer), ..counter }
    }
}
