//! The actions on the schema, and their scripts, by key.

use dormouse::schema::Action;

use super::fixtures::*;

on_each_database!(keys_choose_the_action_and_its_scripts);

const JPA: &str = "jakarta.persistence.schema-generation";

async fn keys_choose_the_action_and_its_scripts(scratch: &Scratch) -> Result {
    let project = Project::new();
    let file = project.file("hibernate.properties", "hibernate.hbm2ddl.auto=create");
    project.file("import.sql", "insert into shelf (id, label) values (1, 'usual')");
    project.file(
        "a.sql",
        b"insert into shelf values (1, 'caf\xe9')\ninsert into shelf values (2, 'a')",
    );
    project.file("b.sql", "update shelf set label = 'b' where id = 2");
    let more = project.file(
        "more.properties",
        "hbm2ddl.import_files=/a.sql, none.sql, b.sql\nhbm2ddl.charset_name=ISO-8859-1\n\
         hbm2ddl.import_files_sql_extractor=org.hibernate.tool.hbm2ddl.SingleLineSqlCommandExtractor",
    );
    let start = || builder(scratch).entity::<Shelf>().settings_file(&file);
    let labels = |builder: Builder| async move {
        let db = builder.connect().await?;
        Ok::<_, dormouse::Error>(stored::<String>(&db, "select label from shelf order by id").await)
    };
    assert_eq!(labels(start()).await?, ["usual"]);
    assert_eq!(labels(start().settings_file(more)).await?, ["café", "b"]);
    assert_eq!(labels(start().schema_action(Action::None)).await?, ["café", "b"]);

    let again = start().setting(format!("{JPA}.database.action"), "create").connect().await;
    assert!(again.is_err(), "JPA's `create` drops nothing");
    start().setting("hbm2ddl.auto", "create-drop").connect().await?.close().await?;
    let gone = start().setting("hbm2ddl.auto", "validate").connect().await;
    assert_fails(gone, ErrorKind::Schema, &["shelf"]);

    let written = project.file("all.sql", "");
    let exporting = start()
        .setting("hbm2ddl.auto", "")
        .setting("hbm2ddl.delimiter", "$")
        .setting(format!("{JPA}.scripts.action"), "drop-and-create")
        .setting(format!("{JPA}.scripts.create-target"), written.display());
    assert_fails(exporting.settings(), ErrorKind::Configuration, &["scripts.drop-target`"]);
    let url = format!("file://{}", written.display());
    exporting.setting(format!("{JPA}.scripts.drop-target"), url).connect().await?;
    let script = std::fs::read_to_string(written).unwrap().to_lowercase();
    assert!(script.find("drop table").is_some_and(|at| Some(at) < script.find("create table")));
    assert!(script.lines().all(|line| line.ends_with('$')), "{script}");
    Ok(())
}
