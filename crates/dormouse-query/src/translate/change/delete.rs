//! `delete`

use dormouse_model::{AttributeId, ColumnId, Presence, TableId, TableSource};
use dormouse_sql::tree::{self, WriteKind};

use super::stage::Stages;
use super::{Target, Unjoined, Ways};
use crate::Test;
use crate::error::Result;
use crate::translate::{Expr, Translator};

impl Translator<'_> {
    pub(super) fn delete(&mut self, target: &Target<'_>, filter: &[Expr]) -> Result<Ways> {
        let source = self.enter_target(target)?;
        self.keep_matching(filter)?;
        let (model, (entity, subtype)) = (self.model, target.typed);
        let (main, is_union) = (model[entity].main_table(), self.is_union(entity));
        let is_written = |table: &TableId| match model[*table].presence {
            Presence::Subtype(of) if !self.may_have(subtype, of) => false,
            _ => model[*table].source == TableSource::Stored,
        };
        let tables: Vec<_> = model[entity].tables.iter().copied().filter(is_written).collect();
        let owner_links = self.owner_links(target);
        let inner_links = self.inner_links(target, &tables);

        let is_plain = tables == [main] && owner_links.is_empty() && target.change.with.is_empty();
        let plain = is_plain.then(|| {
            let spare = self.alias();
            let filter = Unjoined::new(self.select(), spare).filter;
            let action = tree::Action::Delete { filter, interlinked: !inner_links.is_empty() };
            tree::Change { table: model[main].name.clone(), alias: self.main_alias(source), action }
        });

        let mut stages = self.stages(source);
        owner_links.into_iter().for_each(|link| self.delete_rows(&mut stages, link));
        inner_links.into_iter().for_each(|link| self.unlink(&mut stages, link));
        let deletes =
            tables.iter().rev().map(|&it| self.row_write(WriteKind::Delete, it, &[], Vec::new()));
        stages.steps.extend(deletes);
        for (kind, table) in self.kinds_with_tables(target.typed).into_iter().filter(|_| is_union) {
            let tests = self.is_of_kind(&mut stages, kind);
            stages.steps.push(self.row_write(WriteKind::Delete, table, &[], tests));
            stages.locked.push(table);
        }

        let referrers = model.attributes().filter(|(_, it)| it.target() == Some(entity));
        self.tables.extend(referrers.flat_map(|(_, it)| &it.columns).map(|it| it.table()));
        Ok((plain, self.staged(stages)?))
    }

    /// The links to the entity from the tables of its collections, unless the database follows them.
    fn owner_links(&self, target: &Target<'_>) -> Vec<AttributeId> {
        let (model, (entity, subtype)) = (self.model, target.typed);
        let mut links = Vec::new();
        for &collection in model[entity].elements.iter().chain(&model[entity].links) {
            if model[collection].entity == entity
                && model[collection].rows().is_some()
                && self.may_have(subtype, collection)
                && let Some(link) = model[collection].owner_link()
                && model[link].to_one().is_some_and(|one| !one.deleted_with_target)
                && !links.contains(&link)
            {
                links.push(link);
            }
        }
        links
    }

    /// The columns in `tables` of each link that can be emptied, and leads to the entity itself.
    fn inner_links(&self, target: &Target<'_>, tables: &[TableId]) -> Vec<Vec<ColumnId>> {
        let (model, own) = (self.model, &self.model[target.typed.0].tables);
        let keys = tables.iter().flat_map(|&table| &model[table].foreign_keys);
        let keys =
            keys.filter(|it| it.enforced && !it.on_delete_cascade && own.contains(&it.target));
        let nullable = keys.map(|key| key.columns.iter().copied().filter(|&it| model[it].nullable));
        nullable.map(Vec::from_iter).filter(|columns| !columns.is_empty()).collect()
    }

    /// Deletes the rows of a collection whose `link` names the entity.
    fn delete_rows(&mut self, stages: &mut Stages, link: AttributeId) {
        let link = &self.model[link];
        let held = self.key(stages.source, link.candidate());
        let positions: Vec<_> = held.into_iter().map(|value| stages.read_once(value)).collect();
        let tests = positions.iter().map(|&at| Test::AnyValue(vec![at])).collect();
        let key: Vec<_> = link.columns.iter().copied().zip(positions).collect();
        let table = self.model[link.entity].main_table();
        stages.steps.push(self.keyed_write(WriteKind::Delete, table, &[], &key, tests));
    }

    /// Empties `columns`, so that the rows can go in any order though they refer to each other.
    fn unlink(&mut self, stages: &mut Stages, columns: Vec<ColumnId>) {
        let held = self.columns(stages.source, &columns);
        let tests = vec![Test::AnyValue(held.into_iter().map(|it| stages.read_once(it)).collect())];
        let mut step = self.row_write(WriteKind::Update, columns[0].table(), &[], tests);
        step.write.computed =
            columns.iter().map(|&it| (self.model[it].name.clone(), "NULL".into())).collect();
        stages.steps.push(step);
    }
}
