//! `dormouse generate`. The modules that `rustfmt` skips are its output, which is compiled here.

#[rustfmt::skip]
mod club;
#[rustfmt::skip]
mod depot;
#[rustfmt::skip]
mod kennel;
#[rustfmt::skip]
mod yard_mysql;
#[rustfmt::skip]
mod yard_postgres;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use dormouse::prelude::*;
use dormouse::{Record, Result, named_query};
use dormouse_testkit::{Scratch, Target, on_each_database};
use jiff::civil::date;
use rust_decimal::Decimal;
use tempfile::TempDir;

use crate::support::{Ran, dormouse, execute, run};

on_each_database!(
    entities_from_a_mapping_file_share_its_schema_and_its_rows,
    entities_from_an_orm_file_share_its_schema,
    tables_become_entities_on_each_database,
    types_that_a_mapping_leaves_out_come_from_the_database,
    a_settings_file_gives_the_database_or_the_mapping_files,
);
on_each_database!([Postgres, MariaDb, MySql] => the_types_of_a_server_give_entities_that_load);
on_each_database!([Postgres] => another_schema_is_read_when_it_is_named);
on_each_database!([Sqlite] =>
    awkward_names_give_entities_that_validate_and_load,
    numbers_have_all_the_bits_that_are_stored,
);

/// A folder to generate into.
struct Out {
    folder: PathBuf,
    _home: TempDir,
}

impl Out {
    fn new(name: &str) -> Self {
        let home = TempDir::new().unwrap();
        Self { folder: home.path().join(name), _home: home }
    }

    fn generate(&self, arguments: &[&str]) -> Ran {
        let mut command = dormouse(&["generate", "--out", self.folder.to_str().unwrap()]);
        command.args(arguments);
        run(command, b"")
    }

    #[track_caller]
    fn generated(&self, arguments: &[&str]) -> Ran {
        let ran = self.generate(arguments);
        assert_eq!(ran.status, Some(0), "{ran:#?}");
        ran
    }

    fn names(&self) -> Vec<String> {
        files(&self.folder).into_keys().collect()
    }

    #[track_caller]
    fn has(&self, file: &str, pieces: &[&str]) {
        assert_has(&files(&self.folder)[file], pieces);
    }

    /// With `DORMOUSE_TEST_BLESS` set, the committed module is replaced first.
    #[track_caller]
    fn is_as_committed(&self) {
        let committed = PathBuf::from(sample(self.folder.file_name().unwrap().to_str().unwrap()));
        if std::env::var_os("DORMOUSE_TEST_BLESS").is_some() {
            for (name, text) in files(&self.folder) {
                fs::write(committed.join(name), text).unwrap();
            }
        }
        assert_eq!(files(&self.folder), files(&committed));
    }
}

