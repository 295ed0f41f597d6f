//! Tables of collections that are outside their owner's schema.

use super::*;

#[derive(Debug, Default, Entity)]
struct Safe {
    #[orm(id)]
    id: i64,
    #[orm(join_table(name = "code", schema = "vault"))]
    codes: Vec<i64>,
    #[orm(join_table(name = "seal", catalog = "bank", schema = "vault"))]
    seals: Many<Tag>,
}

#[derive(Debug, Default, Entity)]
struct Till {
    #[orm(id)]
    id: i64,
    #[orm(join_table(name = "coin", schema = "main"))]
    coins: Vec<i64>,
}

on_each_database!([Postgres] => a_collections_table_may_name_its_schema_and_catalog);
on_each_database!([Sqlite] => a_collection_is_written_and_read_in_its_schema);

async fn a_collections_table_may_name_its_schema_and_catalog(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Safe>().connect().await?;
    let script = db.schema().create_statements().concat().replace('"', "");
    for table in ["TABLE safe ", "TABLE vault.code ", "TABLE bank.vault.seal "] {
        assert!(script.contains(table), "{table:?} is not in: {script}");
    }
    Ok(())
}

async fn a_collection_is_written_and_read_in_its_schema(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Till>(scratch).await?;
    let mut s = db.session();
    s.persist(Till { id: 1, coins: vec![5] })?;
    assert_eq!(commit(&mut s, &log).await?, ["INSERT till", "INSERT main.coin"]);
    let mut s = db.session();
    let till = s.get::<Till>(1).await?;
    assert_eq!(s[till].coins, [5]);
    Ok(())
}
