//! `--config` and `--unit`, and the environment that goes with them.

use std::fs;

use dormouse_testkit::{Scratch, on_each_database};

use crate::support::{MAPPING, Shop, dormouse, run};

on_each_database!(a_settings_file_gives_the_url_and_the_mappings_but_changes_no_table);

async fn a_settings_file_gives_the_url_and_the_mappings_but_changes_no_table(
    scratch: &Scratch,
) -> dormouse::Result<()> {
    let (shop, folder) = (Shop::new(scratch).await?, tempfile::tempdir().unwrap());
    let [xml, properties] = ["persistence.xml", "a.properties"].map(|it| folder.path().join(it));
    let unit = format!(
        "<persistence><persistence-unit name='other'/><persistence-unit name='shop'>
        <mapping-file>{MAPPING}</mapping-file><properties>
        <property name='jakarta.persistence.jdbc.url' value='${{shop.url}}'/>
        <property name='hibernate.hbm2ddl.auto' value='create'/>
        <property name='hibernate.use_sql_comments' value='${{no.such:false}}'/>
        </properties></persistence-unit></persistence>"
    );
    fs::write(&xml, unit).unwrap();
    fs::write(&properties, "show_sql=false\nformat_sql=true\ncolour=red").unwrap();
    let query = |more: &[&str], variables: &[(&str, &str)]| {
        let mut command = dormouse(&["query", "--format=csv", "select count(*) as n from Seller"]);
        command.arg("--config").arg(&xml).args(more).env("DATABASE_URL", "sqlite::memory:");
        command.env("SHOP_URL", &shop.url).envs(variables.iter().copied());
        run(command, b"")
    };
    query(&["--unit=shop"], &[]).succeeds_with(&["n", "2"]);
    query(&["--unit=shop", "--url", &shop.url], &[("SHOP_URL", "x")]).succeeds_with(&["n", "2"]);
    query(&[], &[]).fails_with(2, "`other`, `shop`");

    let variables = [("HIBERNATE_SHOW_SQL", "true"), ("HIBERNATE_USE_SQL_COMMENTS", "true")];
    let shown = query(&["--unit=shop", "--config", properties.to_str().unwrap()], &variables);
    assert_eq!(shown.out, "n\n2\n");
    assert!(shown.err.contains("a.properties:3: `colour` is unknown"), "{shown:#?}");
    assert!(shown.err.contains("Dormouse: SELECT ") && shown.err.contains("\nFROM "));
    Ok(())
}
