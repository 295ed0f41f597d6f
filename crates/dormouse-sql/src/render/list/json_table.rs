//! MySQL's `IN` with a list that is packed as JSON.
//!
//! The server hashes a subquery's rows only if they have the type and collation of what is looked
//! for, and are short. Otherwise it passes over them for each row that no index finds.

use crate::render::Writer;
use crate::render::collation::{exact, lack_collation};
use crate::render::form::Form;
use crate::render::number::{MYSQL_DECIMAL, MYSQL_INT128, common_type};
use crate::tree::{
    Count, Expr, Join, JoinKind, Node, Param, Piece, Select, Source, Table, Template,
};
use crate::{Dialect, Product, Type};

/// Each entry takes all the room that it may, so a list of short strings stays in memory only if it
/// is declared as one.
const SHORT_STRING: usize = 24;
/// The longest string that is hashed as it is, and the longest that those of a row are together.
const LONGEST_STRING: usize = 255;
const LONGEST_ROW: usize = 480;

/// The same for all texts that their collation takes for equal, and for no others.
const TEXT_DIGEST: &str = "unhex(sha2(weight_string(IF({0} = rtrim({0}), rtrim({0}), {0})), 256))";
const BYTES_DIGEST: &str = "unhex(sha2({0}, 256))";

/// One column of a list, with the value that is looked for in it.
struct Column<'a> {
    /// The type in which it is read.
    ty: Type,
    sought: &'a Expr,
    /// A null with the collation of `sought`, if that is a text.
    model: Option<Expr>,
}

/// The SQL for a [`Column`].
struct Sides<'a> {
    declaration: String,
    sought: Form<'a>,
    entry: Form<'a>,
    /// What an entry must meet to be compared at all.
    condition: Option<Form<'a>>,
}

impl<'a> Writer<'a> {
    pub(super) fn in_json_table(&mut self, row: &'a [Expr], arrays: &[Param]) {
        let columns: Vec<_> = row
            .iter()
            .zip(arrays)
            .map(|(sought, array)| self.list_column(sought, array.ty))
            .collect();
        let write = |writer: &mut Self, room| {
            writer.apart(|writer| writer.in_columns(row, &columns, arrays, room));
        };
        match columns.iter().filter(|column| is_string(column.ty)).count() {
            0 => write(self, None),
            strings => {
                let room = LONGEST_STRING.min(LONGEST_ROW / strings);
                self.in_each_form([Some(room.min(SHORT_STRING)), Some(room), None], write);
            }
        }
    }

    /// The query for the entries of a list of one column, whose strings are at most `longest`.
    pub(super) fn json_table_entries(
        &mut self,
        array: Param,
        longest: usize,
        column: Option<&str>,
    ) {
        let room = [SHORT_STRING, LONGEST_STRING].into_iter().find(|&room| longest <= room);
        let room = room.or(Some(longest.next_power_of_two()));
        let pieces = Vec::from_iter(column.map(|sql| Piece::Text(sql.to_owned().into())));
        let sought =
            &Expr::Template(Box::new(Template { pieces, ty: array.ty, aggregates: false }));
        let [plain, modelled] =
            [None, Some(sought.clone())].map(|model| Column { ty: array.ty, sought, model });
        // The subquery must not hide the column, and no index would serve an entry that reads it.
        let name = "dormouse_entry";
        let condition = column.and_then(|_| modelled.sides(name, room, self.dialect).condition);
        let sides = Sides { condition, ..plain.sides(name, room, self.dialect) };
        self.apart(|writer| {
            writer.entries(&[sides], (&[array], room), "dormouse_list", |_| name.to_owned());
        });
    }

    fn list_column(&mut self, sought: &'a Expr, own: Type) -> Column<'a> {
        let widens = own.is_integer() || own == Type::Date;
        let ty = if widens { common_type(sought.ty(), own) } else { own };
        let needs_model = is_string(ty) && !matches!(ty, Type::Bytes | Type::Geometry);
        Column { ty, sought, model: needs_model.then(|| self.model_of(sought)).flatten() }
    }

    /// A subquery for `value` that has no row, and its own copy of each table that `value` reads.
    fn model_of(&mut self, value: &Expr) -> Option<Expr> {
        let mut tables: Vec<_> = Node::Expr(value).outer_tables().into_iter().collect();
        tables.sort_unstable_by_key(|alias| alias.0);
        let join = |alias| {
            let source = self.aliases.searched(alias)?.clone();
            Some(Join::new(JoinKind::Inner, source, Expr::And(Vec::new())))
        };
        let mut joins = tables.into_iter().map(join).collect::<Option<Vec<_>>>()?;
        let from = match joins.pop() {
            Some(join) => join.source,
            None => Source { table: Table::Unit, alias: self.aliases.fresh() },
        };
        let (columns, limit) = (vec![value.clone()], Some(Count::Fixed(0)));
        let copy = Select { columns, joins, limit, ..Select::new(from) };
        // Only a derived table may read the table that its statement changes.
        let alias = self.aliases.fresh();
        let from = Source { table: Table::Derived(Box::new(copy)), alias };
        let columns = vec![Expr::Column { alias, name: "c0".into(), ty: value.ty() }];
        Some(Expr::Subquery(Box::new(Select { columns, ..Select::new(from) })))
    }

    /// With `room`, strings are compared as they are, and so by an index if there is one. Without,
    /// their digests are.
    fn in_columns(
        &mut self,
        row: &'a [Expr],
        columns: &'a [Column<'a>],
        arrays: &[Param],
        room: Option<usize>,
    ) {
        let sides = |(nth, column): (_, &'a Column<'a>)| {
            column.sides(&format!("list.c{nth}"), room, self.dialect)
        };
        let sides: Vec<_> = columns.iter().enumerate().map(sides).collect();
        self.call(if self.needs_veil(row) { "coalesce" } else { "" }, |writer| {
            writer.separated(", ", &sides, |writer, it| writer.form(&it.sought));
        });
        self.call(" IN ", |it| it.entries(&sides, (arrays, room), "list", |nth| format!("c{nth}")));
    }

