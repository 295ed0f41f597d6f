//! The parameters of a generator, and the counter that they describe.

use std::collections::BTreeMap;
use std::str::FromStr;

use dormouse_model::Optimizer;
use dormouse_model::definition::{GeneratedDef, ParameterDef, Strategy};

use super::classes::Class;
use super::generators::by;
use super::tables::Table;
use super::unqualified;
use crate::document::Node;

/// The parameters of a generator that have not been taken yet.
pub(super) struct Parameters<'a> {
    node: Node<'a>,
    left: BTreeMap<&'a str, Node<'a>>,
}

impl<'a> Parameters<'a> {
    pub(super) fn of(node: Node<'a>) -> Self {
        let all = node.all(&["param"]).inspect(|parameter| _ = parameter.text());
        Self { node, left: all.filter_map(|it| Some((it.required("name")?, it))).collect() }
    }

    /// Reports those that are left.
    pub(super) fn finish(self) {
        self.left.values().for_each(|it| it.fault("is no parameter that this generator supports"));
    }

    pub(super) fn take(&mut self, name: &str) -> Option<&'a str> {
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

    pub(super) fn ignore(&mut self, names: &[&str]) {
        self.left.retain(|name, _| !names.contains(name));
    }

    pub(super) fn rest(&mut self) -> Vec<ParameterDef> {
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

    pub(super) fn sequence(&mut self, strategy: Strategy) -> GeneratedDef {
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

    pub(super) fn legacy_hilo(&mut self, counter: GeneratedDef, usual: u32) -> GeneratedDef {
        // With no low part, each value is an id.
        let block = Some(self.parsed("max_lo").unwrap_or(usual)).filter(|&it| it > 0);
        GeneratedDef { block, optimizer: block.map(|_| Optimizer::LegacyHilo), ..counter }
    }

    pub(super) fn hilo(&mut self) -> GeneratedDef {
        let name = self.take("table").unwrap_or("hibernate_unique_key");
        let (value_column, counter) =
            (self.or("column", "next_hi"), self.counter(Strategy::Sequence, name));
        self.legacy_hilo(
            GeneratedDef { value_column, force_table: true, start: Some(0), ..counter },
            32767,
        )
    }

    pub(super) fn table_hilo(&mut self, class: &Class<'_>) -> GeneratedDef {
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

    pub(super) fn enhanced_sequence(&mut self, class: &Class<'_>) -> GeneratedDef {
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

    pub(super) fn enhanced_table(&mut self, class: &Class<'_>) -> GeneratedDef {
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
        let counter =
            GeneratedDef { start, block: block.filter(|&it| it > 1), is_enhanced: true, ..counter };
        let optimizer = match self.take("optimizer") {
            None => return counter,
            Some("pooled") => Optimizer::Pooled,
            // With none, Hibernate has the counter step by 1, whatever its `increment_size`.
            Some("none") => return GeneratedDef { block: None, ..counter },
            Some("pooled-lo") => Optimizer::PooledLo,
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
