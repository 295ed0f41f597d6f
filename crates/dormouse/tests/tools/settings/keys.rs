//! What keys do to sessions, queries and the mapping, and what is said of those that do nothing.

use dormouse::types::Zoneless;
use tracing::instrument::WithSubscriber;

use super::fixtures::*;

on_each_database!(
    batches_cursors_and_queries_follow_their_keys,
    names_times_joins_and_ids_follow_their_keys,
    a_missing_value_is_refused_before_any_sql,
);

#[derive(Debug, Entity)]
struct TasteTest {
    #[orm(id, generated(by = sequence, name = "tastes", block = 10))]
    id: i64,
    #[orm(with = Zoneless)]
    at: jiff::Timestamp,
    #[orm(fetch = join)]
    shelf: One<Shelf>,
}

async fn batches_cursors_and_queries_follow_their_keys(scratch: &Scratch) -> Result {
    let keys = [
        ("jdbc.batch_size", "2"),
        ("jdbc.fetch_size", "1"),
        ("default_batch_fetch_size", "2"),
        ("order_inserts", "true"),
        ("query.substitutions", "second=2, third 'Jam 3', small=LOWER"),
    ];
    let log = Log::default();
    let db = stocked(keyed(log.attach(builder(scratch)), &keys)).await?;
    let inserts = log.take().iter().filter(|it| it.contains("INSERT INTO")).count();
    assert_eq!(inserts, if scratch.target() == Target::Sqlite { 6 } else { 4 });
    assert_eq!(warnings(&db), "");

    let mut s = db.session();
    for shelf in Shelf::query().all(&mut s).await? {
        shelf.jars(&mut s).await?;
    }
    assert_eq!(s.statistics().statements, 3);

    let mut s = db.session();
    let mut rows = Shelf::query().order_by(|it| it.id()).stream(&mut s).await?;
    while rows.next(&mut s).await?.is_some_and(|shelf| s[shelf].id < 2) {}
    s.get::<Shelf>(3).await?;
    assert_eq!(s.statistics().statements, 2, "the third was beyond the cursor's chunk");

    let query =
        "select small(s.label) from Shelf s where s.id = second or s.label = third order by 1";
    assert_eq!(hql(query).all::<String>(&mut s).await?, ["jam 2", "jam 3"]);
    Ok(())
}

async fn names_times_joins_and_ids_follow_their_keys(scratch: &Scratch) -> Result {
    let keys = [
        ("jdbc.time_zone", "GMT+8"),
        ("max_fetch_depth", "0"),
        ("id.new_generator_mappings", "false"),
        ("physical_naming_strategy", "a.CamelCaseToUnderscoresNamingStrategy"),
    ];
    let log = Log::default();
    let builder = keyed(log.attach(builder(scratch)), &keys).hibernate_conventions();
    let db = stocked(builder.entity::<TasteTest>()).await?;
    let has_sequence = log.take().concat().contains("hibernate_sequence");
    assert_eq!(has_sequence, scratch.target() == Target::Postgres, "`auto` is `native`");

    let mut s = db.session();
    let at = jiff::Timestamp::UNIX_EPOCH;
    let taste = s.persist(TasteTest { id: 0, at, shelf: One::with_id(1) })?;
    s.commit().await?;
    assert_eq!(s[taste].id, 10, "the first value of the sequence is a high part");
    let times: Vec<jiff::civil::DateTime> = stored(&db, "select t.at from taste_test t").await;
    assert_eq!(times[0].hour(), 8);

    log.take();
    db.session().get::<TasteTest>(10).await?;
    assert_eq!(log.verbs(), ["SELECT"; 2]);
    Ok(())
}

#[tokio::test]
async fn quoted_identifiers_keep_their_case_on_postgres() -> Result {
    let (scratch, log) = (Scratch::new(Target::Postgres), Log::default());
    let builder = log.attach(builder(&scratch)).setting("globally_quoted_identifiers", true);
    stocked(builder.hibernate_conventions()).await?;
    assert!(log.take().concat().contains("INSERT INTO Shelf"));
    Ok(())
}

async fn a_missing_value_is_refused_before_any_sql(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Tin {
        #[orm(id)]
        id: i64,
        label: Option<String>,
    }

    let log = Log::default();
    let builder = log.attach(builder(scratch)).setting("check_nullability", true).entity::<Tin>();
    let db = stocked(builder.mapping_xml(hbm("Lid")).mapping_xml(hbm("Tin"))).await?;
    log.take();
    let mut lid = db.record("Lid")?;
    lid.set("id", 1)?;
    let (mut first, mut second) = (db.session(), db.session());
    let refused = async {
        first.persist(lid)?;
        first.flush().await
    }
    .await;
    assert_fails(refused, ErrorKind::NotNullViolation, &["Lid.label"]);
    second.persist(Tin { id: 1, label: None })?;
    assert_fails(second.flush().await, ErrorKind::NotNullViolation, &["Tin.label"]);
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}

#[tokio::test]
async fn a_key_with_no_effect_is_a_warning_and_a_bad_value_is_an_error() -> Result {
    let project = Project::new();
    let text = "connection.driver_class=${unset}\nshow_sq=true\norder_updates=false\n\
                order_inserts=false\ncache.provider_class=Ehcache\nconnection.password=hunter2";
    let (path, events) = (project.file("a.properties", text), Events::default());
    let db = memory().settings_file(&path).connect().with_subscriber(events.clone()).await?;
    let said = warnings(&db);
    assert_eq!(said, events.of("dormouse::settings"));
    for words in [
        ":1: `connection.driver_class` is only for Java",
        ":2: `show_sq` is unknown",
        ":3: `order_updates` has no effect: updates are always",
        ":4: `order_inserts` has no effect",
        ":5: `cache.provider_class` is only for Java",
        ":6: `connection.password` has no effect",
    ] {
        assert!(said.contains(&format!("a.properties{words}")), "{words} is not in {said}");
    }
    assert!(!format!("{:?}", db.settings()).contains("hunter2"));

    let text = "show_sql=yes\\\n password=hunter2\nmax_fetch_depth=-1\ncache.use_query_cache=2\n\
                connection.password=a${hunter2}\ndefault_schema=${dormouse.unset}";
    let refused = memory().settings_file(project.file("b.properties", text)).connect().await;
    let words = [
        "b.properties:1: `show_sql` must be `true` or `false`",
        "b.properties:3: `max_fetch_depth` must be a whole number",
        "b.properties:4: `cache.use_query_cache`",
        "b.properties:5: `connection.password`",
        "b.properties:6: `default_schema` needs the environment variable `DORMOUSE_UNSET`",
    ];
    let error = assert_fails(refused, ErrorKind::Configuration, &words);
    assert!(!format!("{error:?}").to_lowercase().contains("hunter2"));

    let url = project.file("c.properties", "connection.url=jdbc:oracle:thin:ann/hunter2@db");
    let refused = Database::configure(url).connect().await;
    let error =
        assert_fails(refused, ErrorKind::Configuration, &["c.properties:1: `connection.url`"]);
    assert!(!format!("{error:?}").contains("hunter2"));
    assert_fails(
        Builder::default().connect().await,
        ErrorKind::Configuration,
        &["`connection.url`"],
    );
    Ok(())
}
