//! What HQL text means.

mod answers;
mod corners;
mod corpus;
mod fetching;
mod lacks;
mod limits;
mod mappings;
mod random;

use dormouse::prelude::*;
use dormouse::query::Hql;
use dormouse::{Record, Row, Value};

use crate::support::*;

const MAPPING: &str = include_str!("../records/auction.hbm.xml");

/// The auction's mapping, over tables that Dormouse creates and fills with the sample.
async fn sample(scratch: &Scratch) -> Result<Database> {
    let db = builder(scratch).mapping_xml(MAPPING).connect().await?;
    db.schema().create().await?;
    run_script(&db, include_str!("../../mapping/legacy_auction/sample.sql")).await?;
    Ok(db)
}

/// The same mapping, over the larger data and the tables of `corpus/`.
async fn legacy(scratch: &Scratch) -> Result<Database> {
    let db = builder(scratch).mapping_xml(MAPPING).connect().await?;
    let script = match scratch.target() {
        Target::Sqlite => include_str!("corpus/sqlite.sql"),
        Target::Postgres => include_str!("corpus/postgres.sql"),
        Target::MariaDb | Target::MySql => include_str!("corpus/mysql.sql"),
    };
    run_script(&db, script).await?;
    Ok(db)
}

async fn run_script(db: &Database, script: &str) -> Result {
    let mut s = db.session();
    for statement in script.split(";\n").filter(|statement| !statement.trim().is_empty()) {
        sql(statement).execute(&mut s).await?;
    }
    s.commit().await
}

/// The rows of `query`, each as its values with spaces between them.
async fn shown(s: &mut Session, query: &str) -> Result<Vec<String>> {
    rows_of(s, hql(query)).await
}

async fn rows_of(s: &mut Session, query: Hql) -> Result<Vec<String>> {
    let (rows, mut shown): (Vec<Row>, _) = (query.all(s).await?, Vec::new());
    for row in rows {
        let mut values = Vec::new();
        for value in row.into_values() {
            values.push(show(s, value).await?);
        }
        shown.push(values.join(" "));
    }
    Ok(shown)
}

/// An entity is `Name#id`, and a number has at most four places.
async fn show(s: &mut Session, value: Value) -> Result<String> {
    Ok(match value {
        Value::Entity(_) => {
            let record: Ref<Record> = value.cast()?;
            let id = s.id(record).await?;
            format!("{}#{id}", s[record].entity_name())
        }
        Value::Float(_) | Value::Decimal(_) => {
            let number = format!("{:.4}", value.to_string().parse::<f64>().unwrap() + 0.0);
            number.trim_end_matches('0').trim_end_matches('.').to_owned()
        }
        Value::Null => "null".to_owned(),
        _ => value.to_string(),
    })
}
