//! How long it takes to inspect a large schema, and compare it with its mapping.

use std::num::NonZeroUsize;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use dormouse::Database;
use dormouse_testkit::Scratch;

use crate::engine::Engine;
use crate::report::Report;
use crate::rounds;
use crate::stopwatch::Stopwatch;

pub const NAME: &str = "schema";

const TABLES: usize = 500;
const LIMIT: Duration = Duration::from_secs(3);
/// A round is so long that more would only add minutes.
const MOST_ROUNDS: NonZeroUsize = NonZeroUsize::new(5).unwrap();

pub async fn run(engine: Engine, rounds: NonZeroUsize, report: &mut Report) -> Result<()> {
    let scratch = Scratch::for_benchmark(engine.target());
    let url = engine.url(&scratch);
    let before = Database::builder(&url).mapping_xml(mapping("")).connect().await?;
    before.schema().create().await.context("cannot create the tables")?;

    let added = r#"<property name="added" type="integer"/>"#;
    let after = Database::builder(&url).mapping_xml(mapping(added)).connect().await?;
    let sample = async |_: usize| -> Result<Duration> {
        let mut watch = Stopwatch::default();
        let changes = watch.time(after.schema().diff()).await?;
        ensure!(changes.len() == TABLES, "{} changes were found, not {TABLES}", changes.len());
        Ok(watch.elapsed())
    };
    let medians = rounds::interleave(rounds.min(MOST_ROUNDS), &["dormouse"], sample).await?;
    report.add(engine, NAME, &medians)?;
    ensure!(medians.iter().all(|median| median.time < LIMIT), "it took {LIMIT:?} or more");
    Ok(())
}

/// Each class has `more` too.
fn mapping(more: &str) -> String {
    let classes: String = (0..TABLES).map(|number| class(number, more)).collect();
    format!("<hibernate-mapping>{classes}</hibernate-mapping>")
}

/// Its check and its defaults are ones that the servers respell. No two checks are the same.
fn class(number: usize, more: &str) -> String {
    let parent = number / 2;
    format!(
        r#"<class entity-name="T{number}" table="t{number}" check="amount != {number} and amount between 0 and 999">
            <id name="id" type="long"><generator class="identity"/></id>
            <version name="version" type="integer"/>
            <property name="code" type="string" length="20" unique="true" not-null="true"/>
            <property name="title" type="string" index="by_title_{number}"/>
            <property name="amount" type="integer"/>
            <property name="price" type="big_decimal"><column name="price" default="0"/></property>
            <property name="state" type="string"><column name="state" default="'new'"/></property>
            <property name="active" type="boolean"><column name="active" default="true"/></property>
            <property name="made" type="timestamp"/>
            <many-to-one name="parent" entity-name="T{parent}" column="parent_id"/>
            {more}
        </class>"#
    )
}
