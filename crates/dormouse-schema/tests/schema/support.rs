//! Short ways to write a model, and to look at a database.

use std::ops::ControlFlow;

use dormouse_driver::{Cost, ErrorKind, Options, Pool, Row, RowSink};
use dormouse_model::definition::{ColumnDef, EntityDef, FieldDef, Shape};
use dormouse_model::{Model, Settings, Size};
use dormouse_schema::Error;
use dormouse_sql::tree::ddl::Schema;
use dormouse_sql::{NativeSql, Product, Statement, Type, Value};
use dormouse_testkit::{Scratch, Target};

pub fn field(name: &str, ty: Type) -> FieldDef {
    FieldDef::new(name, Shape::basic(ty))
}

pub fn optional(field: FieldDef) -> FieldDef {
    FieldDef { shape: Shape::Optional(Box::new(field.shape)), ..field }
}

pub fn in_column(name: &str, field: FieldDef) -> FieldDef {
    FieldDef { column: vec![ColumnDef::Name(name.into())], ..field }
}

pub fn sized(name: &str, ty: Type, size: Size) -> FieldDef {
    let Size { length, precision, scale } = size;
    FieldDef { length, precision, scale, ..optional(field(name, ty)) }
}

pub fn id(name: &str, ty: Type) -> FieldDef {
    FieldDef { id: true, ..field(name, ty) }
}

pub fn generated_id() -> FieldDef {
    FieldDef { generated: Some(Default::default()), ..id("id", Type::Int64) }
}

pub fn link(name: &str, target: &str) -> FieldDef {
    optional(FieldDef::new(name, Shape::ToOne(target.into())))
}

pub fn entity(name: &str, fields: impl IntoIterator<Item = FieldDef>) -> EntityDef {
    EntityDef::new(name, fields.into_iter().collect())
}

pub fn model(entities: &[EntityDef]) -> Schema {
    dormouse_schema::describe(&Model::build(entities, &Settings::default()).unwrap())
}

/// `team` and `player` refer to each other, and `player` to itself.
pub fn league() -> Schema {
    let name = FieldDef { unique: Some(Default::default()), ..optional(field("name", Type::Text)) };
    model(&[
        entity("Team", [generated_id(), name, link("captain", "Player")]),
        entity("Player", [generated_id(), link("team", "Team"), link("mentor", "Player")]),
    ])
}

pub fn mismatches(outcome: Result<(), Error>) -> Vec<String> {
    match outcome {
        Err(Error::Mismatch(problems)) => problems,
        other => panic!("expected a mismatch, got {other:?}"),
    }
}

pub struct Database {
    pub pool: Pool,
}

impl Database {
    pub async fn empty(scratch: &Scratch) -> Self {
        let product = (scratch.target() == Target::MySql).then_some(Product::MySql);
        let options = Options { product, ..Options::default() };
        Self { pool: Pool::connect(scratch.url(), options).await.unwrap() }
    }

    pub async fn with(scratch: &Scratch, schema: &Schema) -> Self {
        let db = Self::empty(scratch).await;
        dormouse_schema::create(schema, &db.pool).await.unwrap_or_else(|error| panic!("{error}"));
        db
    }

    pub async fn run(&self, statements: &[&str]) {
        for sql in statements {
            let outcome = self.pool.acquire().await.unwrap().execute_text(&self.quoted(sql)).await;
            outcome.unwrap_or_else(|error| panic!("{error}: {sql}"));
        }
    }

    pub async fn execute(&self, sql: &str, values: Vec<Value>) -> Result<u64, ErrorKind> {
        let mut connection = self.pool.acquire().await.unwrap();
        connection.execute(&self.statement(sql), values).await.map_err(|error| error.kind())
    }

    /// The values of all rows, each read as the type given for its column.
    pub async fn values(&self, sql: &str, types: &[Type]) -> Vec<Value> {
        let sink = Values { types: types.to_vec(), values: Vec::new() };
        let mut connection = self.pool.acquire().await.unwrap();
        connection
            .query(&self.statement(sql), Vec::new(), Cost::General, sink)
            .await
            .unwrap()
            .values
    }

    pub async fn integers(&self, sql: &str) -> Vec<i64> {
        let values = self.values(sql, &[Type::Int64]).await;
        values.iter().map(|value| value.as_ref().to_int().unwrap()).collect()
    }

    /// The names of the tables and views, in order.
    pub async fn tables(&self) -> Vec<String> {
        let standard = "SELECT table_name FROM information_schema.tables WHERE table_schema =";
        let sql = match self.pool.dialect().product() {
            Product::Sqlite => "SELECT name FROM pragma_table_list WHERE name NOT LIKE 'sqlite%'",
            Product::Postgres => &format!("{standard} current_schema()"),
            _ => &format!("{standard} database()"),
        };
        let names = self.values(&format!("{sql} ORDER BY 1"), &[Type::Text]).await;
        names.iter().map(|name| name.as_ref().to_text().unwrap().to_owned()).collect()
    }

    fn statement(&self, sql: &str) -> Statement {
        NativeSql::parse(&self.quoted(sql), self.pool.dialect()).unwrap().statement(&[])
    }

    /// Tests quote names with backticks.
    fn quoted(&self, sql: &str) -> String {
        let postgres = self.pool.dialect().product() == Product::Postgres;
        sql.replace('`', if postgres { "\"" } else { "`" })
    }
}

struct Values {
    types: Vec<Type>,
    values: Vec<Value>,
}

impl RowSink for Values {
    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        for (index, &ty) in self.types.iter().enumerate() {
            self.values.push(row.get(index).unwrap().coerce(ty).unwrap().to_value());
        }
        ControlFlow::Continue(())
    }
}