fn sample(name: &str) -> String {
    format!("{}/tests/command/generate/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn files(folder: &Path) -> BTreeMap<String, String> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let text = |path| fs::read_to_string(path).unwrap();
    entries.map(|it| (it.file_name().into_string().unwrap(), text(it.path()))).collect()
}

#[track_caller]
fn assert_has(text: &str, pieces: &[&str]) {
    for piece in pieces {
        assert!(text.contains(piece), "no `{piece}` in:\n{text}");
    }
}

#[test]
fn a_mapping_file_gives_the_committed_module_and_names_what_that_needs() {
    let out = Out::new("club");
    let ran = out.generated(&["--mapping", &sample("club.hbm.xml")]);
    out.is_as_committed();
    assert_eq!(ran.err, "");
    assert_has(&ran.out, &["Wrote 3 entities", r#"features = ["decimal", "jiff"]"#, "\njiff = "]);
}

async fn entities_from_a_mapping_file_share_its_schema_and_its_rows(
    scratch: &Scratch,
) -> Result<()> {
    let mapped =
        Database::builder(scratch.url()).mapping_file(sample("club.hbm.xml")).connect().await?;
    let db = club::register(Database::builder(scratch.url())).connect().await?;
    let [from_file, from_structs] = [&mapped, &db].map(|it| {
        let mut statements = it.schema().create_statements();
        statements.sort();
        statements
    });
    assert_eq!(from_structs, from_file);
    mapped.schema().create().await?;
    db.schema().validate().await?;

    let mut s = db.session();
    let ann = s.persist(club::Member {
        card_number: "a1".into(),
        paid_up: true,
        story: None.into(),
        home: Some(club::Address { town: None, post_code: Some("LS1".into()) }),
        best_times: [("hill".into(), Decimal::new(615, 1))].into(),
        ..Default::default()
    })?;
    s.persist(club::SessionEntity {
        id: 1,
        held_on: date(2024, 2, 29),
        court: 2,
        booked_members: vec![ann].into(),
        kind: club::SessionKind::Lesson(club::Lesson { lead_coach: ann.into() }),
    })?;
    s.commit().await?;

    let mut s = db.session();
    let ann: Ref<club::Member> = named_query("cards").one(&mut s).await?;
    assert_eq!(s[ann].shout.as_deref(), Some("A1"));
    assert_eq!(ann.led_sessions(&mut s).await?, ann.booked_sessions(&mut s).await?);
    let coached = named_query("coached").bind("postCode", "LS1");
    assert_eq!(coached.one::<jiff::civil::Date>(&mut s).await?, date(2024, 2, 29));

    let mut s = mapped.session();
    let ann: Ref<Record> = hql("select l.leadCoach from Lesson l").one(&mut s).await?;
    assert!(s[ann].get::<bool>("paidUp")?);
    Ok(())
}

async fn tables_become_entities_on_each_database(scratch: &Scratch) -> Result<()> {
    let tables = "create table authors (id int primary key, born date);\n\
        create table books (id int primary key, author_id int not null, price decimal(6,2), \
            foreign key (author_id) references authors (id));\n\
        create table book_drafts (id int primary key);\n\
        create view titles as select id from books";
    execute(scratch.url(), tables).await?;
    let (out, url) = (Out::new("shop"), ["--url", scratch.url()]);

    let ran = out.generated(&url);
    assert_eq!(out.names(), ["author.rs", "book.rs", "book_draft.rs", "mod.rs", "title.rs"]);
    out.has(
        "author.rs",
        &["pub born: Option<Date>,", "#[orm(mapped_by = author)]\n    pub books: Many<Book>,"],
    );
    out.has("book.rs", &["pub author: One<Author>,", "precision = 6, scale = 2"]);
    out.has("title.rs", &["// Note: `titles` is a view"]);
    let driver = match scratch.target() {
        Target::Sqlite => "sqlite",
        Target::Postgres => "postgres",
        Target::MariaDb | Target::MySql => "mysql",
    };
    assert_has(&ran.out, &[&format!(r#"["decimal", "jiff", "{driver}"]"#)]);

    let options =
        ["--table=AUTHORS", "--table=b*k*", "--exclude=*_drafts", "--dates=time", "--serde"];
    let ran = out.generated(&[&url[..], &options].concat());
    out.has("author.rs", &["use time::Date;", "Entity, Serialize, Deserialize)]"]);
    assert_has(
        &ran.out,
        &["Wrote 2 entities", r#"serde = { version = "1", features = ["derive"] }"#],
    );
    assert_has(&ran.err, &["book_draft.rs` is left from an earlier run", "title.rs` is left"]);
    out.generated(&[&url[..], &["--dates=chrono"]].concat());
    out.has("author.rs", &["pub born: Option<NaiveDate>,"]);

    out.generate(&[&url[..], &["--table=film"]].concat()).fails_with(1, "no table or view `film`");
    out.generate(&[&url[..], &["--schema=absent"]].concat()).fails_with(1, "no schema `absent`");
    out.generate(&[&url[..], &["--exclude=*"]].concat())
        .fails_with(1, "nothing to make an entity of");
    Ok(())
}

async fn awkward_names_give_entities_that_validate_and_load(scratch: &Scratch) -> Result<()> {
    execute(scratch.url(), include_str!("generate/depot.sql")).await?;
    let out = Out::new("depot");
    let ran = out.generated(&["--url", scratch.url()]);
    out.is_as_committed();
    assert_has(&ran.err, &["warning: `log\\n*/ lines` has no key"]);

    let db = depot::register(Database::builder(scratch.url())).connect().await?;
    db.schema().validate().await?;
    let mut s = db.session();
    let customer = s.get::<depot::GuKe>(1).await?;
    let option = customer.options(&mut s).await?[0];
    let place = customer.r#mod(&mut s).await?.unwrap();
    assert_eq!(place.option(&mut s).await?, option);
    let wide = option.wides(&mut s).await?[0];
    assert_eq!(s[wide].id.i, 9);
    let depot::OptionEntity { self_field, grosse, grosse_2, rating, .. } = &s[option];
    assert_eq!((*self_field, grosse.as_deref()), (Some(7), Some("big")));
    assert_eq!((*grosse_2, *rating), (Some(Decimal::new(125, 2)), depot::OptionsRating::Pg13));
    assert_eq!(depot::LogLine::query().all(&mut s).await?.len(), 2);
    Ok(())
}

#[test]
fn what_cannot_be_mapped_is_named_in_its_place_and_stops_nothing_else() {
    let out = Out::new("gaps");
    let ran = out.generated(&["--mapping", &sample("gaps.hbm.xml")]);
    assert_eq!(out.names(), ["book.rs", "mod.rs", "shelf.rs"]);
    let (shelf, book, general) = (
        ["has `shade`", "names `Maker`", "is Java code", "has no known type"],
        ["has no `class`", "has the column `title`"],
        ["the query `makers` is wrong"],
    );
    for (file, notes) in [("shelf.rs", &shelf[..]), ("book.rs", &book), ("mod.rs", &general)] {
        assert_has(&ran.err, notes);
        assert_has(&files(&out.folder)[file].replace("\n    //", "").replace("\n//", ""), notes);
    }
    let comment = "/// \\`\\`\\` # panic!() 1. \\<b>\\\\u{202e}\n#[derive";
    out.has("shelf.rs", &[comment, "pub id: i64,", "pub width: Option<String>,", "pub colour: "]);
    out.has("shelf.rs", &["cache = read_write"]);
    out.has("book.rs", &["pub home_shelf: Maybe<Shelf>,", "pub title: ", "    PlainBook,"]);
    out.has("mod.rs", &[".check_named_queries(false)", "from Maker"]);
}

async fn types_that_a_mapping_leaves_out_come_from_the_database(scratch: &Scratch) -> Result<()> {
    execute(scratch.url(), "create table shelf (id integer primary key, width double precision)")
        .await?;
    let out = Out::new("gaps");
    let ran = out.generated(&["--mapping", &sample("gaps.hbm.xml"), "--url", scratch.url()]);
    out.has("shelf.rs", &["pub width: Option<f64>,"]);
    assert!(!ran.err.contains("width"), "{}", ran.err);
    Ok(())
}

#[test]
fn an_edited_file_is_replaced_only_by_force_and_then_nothing_else_is_written() {
    let (out, mapping) = (Out::new("club"), ["--mapping", &sample("club.hbm.xml")]);
    out.generated(&mapping);
    let change = |name: &str, edit: fn(&str) -> String| {
        fs::write(out.folder.join(name), edit(&files(&out.folder)[name])).unwrap();
    };
    change("remark.rs", |text| text.replace('\n', "\r\n"));
    change("member.rs", |text| format!("{text}impl Member {{}}\n"));
    change("mod.rs", |_| "// Mine.\n".to_owned());
    let (before, again) = (files(&out.folder), [&mapping[..], &["--serde"]].concat());

    let refused = out.generate(&again);
    refused.fails_with(1, "`--force`");
    assert_has(&refused.err, &["member.rs", "mod.rs"]);
    assert!(!refused.err.contains("remark.rs"), "{}", refused.err);
    assert_eq!(files(&out.folder), before);

    out.generated(&[&again[..], &["--force"]].concat());
    out.generated(&mapping);
    out.is_as_committed();
}

#[test]
fn a_source_that_is_missing_or_broken_leaves_no_folder() {
    let out = Out::new("none");
    out.generate(&[]).fails_with(2, "--url");
    out.generate(&["--url", "oracle://scott"]).fails_with(2, "error: ");
    out.generate(&["--url", &format!("sqlite:{}", out.folder.display())]).fails_with(1, "error: ");
    out.generate(&["--mapping", &sample("depot.sql")]).fails_with(1, "depot.sql");
    out.generate(&["--mapping", "a.hbm.xml", "--table", "a"]).fails_with(2, "--table");
    assert!(!out.folder.exists());
}

#[test]
fn what_a_result_mapping_loses_is_named() {
    let (out, home) = (Out::new("results"), TempDir::new().unwrap());
    let mapping = home.path().join("results.hbm.xml");
    let text = r#"<hibernate-mapping>
      <class name="Lamp" table="lamp"><id name="id" type="long"/></class>
      <resultset name="flags"><return-scalar column="lit" type="yes_no"/></resultset>
      <sql-query name="held">
        <return alias="l" class="Lamp" lock-mode="upgrade"/>select {l.*} from lamp l
      </sql-query>
    </hibernate-mapping>"#;
    fs::write(&mapping, text).unwrap();
    let ran = out.generated(&["--mapping", mapping.to_str().unwrap()]);
    assert_has(&ran.err, &["`flags` gives `lit` as it is stored", "`held` has a lock mode"]);
}

#[test]
fn filters_are_generated_with_the_types_of_their_parameters() {
    let (out, home) = (Out::new("filters"), TempDir::new().unwrap());
    let mapping = home.path().join("filters.hbm.xml");
    let text = r#"<hibernate-mapping>
      <class name="Offer" table="offer">
        <id name="id" type="long"/>
        <property name="ends" type="date"/>
        <set name="likes" table="likes">
          <key column="offer"/>
          <many-to-many class="Offer" column="other"/>
          <filter name="open" condition="other > 1"/>
        </set>
        <filter name="open"/>
      </class>
      <filter-def name="open" condition="ends > :day">
        <filter-param name="day" type="date"/>
      </filter-def>
    </hibernate-mapping>"#;
    fs::write(&mapping, text).unwrap();
    out.generated(&["--mapping", mapping.to_str().unwrap()]);
    let pieces = [
        r#"condition = "ends > :day""#,
        r#"parameter(name = "day", ty = Date)"#,
        r#"filter = "open""#,
        r#"filter(name = "open", condition = "other > 1")"#,
    ];
    out.has("offer.rs", &pieces);
}

async fn the_types_of_a_server_give_entities_that_load(scratch: &Scratch) -> Result<()> {
    let (name, dates, own, register): (_, _, _, fn(_) -> _) = match scratch.target() {
        Target::Postgres => (
            "yard_postgres",
            "time",
            include_str!("generate/yard_postgres.sql"),
            yard_postgres::register,
        ),
        _ => {
            ("yard_mysql", "chrono", include_str!("generate/yard_mysql.sql"), yard_mysql::register)
        }
    };
    execute(scratch.url(), &[own, include_str!("generate/yard.sql")].concat()).await?;
    let out = Out::new(name);
    let ran = out.generated(&["--url", scratch.url(), "--dates", dates]);
    assert_has(&ran.err, &["`log` has no key", "an empty"]);
    match scratch.target() {
        Target::Postgres => assert_has(&ran.err, &["`spot` of the type `point`"]),
        _ => out.has("boat.rs", &["pub spot: Option<Geometry>"]),
    }
    let boat = ["/// What floats", "pub rig: BoatRig,", "Many<Sailor>", "pub mood: Option<String>"];
    out.has("boat.rs", &boat);
    let mood = if scratch.target() == Target::Postgres { "mood" } else { "enum('','a b')" };
    out.has("boat.rs", &[&format!("sql_type = \"{mood}\"")]);
    // The two products spell the sizes of integers, and defaults, in their own ways.
    if scratch.target() != Target::MySql {
        out.is_as_committed();
    }

    let db = register(Database::builder(scratch.url())).connect().await?;
    db.schema().validate().await?;
    let mut s = db.session();
    for rows in ["Boat", "Sailor", "Trip", "Log", "Boat b join b.sailors s join b.trips t"] {
        assert_eq!(hql(format!("from {rows}")).all::<dormouse::Row>(&mut s).await?.len(), 1);
    }
    Ok(())
}

async fn another_schema_is_read_when_it_is_named(scratch: &Scratch) -> Result<()> {
    let other = Scratch::new(scratch.target());
    let mut s = Database::builder(other.url()).connect().await?.session();
    let annex: String = sql("select cast(current_schema() as text)").one(&mut s).await?;
    s.commit().await?;
    let tables = format!(
        "create table near (id int primary key);\n\
         create table {annex}.far (id int primary key, near_id int references near)"
    );
    execute(scratch.url(), &tables).await?;
    let out = Out::new("both");
    out.generated(&["--url", scratch.url()]);
    assert_eq!(out.names(), ["mod.rs", "near.rs"]);
    out.generated(&["--url", scratch.url(), "--schema", &annex]);
    out.has("far.rs", &[&format!("schema = {annex:?}"), "pub near: Maybe<Near>,"]);
    Ok(())
}

async fn numbers_have_all_the_bits_that_are_stored(scratch: &Scratch) -> Result<()> {
    let table = "create table gauge (id integer primary key, f float, ms int, at datetime);\n\
        insert into gauge values (1, 0.5, 1, 1700000000000)";
    execute(scratch.url(), table).await?;
    let out = Out::new("gauges");
    let ran = out.generated(&["--url", scratch.url()]);
    out.has("gauge.rs", &["pub f: Option<f64>,", "pub ms: Option<i64>,", "pub at: Option<i64>,"]);
    assert_has(&ran.err, &["`at` of the type `datetime`", "to suit the values that it has"]);
    Database::builder(scratch.url()).inspect().connect().await?.schema().validate().await
}

async fn entities_from_an_orm_file_share_its_schema(scratch: &Scratch) -> Result<()> {
    let (out, file) = (Out::new("kennel"), sample("kennel.orm.xml"));
    let ran = out.generated(&["--mapping", &file, "--serde"]);
    assert_has(&ran.err, &["each entity has the listener `", "has callbacks"]);
    let kept = "new map(d.is_ok as isOK, d.call_name callName)";
    out.has("mod.rs", &[kept, "where is_ok = true order by isOK"]);
    out.is_as_committed();

    let mapped = Database::builder(scratch.url()).mapping_file(file).connect().await?;
    let db = kennel::register(Database::builder(scratch.url())).connect().await?;
    assert_eq!(db.schema().create_statements(), mapped.schema().create_statements());
    Ok(())
}

async fn a_settings_file_gives_the_database_or_the_mapping_files(scratch: &Scratch) -> Result<()> {
    execute(scratch.url(), "create table author (id int primary key)").await?;
    let home = TempDir::new().unwrap();
    let config = |name: &str, text: String| {
        fs::write(home.path().join(name), text).unwrap();
        format!("--config={}", home.path().join(name).display())
    };
    let out = Out::new("shop");
    out.generated(&[&config("a.properties", format!("connection.url={}", scratch.url()))]);
    assert_eq!(out.names(), ["author.rs", "mod.rs"]);

    let listed = format!(
        "<hibernate-configuration><session-factory><mapping file='{}'/></session-factory>\
         </hibernate-configuration>",
        sample("club.hbm.xml")
    );
    let (out, listed) = (Out::new("club"), config("hibernate.cfg.xml", listed));
    out.generated(&[&listed]);
    out.is_as_committed();
    out.generate(&[&listed, "--table=a"]).fails_with(2, "`--table`");
    out.generated(&[&listed, &config("b.properties", "default_schema=annex".to_owned())]);
    out.has("mod.rs", &[r#".default_schema("annex")"#]);
    Ok(())
}