    /// The query for the entries, from a table with this `alias` and a `name` for each column.
    fn entries(
        &mut self,
        sides: &[Sides<'a>],
        (arrays, room): (&[Param], Option<usize>),
        alias: &str,
        name: impl Fn(usize) -> String,
    ) {
        self.push("SELECT ");
        self.separated(", ", sides, |writer, it| writer.form(&it.entry));
        self.push(" FROM JSON_TABLE(");
        self.packed(arrays, room);
        self.call(", '$[*]' COLUMNS ", |writer| {
            writer.separated(", ", sides.iter().enumerate(), |writer, (nth, it)| {
                let index = if sides.len() == 1 { String::new() } else { format!("[{nth}]") };
                writer.display(format_args!("{} {} PATH '${index}'", name(nth), it.declaration));
            });
        });
        self.display(format_args!(") {alias}"));
        for (nth, condition) in sides.iter().filter_map(|it| it.condition.as_ref()).enumerate() {
            self.push(if nth == 0 { " WHERE " } else { " AND " });
            self.form(condition);
        }
    }
}

impl Column<'_> {
    fn sides(&self, name: &str, room: Option<usize>, dialect: Dialect) -> Sides<'_> {
        let plain = |declaration: &str| Sides {
            declaration: declaration.to_owned(),
            sought: Form::Operand(self.sought),
            entry: Form::new(name.to_owned(), []),
            condition: None,
        };
        let hexadecimal = |declaration: &str| {
            let sides = plain(&format!("{declaration} CHARACTER SET ascii"));
            Sides { entry: sides.entry.within("unhex({0})"), ..sides }
        };
        let text = || plain("longtext CHARACTER SET utf8mb4");
        match (self.ty, room) {
            (Type::Bool | Type::Int16 | Type::Int32 | Type::Int64, _) => plain("bigint"),
            (Type::Int128, _) => plain(MYSQL_INT128),
            (Type::Decimal, _) => plain(MYSQL_DECIMAL),
            (Type::Float32 | Type::Float64, _) => plain("double"),
            (Type::Date, _) => plain("date"),
            (Type::Time, _) => plain("time(6)"),
            (Type::DateTime | Type::Timestamp, _) => plain("datetime(6)"),
            (Type::Uuid, _) => hexadecimal("varchar(32)"),
            (Type::Bytes | Type::Geometry, Some(room)) => {
                hexadecimal(&format!("varchar({})", 2 * room))
            }
            (Type::Bytes | Type::Geometry, None) => {
                hexadecimal("longtext").both(|it| it.within(BYTES_DIGEST))
            }
            (Type::Json | Type::Array(_), _) if dialect.server() == Product::MySql => {
                text().both(|it| it.within("CAST({0} AS json)"))
            }
            (Type::Text | Type::Json | Type::Array(_), _) => self.text_sides(text(), room, dialect),
        }
    }

    fn text_sides<'s>(
        &'s self,
        mut sides: Sides<'s>,
        room: Option<usize>,
        dialect: Dialect,
    ) -> Sides<'s> {
        let is_exact = lack_collation([self.sought], dialect);
        if is_exact {
            sides = sides.both(|it| exact(it, dialect));
        } else {
            // Like a parameter, the result of this function yields to a column's collation.
            let sent = sides.entry;
            let yielding = sent.clone().within("json_unquote(json_quote({0}))");
            sides.entry = match &self.model {
                Some(model) => Form::new("IF(TRUE, {0}, {1})", [yielding, Form::Operand(model)]),
                None => yielding,
            };
            // A character that the column's set lacks has become a `?`.
            let is_intact = "CONVERT({0} USING utf8mb4) <=> {1}";
            sides.condition = Some(Form::new(is_intact, [sides.entry.clone(), sent]));
        }
        match room {
            Some(room) => sides.entry = sides.entry.within(format!("left({{0}}, {room})")),
            None if is_exact || self.model.is_some() => {
                // This settles on the collation that the entries have settled on.
                sides.sought = sides.sought.within(r#"IF(TRUE, {0}, json_unquote('""'))"#);
                sides = sides.both(|it| it.within(TEXT_DIGEST));
            }
            None => {}
        }
        sides
    }
}

impl<'a> Sides<'a> {
    fn both(self, change: impl Fn(Form<'a>) -> Form<'a>) -> Self {
        Self { sought: change(self.sought), entry: change(self.entry), ..self }
    }
}

fn is_string(ty: Type) -> bool {
    matches!(ty, Type::Text | Type::Bytes | Type::Geometry | Type::Json | Type::Array(_))
}
