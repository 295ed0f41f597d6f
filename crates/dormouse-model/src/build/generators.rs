//! Decides where each generated value comes from.

use dormouse_sql::Type;
use dormouse_sql::tree::TableName;

use super::Builder;
use super::check::broken;
use crate::definition::{GeneratedDef, Strategy};
use crate::{
    AttributeId, AttributeKind, Counter, CounterRow, Generator, Optimizer, Source, UuidKind,
};

impl Builder<'_> {
    pub(super) fn add_generators(&mut self) {
        for attribute in self.attribute_ids() {
            let (field, entity) = (self.field(attribute), self.model[attribute].entity);
            let (Some(given), &AttributeKind::Basic(ty)) =
                (&field.generated, &self.model[attribute].kind)
            else {
                continue;
            };
            let is_id = self.is_in_id(attribute);
            let generator = Generator {
                attribute,
                source: self.source(given, ty, is_id),
                always: given.always,
            };
            for problem in
                self.misfits_of(&generator, ty).chain(stray_options(given, &generator.source))
            {
                self.fault(attribute, problem);
            }
            if is_id {
                self.entity_mut(entity).generator = Some(generator);
            } else {
                let rules = &mut self.attribute_mut(attribute).rules;
                (rules.insertable, rules.updatable) = (generator.source != Source::Database, false);
                self.entity_mut(entity).generated.push(generator);
            }
        }
        self.check_shared_counters();
    }

    /// What generates `attribute`, unless it is a part of an id.
    pub(super) fn generator_of(&self, attribute: AttributeId) -> Option<&Generator> {
        self.model[self.model[attribute].entity]
            .generated
            .iter()
            .find(|it| it.attribute == attribute)
    }

    fn source(&self, given: &GeneratedDef, ty: Type, is_id: bool) -> Source {
        let usual = match ty {
            _ if !is_id => Strategy::Database,
            _ if self.naming.hibernate => Strategy::Auto,
            Type::Uuid => Strategy::UuidV7,
            _ => Strategy::Identity,
        };
        match (given.by.unwrap_or(usual), &given.sql, &given.using) {
            (_, Some(sql), _) => Source::Sql(sql.as_str().into()),
            (_, _, Some(name)) => Source::Application(name.as_str().into()),
            (Strategy::Auto, ..) if ty == Type::Uuid => Source::Uuid(UuidKind::V4),
            (Strategy::Native, ..) if !self.settings.can(|can| can.prefers_sequences) => {
                Source::Identity
            }
            (Strategy::Sequence | Strategy::Auto | Strategy::Native | Strategy::Table, ..) => {
                Source::Counter(self.counter(given))
            }
            (Strategy::Identity, ..) => Source::Identity,
            (Strategy::Increment, ..) => Source::Increment,
            (Strategy::UuidV7, ..) => Source::Uuid(UuidKind::V7),
            (Strategy::UuidV4, ..) => Source::Uuid(UuidKind::V4),
            (Strategy::UuidV1, ..) => Source::Uuid(UuidKind::V1),
            (Strategy::UuidHex, ..) => Source::Uuid(UuidKind::Hex),
            (Strategy::Database, ..) => Source::Database,
            (Strategy::Clock, ..) => Source::Clock,
        }
    }

    fn counter(&self, given: &GeneratedDef) -> Counter {
        let or =
            |given: &Option<String>, usual: &str| given.clone().unwrap_or_else(|| usual.to_owned());
        let segment = (given.by == Some(Strategy::Table)).then(|| {
            (or(&given.segment_column, "sequence_name").into(), or(&given.segment, "default"))
        });
        let name = or(
            &given.name,
            if segment.is_some() { "hibernate_sequences" } else { "hibernate_sequence" },
        );
        let is_table =
            segment.is_some() || given.force_table || !self.settings.can(|can| can.sequences);
        let row = CounterRow {
            column: or(&given.value_column, "next_val").into(),
            segment,
            stores_last: given.stores_last,
        };
        Counter {
            name: TableName::new(name),
            row: is_table.then_some(row),
            start: given.start.unwrap_or(1),
            block: given.block.unwrap_or(1).into(),
            optimizer: given.optimizer.unwrap_or(Optimizer::Pooled),
        }
    }

    /// What is wrong with the attribute that a generator is for.
    fn misfits_of(
        &self,
        generator: &Generator,
        ty: Type,
    ) -> impl Iterator<Item = &'static str> + use<> {
        let (model, id, source) = (&self.model, generator.attribute, &generator.source);
        let (entity, field, is_id) = (&model[model[id].entity], self.field(id), self.is_in_id(id));
        let counts = matches!(source, Source::Identity | Source::Counter(_) | Source::Increment);
        let is_read_back = matches!(source, Source::Database | Source::Sql(_));
        let is_text =
            ty == Type::Text || (ty == Type::Uuid && *source != Source::Uuid(UuidKind::Hex));
        let is_time = matches!(ty, Type::Timestamp | Type::DateTime | Type::Date | Type::Time);
        broken([
            (
                counts && !(is_id && ty.is_integer()),
                "has a generator that counts, which only an integer id can",
            ),
            (
                *source == Source::Identity && is_id && entity.id() != [id],
                "is one part of an id, so it cannot be an identity column; use `generated = \
                 sequence`",
            ),
            (
                matches!(source, Source::Uuid(_)) && !is_text,
                "is given a UUID, which its type cannot hold",
            ),
            (
                *source == Source::Clock && !is_time,
                "is set from the clock, so it must be a date or a time",
            ),
            (
                is_id && (is_read_back || *source == Source::Clock),
                "is an id, which cannot come from `database`, `clock` or `sql`",
            ),
            (is_id && generator.always, "is an id, so it cannot be generated `always`"),
            (is_id && entity.generator.is_some(), "is generated, but so is another part of the id"),
            (
                field.version && !(*source == Source::Database && generator.always),
                "is a version, which only the database can generate, and `always`",
            ),
            (
                model.holder(id).is_some() || entity.row_of.is_some(),
                "is lazy or in a collection, so it cannot be generated",
            ),
            (
                field.insertable.or(field.updatable).is_some() || field.write.is_some(),
                "is generated, which decides what is written; remove `insertable`, `updatable` \
                 and `write`",
            ),
        ])
    }

    /// Two generators that read one counter differently would hand out the same ids.
    fn check_shared_counters(&mut self) {
        let generators = self.model.entities.iter().filter_map(|entity| entity.generator.clone());
        let counter = |it: Generator| {
            if let Source::Counter(counter) = it.source {
                Some((it.attribute, counter))
            } else {
                None
            }
        };
        let counters: Vec<_> = generators.filter_map(counter).collect();
        let segment = |counter: &Counter| counter.row.as_ref().and_then(|row| row.segment.clone());
        let columns = |counter: &Counter| {
            counter
                .row
                .as_ref()
                .map(|row| (row.column.clone(), segment(counter).map(|(column, _)| column)))
        };
        for (index, (attribute, own)) in counters.iter().enumerate() {
            let clashes = |other: &Counter| {
                other.name == own.name
                    && (columns(other) != columns(own)
                        || (segment(other) == segment(own) && other != own))
            };
            if let Some((other, _)) = counters[..index].iter().find(|(_, other)| clashes(other)) {
                let problem = format!(
                    "shares `{}` with `{}`, but has other options for it",
                    own.name, self.model[*other].label
                );
                self.fault(*attribute, problem);
            }
        }
    }
}

/// What is wrong with the options of a generator, given what it turned out to be.
fn stray_options(
    given: &GeneratedDef,
    source: &Source,
) -> impl Iterator<Item = &'static str> + use<> {
    let sources = [given.by.is_some(), given.sql.is_some(), given.using.is_some()];
    let of_counter = given.name.is_some()
        || given.start.is_some()
        || given.block.is_some()
        || given.optimizer.is_some()
        || given.force_table
        || given.value_column.is_some();
    let of_table = given.segment.is_some() || given.segment_column.is_some() || given.stores_last;
    let may_count = matches!(source, Source::Counter(_)) || given.by == Some(Strategy::Native);
    broken([
        (
            sources.iter().filter(|&&given| given).count() > 1,
            "can be generated with only one of `by`, `sql` and `using`",
        ),
        (of_counter && !may_count, "has options that only a `sequence` or `table` generator takes"),
        (
            of_table && given.by != Some(Strategy::Table),
            "has options that only a `table` generator takes",
        ),
        (given.block == Some(0), "has a `block` of no ids"),
        (given.start.is_some_and(|start| start < 0), "has a `start` below 0"),
    ])
}
