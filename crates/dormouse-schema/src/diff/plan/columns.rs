//! Adds, changes and drops columns.

use dormouse_sql::Type;
use dormouse_sql::tree::ddl::{Alter, Check, Column, Conversion, Ddl};

use super::pair::{Pair, needs_values};
use super::{Direction, Plan, Risk};

const NEEDS_VALUES: &str = "This fails if the table has rows, since they have no value for it. \
    Give the field a default, or fill the column with an UPDATE once it is added.";
const FILLED: &str = "Its values are not brought back: each row gets a stand-in.";
const NO_NULLS: &str = "This fails if a row has NULL there. Fill such rows with an UPDATE first.";
const LOST_VARIANT: &str =
    "This fails if a row has a variant that is gone. Change such rows first.";
const MAY_NOT_FIT: &str = "This fails if a value does not fit.";
const INEXACT: &str = "Values may be cut, rounded or read in another way.";
const OTHER_IDS: &str = "What makes its values from now on must start above those that it has.";

impl Plan<'_> {
    pub(super) fn add_columns(&mut self, pair: &Pair<'_>) {
        let table = pair.new;
        for column in pair.added() {
            let (mut statements, mut note) = (Vec::new(), None);
            if needs_values(column) {
                // At once, MySQL would make a value up for each row.
                let optional = Column { nullable: true, ..column.clone() };
                statements.push(self.alter(table, Alter::AddColumn(&optional)));
                let is_filled = self.direction == Direction::Down && can_be_filled(column, pair);
                statements.extend(is_filled.then(|| self.alter(table, Alter::Fill(column))));
                statements.extend(self.require(pair, &optional));
                note = Some(if is_filled { FILLED } else { NEEDS_VALUES });
            } else if self.comes_with_key(pair, column) {
                statements.push(self.alter(table, Alter::AddKeyColumn(column)));
            } else if self.can.alter_foreign_keys || pair.is_plain(column) {
                statements.push(self.alter(table, Alter::AddColumn(column)));
            }
            statements.extend(column.comment.as_ref().and_then(|_| self.comment(pair, column)));
            self.push(Risk::Additive, format!("add {}", label(pair, column)), statements);
            self.note(note);
        }
    }

    pub(super) fn change_columns(&mut self, pair: &Pair<'_>) {
        for (old, new) in pair.kept() {
            let parts = pair.differences(old, new);
            if parts.is_empty() {
                continue;
            }
            let identity = pair.keeps_counting(&old.name);
            let [old, new] = [old, new].map(|it| Column { identity, ..it.clone() });
            let mut statements = Vec::new();
            if parts != ["comment"] || !self.can.comment_statements {
                let alter = Alter::Column { old: &old, new: &new };
                statements.extend(self.in_place(self.alter(pair.new, alter)));
            }
            statements.extend(self.comment(pair, &new).filter(|_| old.comment != new.comment));

            let conversion = self.dialect.conversion(&old, &new);
            let (risk, note) = match conversion {
                Some(Conversion::Inexact) => (Risk::Destructive, Some(INEXACT)),
                _ if pair.only_adds(&old, &new) => (Risk::Additive, None),
                _ if old.nullable && !new.nullable => (Risk::Altering, Some(NO_NULLS)),
                Some(Conversion::Checked) if parts[0] == "variants" => {
                    (Risk::Altering, Some(LOST_VARIANT))
                }
                Some(Conversion::Checked) => (Risk::Altering, Some(MAY_NOT_FIT)),
                _ => (Risk::Altering, None),
            };
            let mut description = format!("change the {} of {}", list(&parts), label(pair, &new));
            if let (["type", ..], Some(old), Some(new)) = (&parts[..], &old.sql_type, &new.sql_type)
            {
                description += &format!(", from `{old}` to `{new}`");
            }
            self.push(risk, description, statements);
            self.note(note);
        }
    }

    pub(super) fn drop_columns(&mut self, pair: &Pair<'_>) {
        for column in pair.dropped() {
            let sql = self.alter(pair.old, Alter::DropColumn(&column.name));
            self.push(Risk::Destructive, format!("drop {}", label(pair, column)), [sql]);
            let heir = heir(pair, column).filter(|_| self.direction == Direction::Up);
            self.note(heir.map(|heir| {
                format!(
                    "If it is renamed to `{}`, keep its data with `renamed_from = \"{}\"` on that field.",
                    heir.name, column.name,
                )
            }));
        }
    }

    /// Comes before the keys are dropped, since on MySQL only a column of one can be an identity.
    pub(super) fn stop_counting(&mut self, pair: &Pair<'_>) {
        for old in
            pair.old.columns.iter().filter(|it| it.identity && !pair.keeps_counting(&it.name))
        {
            let stays = pair.new.column(&old.name);
            if stays.is_some() || self.can.redefines_columns {
                let new = Column { identity: false, ..old.clone() };
                let sql = self.in_place(self.alter(pair.old, Alter::Column { old, new: &new }));
                self.push(Risk::Altering, format!("stop counting out {}", label(pair, old)), sql);
                self.note(stays.is_some_and(|it| !it.identity).then_some(OTHER_IDS));
            }
        }
    }

    pub(super) fn start_counting(&mut self, pair: &Pair<'_>) {
        for (_, new) in pair.kept().filter(|(_, it)| it.identity && !pair.keeps_counting(&it.name))
        {
            let old = Column { identity: false, ..new.clone() };
            let resume = (!self.can.redefines_columns).then_some(Alter::ResumeIdentity(&new.name));
            let alters = [Alter::Column { old: &old, new }].into_iter().chain(resume);
            let statements: Vec<_> =
                alters.filter_map(|it| self.in_place(self.alter(pair.new, it))).collect();
            self.push(Risk::Altering, format!("count out {}", label(pair, new)), statements);
        }
    }

    /// Whether the new `column` can be added only together with the primary key.
    pub(super) fn comes_with_key(&self, pair: &Pair<'_>, column: &Column) -> bool {
        self.can.redefines_columns
            && column.identity
            && pair.new.primary_key == std::slice::from_ref(&column.name)
    }

    /// Makes a column that was just added as `optional` required.
    fn require(&self, pair: &Pair<'_>, optional: &Column) -> Option<String> {
        // Its limit was added with it, and is given again only where it would otherwise go.
        let limit = optional.limit.clone().filter(|_| self.can.column_checks);
        let old = Column { limit: limit.map(|it| Check::new(it.condition)), ..optional.clone() };
        let new = Column { nullable: false, ..old.clone() };
        self.in_place(self.alter(pair.new, Alter::Column { old: &old, new: &new }))
    }

    fn comment(&self, pair: &Pair<'_>, column: &Column) -> Option<String> {
        let text = column.comment.as_deref().unwrap_or_default();
        let comment = Ddl::Comment { table: &pair.new.name, column: Some(&column.name), text };
        self.can.comment_statements.then(|| self.sql(comment))
    }
}

/// One value for all rows would break a key, and no one geometry suits every column.
fn can_be_filled(column: &Column, pair: &Pair<'_>) -> bool {
    let table = pair.new;
    let keys = table.unique_keys.iter().map(|key| &key.columns);
    let mut keys = keys.chain(table.foreign_keys.iter().map(|key| &key.columns));
    !column.opaque
        && column.ty != Type::Geometry
        && !table.primary_key.contains(&column.name)
        && !keys.any(|key| key.contains(&column.name))
}

/// The new column that `gone` most likely is: of those with its type, the one in its place.
fn heir<'a>(pair: &Pair<'a>, gone: &Column) -> Option<&'a Column> {
    let is_alike = |it: &&Column| it.ty == gone.ty;
    let position = pair.dropped().filter(is_alike).position(|it| it.name == gone.name);
    let only =
        pair.added().next().filter(|_| pair.added().count() == 1 && pair.dropped().count() == 1);
    position.and_then(|at| pair.added().filter(is_alike).nth(at)).or(only)
}

fn label(pair: &Pair<'_>, column: &Column) -> String {
    format!("column `{}`.`{}`", pair.new.name, column.name)
}

fn list(parts: &[&str]) -> String {
    match parts {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => parts.concat(),
    }
}
