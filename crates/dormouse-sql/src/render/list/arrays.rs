//! `IN` with a list of any length, which comes as an array for each of its columns.

use crate::Type;
use crate::render::cast::is_temporal;
use crate::render::condition::TRUE;
use crate::render::{Syntax, Writer};
use crate::tree::{Expr, Param, Piece, Template};

impl<'a> Writer<'a> {
    pub(super) fn in_arrays(&mut self, row: &'a [Expr], arrays: &[Param]) {
        match (self.syntax, row, arrays) {
            // A time of another type needs a conversion, which an array cannot be given.
            (Syntax::Postgres, [value], [array])
                if !is_temporal(array.ty) || array.ty == value.ty() =>
            {
                self.equals_any(value, *array);
            }
            (Syntax::Postgres, ..) => self.in_unnested(row, arrays, ["", ""]),
            (Syntax::MySql, ..) => self.in_json_table(row, arrays),
            (Syntax::Sqlite, ..) => self.in_json_each(row, arrays),
        }
    }

    /// The negation, for rows of several values. Written plainly, it could cost a pass over the
    /// list for each row that is tested.
    pub(in crate::render) fn not_in_arrays(&mut self, row: &'a [Expr], arrays: &[Param]) {
        self.call("NOT ", |writer| match writer.syntax {
            // It hashes only a list that it takes for short, as it does any from a subquery.
            Syntax::Postgres => writer.in_unnested(row, arrays, ["(SELECT ", ")"]),
            Syntax::MySql => writer.in_json_table(row, arrays),
            // It makes that pass to tell false from unknown, which takes a null.
            Syntax::Sqlite => {
                writer.push("CASE WHEN ");
                writer.in_json_each(row, arrays);
                writer.push(" THEN 1 WHEN ");
                for value in row {
                    writer.operand(value);
                    writer.push(" IS NULL OR ");
                }
                writer.push("EXISTS (SELECT 1 FROM json_tree(");
                writer.packed(arrays, None);
                writer.push(") WHERE type = 'null') THEN ");
                writer.in_json_each(row, arrays);
                writer.push(" ELSE 0 END");
            }
        });
    }

    fn equals_any(&mut self, value: &'a Expr, array: Param) {
        self.operand(value);
        self.call(" = ANY", |writer| writer.array_param(array, Some(value)));
    }

    fn in_unnested(&mut self, row: &'a [Expr], arrays: &[Param], [before, after]: [&str; 2]) {
        // Meeting its column gives an array that column's type. The planner drops this condition.
        self.parenthesized(|writer| {
            writer.push(TRUE);
            for (value, array) in row.iter().zip(arrays) {
                writer.push(" OR ");
                writer.equals_any(value, *array);
            }
        });
        self.push(" AND ");
        self.in_entries(row, arrays, |position, _| format!("list.c{position}"));
        self.call("unnest", |writer| {
            writer.separated(", ", row.iter().zip(arrays), |writer, (value, array)| {
                writer.push(before);
                writer.array_param(*array, Some(value));
                writer.push(after);
            });
        });
        self.call(" list", |writer| {
            writer.separated(", ", 0..arrays.len(), |it, nth| it.display(format_args!("c{nth}")));
        });
        self.push(")");
    }

    fn in_json_each(&mut self, row: &'a [Expr], arrays: &[Param]) {
        self.in_entries(row, arrays, |position, _| json_each_entry(arrays, position));
        self.json_each(arrays);
        self.push(")");
    }

    /// SQLite's query for the entries of a list of one column.
    pub(super) fn json_each_entries(&mut self, array: Param) {
        self.display(format_args!("SELECT {} FROM ", json_each_entry(&[array], 0)));
        self.json_each(&[array]);
    }

    fn json_each(&mut self, arrays: &[Param]) {
        self.call("json_each", |writer| writer.packed(arrays, None));
        self.push(" list");
    }

    /// Writes up to the subquery's table, whose columns `read` gives the SQL for.
    fn in_entries(
        &mut self,
        row: &'a [Expr],
        arrays: &[Param],
        read: impl Fn(usize, Type) -> String,
    ) {
        let types = self.left_row(row, &[arrays.iter().copied().map(Expr::Param).collect()]);
        self.push(" IN (SELECT ");
        let columns = arrays.iter().zip(types).enumerate();
        self.separated(", ", columns, |writer, (position, (array, compared_as))| {
            let pieces = vec![Piece::Text(read(position, array.ty).into())];
            let entry =
                Expr::Template(Box::new(Template { pieces, ty: array.ty, aggregates: false }));
            writer.apart(|writer| writer.comparand(&entry, compared_as, row.get(position)));
        });
        self.push(" FROM ");
    }
}

fn json_each_entry(arrays: &[Param], position: usize) -> String {
    // Unlike a bare column, and like a parameter, each takes the affinity of what it meets.
    let entry = match arrays {
        [_] => "+list.value".to_owned(),
        _ => format!("list.value ->> {position}"),
    };
    match arrays[position].ty {
        Type::Float32 | Type::Float64 => format!("as_double({entry})"),
        Type::Bytes | Type::Uuid | Type::Geometry => format!("unhex({entry})"),
        _ => entry,
    }
}
