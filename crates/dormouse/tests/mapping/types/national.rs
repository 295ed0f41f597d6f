//! Text in the national character set.

use std::collections::BTreeSet;

use dormouse::prelude::*;

use super::{created, insert};
use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Town {
    #[orm(id, nationalized, length = 20)]
    name: String,
    #[orm(nationalized, length = 30000)]
    history: String,
    #[orm(nationalized)]
    aliases: BTreeSet<String>,
    motto: String,
    twin: Maybe<Town>,
}

on_each_database!(
    marked_text_has_the_national_type_where_there_is_one,
    a_setting_marks_all_text,
    national_text_is_compared_exactly,
);
on_each_database!([MariaDb, MySql] => a_character_that_the_national_set_lacks_is_refused);

/// The columns that are in the national character set, which only MySQL and MariaDB have.
async fn assert_national(scratch: &Scratch, db: &Database, columns: &[&str]) -> Result {
    if matches!(scratch.target(), Target::MariaDb | Target::MySql) {
        let query = "select column_name from information_schema.columns where table_schema = \
                     database() and character_set_name in ('utf8', 'utf8mb3') order by 1";
        assert_eq!(stored::<String>(db, query).await, columns);
    } else {
        let script = db.schema().create_statements().concat();
        assert!(!script.contains("nvarchar") && !script.contains("utf8"), "{script}");
    }
    Ok(())
}

fn town(name: &str) -> Town {
    let aliases = [name.to_uppercase()].into();
    Town { name: name.into(), history: name.repeat(1000), aliases, ..Town::default() }
}

async fn marked_text_has_the_national_type_where_there_is_one(scratch: &Scratch) -> Result {
    let db = created::<Town>(builder(scratch)).await?;
    insert(&db, [town("東京"), Town { twin: Maybe::with_id("東京"), ..town("Łódź") }]).await?;
    let s = &mut db.session();
    let found = Town::query().filter(|t| t.twin().history().starts_with("東")).one(s).await?;
    assert_eq!(
        (&s[found].history, &s[found].aliases),
        (&"Łódź".repeat(1000), &["ŁÓDŹ".into()].into())
    );
    assert_national(scratch, &db, &["aliases", "history", "name", "town_name", "twin_name"]).await
}

async fn a_setting_marks_all_text(scratch: &Scratch) -> Result {
    let db = created::<Town>(builder(scratch).nationalized_text()).await?;
    let columns = ["aliases", "history", "motto", "name", "town_name", "twin_name"];
    assert_national(scratch, &db, &columns).await
}

async fn national_text_is_compared_exactly(scratch: &Scratch) -> Result {
    let db = created::<Town>(builder(scratch)).await?;
    insert(&db, ["Köln", "köln", "Koln"].map(town)).await?;
    let s = &mut db.session();
    assert_eq!(Town::query().filter(|t| t.name().eq("Köln")).count(s).await?, 1);
    assert_eq!(Town::query().filter(|t| t.name().is_in(["köln", "a"])).count(s).await?, 1);
    assert_eq!(Town::query().filter(|t| t.history().contains("Ko")).count(s).await?, 1);
    assert_eq!(Town::query().filter(|t| t.name().ne(t.motto())).count(s).await?, 3);
    for found in Town::query().all(s).await? {
        s[found].motto = s[found].name.clone();
    }
    assert_eq!(Town::query().filter(|t| t.name().eq(t.motto())).count(s).await?, 3);
    s.commit().await
}

async fn a_character_that_the_national_set_lacks_is_refused(scratch: &Scratch) -> Result {
    let db = created::<Town>(builder(scratch)).await?;
    assert_fails(insert(&db, [town("🐭")]).await, ErrorKind::Data, &[]);
    Ok(())
}
