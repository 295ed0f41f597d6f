//! Large values: streaming them, and PostgreSQL's large objects.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};

use dormouse::LobReader;
use dormouse::prelude::*;
use tokio::io::{AsyncRead, AsyncReadExt, ReadBuf};

use super::{created, insert};
use crate::support::*;

const MEGABYTE: usize = 1 << 20;

#[derive(Debug, Default, Entity)]
#[orm(secondary_table(name = "extras", key = "film", optional))]
struct Film {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    reel: Lazy<Option<Vec<u8>>>,
    #[orm(length = 100000000)]
    script: Lazy<Option<String>>,
    #[orm(large_object, group = "master")]
    master: Lazy<Option<Vec<u8>>>,
    #[orm(large_object)]
    novel: Lazy<Option<String>>,
    #[orm(large_object)]
    blurb: Option<String>,
    #[orm(table = "posters")]
    poster: Lazy<Option<Vec<u8>>>,
    #[orm(table = "extras")]
    trailer: Lazy<Option<Vec<u8>>>,
    #[orm(updatable = false)]
    original: Lazy<Option<Vec<u8>>>,
    #[orm(read = "upper(loud)")]
    loud: Lazy<Option<String>>,
}

/// A source whose every read fails.
struct Broken;

impl AsyncRead for Broken {
    fn poll_read(self: Pin<&mut Self>, _: &mut Context, _: &mut ReadBuf) -> Poll<io::Result<()>> {
        Poll::Ready(Err(io::ErrorKind::ConnectionReset.into()))
    }
}

on_each_database!(
    bytes_of_several_pieces_come_back_as_they_were,
    characters_may_lie_across_the_borders_of_pieces,
    a_value_may_end_where_a_piece_does,
    empty_differs_from_null,
    nul_in_text_is_kept_or_refused,
    text_that_is_not_utf8_is_refused,
    a_failing_source_leaves_nothing_written,
    writing_raises_the_version_and_unloads_the_field,
    writing_checks_the_version,
    a_reader_ends_with_its_transaction,
    a_new_entity_is_flushed_before_it_is_streamed,
    a_value_may_be_in_a_secondary_table,
    an_optional_table_needs_its_row_first,
    a_field_that_is_not_plainly_written_is_refused,
    a_large_object_is_written_and_loaded_whole_too,
);
on_each_database!([Postgres] =>
    a_large_objects_column_holds_only_its_id,
    a_trigger_can_unlink_large_objects,
    validation_wants_a_column_of_ids_for_a_large_object,
    a_text_column_may_hold_the_id_of_a_large_object,
);
on_each_database!([MariaDb] => a_value_over_the_packet_limit_is_an_error);

async fn film(scratch: &Scratch) -> Result<(Session, Ref<Film>)> {
    let db = created::<Film>(builder(scratch)).await?;
    insert(&db, [1, 2].map(|id| Film { id, ..Film::default() })).await?;
    let mut s = db.session();
    let film = s.get::<Film>(1).await?;
    Ok((s, film))
}

/// Bytes of every value, which repeat at no multiple of a piece.
fn noise(len: usize) -> Vec<u8> {
    let mut bytes = Vec::from_iter((0..=u8::MAX).chain([0])).repeat(len / 257 + 1);
    bytes.truncate(len);
    bytes
}

async fn drain(s: &mut Session, reader: Option<LobReader>) -> Result<Vec<u8>> {
    let (mut reader, mut whole) = (reader.expect("the value is null"), Vec::new());
    while let Some(piece) = reader.next(s).await? {
        assert!((1..=2 * MEGABYTE).contains(&piece.len()));
        whole.extend(piece);
    }
    Ok(whole)
}

/// Streams `$bytes` to each field and back, without printing them if they differ.
macro_rules! assert_streams {
    ($s:ident, $film:ident, $bytes:expr, $($field:ident),+) => {$(
        let bytes: &[u8] = $bytes;
        assert_eq!($s.write_lob($film, |f| f.$field(), bytes).await?, bytes.len() as u64);
        let reader = $s.read_lob($film, |f| f.$field()).await?;
        assert!(drain($s, reader).await? == bytes, "`{}` differs", stringify!($field));
    )+};
}

async fn bytes_of_several_pieces_come_back_as_they_were(scratch: &Scratch) -> Result {
    let ((ref mut s, film), bytes) = (film(scratch).await?, noise(8 * MEGABYTE + 5));
    assert_streams!(s, film, &bytes, reel, master);
    assert!(!s[film].reel.is_loaded());
    assert!(film.reel(s).await?.as_ref() == Some(&bytes));
    assert!(film.master(s).await?.as_ref() == Some(&bytes));
    let other = s.get::<Film>(2).await?;
    assert_eq!(*other.reel(s).await?, None);
    // A committed large object would outlive the test's schema.
    s.rollback().await
}

async fn characters_may_lie_across_the_borders_of_pieces(scratch: &Scratch) -> Result {
    let ((ref mut s, film), text) = (film(scratch).await?, format!("a{}é", "🐭".repeat(MEGABYTE)));
    assert_streams!(s, film, text.as_bytes(), script, novel);
    assert!(film.script(s).await?.as_ref() == Some(&text));
    assert!(film.novel(s).await?.as_ref() == Some(&text));
    s.rollback().await
}

async fn a_value_may_end_where_a_piece_does(scratch: &Scratch) -> Result {
    let ((ref mut s, film), bytes) = (film(scratch).await?, noise(4 * MEGABYTE));
    assert_streams!(s, film, &bytes, reel, master);
    s.rollback().await
}

async fn empty_differs_from_null(scratch: &Scratch) -> Result {
    let (ref mut s, film) = film(scratch).await?;
    assert!(s.read_lob(film, |f| f.reel()).await?.is_none());
    assert!(s.read_lob(film, |f| f.novel()).await?.is_none());
    assert_streams!(s, film, b"longer", reel, script, master, novel);
    assert_streams!(s, film, b"", reel, script, master, novel);
    assert_eq!(*film.reel(s).await?, Some(Vec::new()));
    assert_eq!(*film.novel(s).await?, Some(String::new()));
    s.commit().await
}

async fn nul_in_text_is_kept_or_refused(scratch: &Scratch) -> Result {
    let ((ref mut s, film), text) = (film(scratch).await?, "a\0b".repeat(2 * MEGABYTE));
    if scratch.target() == Target::Postgres {
        let written = s.write_lob(film, |f| f.script(), text.as_bytes()).await;
        assert_fails(written, ErrorKind::Data, &[]);
        s.rollback().await?;
        let film = s.get::<Film>(1).await?;
        let written = s.write_lob(film, |f| f.novel(), text.as_bytes()).await;
        assert_fails(written, ErrorKind::Data, &["Film.novel", "NUL"]);
    } else {
        assert_streams!(s, film, text.as_bytes(), script);
    }
    s.rollback().await
}

async fn text_that_is_not_utf8_is_refused(scratch: &Scratch) -> Result {
    let s = &mut film(scratch).await?.0;
    for bytes in [&b"a\xFFb"[..], &"🐭".as_bytes()[..3]] {
        let film = s.get::<Film>(1).await?;
        let written = s.write_lob(film, |f| f.novel(), bytes).await;
        assert_fails(written, ErrorKind::Data, &["Film.novel", "UTF-8"]);
        s.rollback().await?;
    }
    Ok(())
}

async fn a_failing_source_leaves_nothing_written(scratch: &Scratch) -> Result {
    let ((ref mut s, film), bytes) = (film(scratch).await?, noise(5 * MEGABYTE));
    let written = s.write_lob(film, |f| f.reel(), bytes.as_slice().chain(Broken)).await;
    let error = assert_fails(written, ErrorKind::Other, &["Film.reel", "source"]);
    assert!(std::error::Error::source(&error).is_some());
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    let film = s.get::<Film>(1).await?;
    assert_eq!(s[film].version, 0);
    assert_eq!(*film.reel(s).await?, None);
    Ok(())
}

async fn writing_raises_the_version_and_unloads_the_field(scratch: &Scratch) -> Result {
    let (ref mut s, film) = film(scratch).await?;
    assert_eq!(*film.reel(s).await?, None);
    s.write_lob(film, |f| f.reel(), &b"new"[..]).await?;
    s.commit().await?;
    assert_eq!(s[film].version, 1);
    assert_eq!(stored::<i32>(s.database(), "select version from film order by id").await, [1, 0]);
    assert_eq!(*film.reel(s).await?, Some(b"new".into()));
    s[film].reel = None.into();
    assert!(s.read_lob(film, |f| f.reel()).await?.is_none());
    s.commit().await
}

async fn writing_checks_the_version(scratch: &Scratch) -> Result {
    let (ref mut s, film) = film(scratch).await?;
    execute(s.database(), "update film set version = 5").await;
    let written = s.write_lob(film, |f| f.reel(), &b"late"[..]).await;
    assert_fails(written, ErrorKind::StaleVersion, &["Film"]);
    s.rollback().await
}

async fn a_reader_ends_with_its_transaction(scratch: &Scratch) -> Result {
    let (ref mut s, film) = film(scratch).await?;
    s.write_lob(film, |f| f.reel(), &b"frames"[..]).await?;
    let mut reader = s.read_lob(film, |f| f.reel()).await?.unwrap();
    assert_fails(reader.next(&mut s.database().session()).await, ErrorKind::Misuse, &["session"]);
    s.commit().await?;
    assert_fails(reader.next(s).await, ErrorKind::Misuse, &["transaction ended"]);
    let mut reader = s.read_lob(film, |f| f.reel()).await?.unwrap();
    s.rollback().await?;
    assert_fails(reader.next(s).await, ErrorKind::Misuse, &["transaction ended"]);
    Ok(())
}

async fn a_new_entity_is_flushed_before_it_is_streamed(scratch: &Scratch) -> Result {
    let s = &mut film(scratch).await?.0;
    let film = s.persist(Film { id: 3, ..Film::default() })?;
    assert_streams!(s, film, b"frames", reel);
    s.remove(film)?;
    assert_fails(s.read_lob(film, |f| f.reel()).await, ErrorKind::Misuse, &["Film"]);
    s.rollback().await
}

async fn a_value_may_be_in_a_secondary_table(scratch: &Scratch) -> Result {
    let (ref mut s, film) = film(scratch).await?;
    assert_streams!(s, film, b"ink", poster);
    s.commit().await?;
    let query = "select poster from posters where poster is not null";
    assert_eq!(stored::<Vec<u8>>(s.database(), query).await, [b"ink"]);
    assert_eq!(s[film].version, 1);
    Ok(())
}

async fn an_optional_table_needs_its_row_first(scratch: &Scratch) -> Result {
    let (ref mut s, film) = film(scratch).await?;
    assert!(s.read_lob(film, |f| f.trailer()).await?.is_none());
    let written = s.write_lob(film, |f| f.trailer(), &b"soon"[..]).await;
    assert_fails(written, ErrorKind::Misuse, &["Film.trailer", "no row"]);
    s.rollback().await?;

    let film = s.get::<Film>(1).await?;
    s[film].trailer = Some(Vec::new()).into();
    assert_streams!(s, film, b"soon", trailer);
    s.commit().await?;
    assert_eq!(stored::<Vec<u8>>(s.database(), "select trailer from extras").await, [b"soon"]);
    Ok(())
}

async fn a_field_that_is_not_plainly_written_is_refused(scratch: &Scratch) -> Result {
    let (ref mut s, film) = film(scratch).await?;
    let written = s.write_lob(film, |f| f.original(), &b"cut"[..]).await;
    assert_fails(written, ErrorKind::Misuse, &["Film.original", "cannot be updated"]);
    assert_fails(s.read_lob(film, |f| f.loud()).await, ErrorKind::Misuse, &["plain column"]);
    s.commit().await
}

fn boxed(id: i64) -> Film {
    let (master, blurb) = (Some(vec![0, 255, id as u8]).into(), Some("é".repeat(300)));
    Film { id, master, blurb, ..Film::default() }
}

async fn a_large_object_is_written_and_loaded_whole_too(scratch: &Scratch) -> Result {
    for builder in [builder(scratch), builder(scratch).hibernate_conventions()] {
        let db = created::<Film>(builder).await?;
        insert(&db, [boxed(1)]).await?;
        insert(&db, (2..5).map(boxed)).await?;
        let s = &mut db.session();
        for film in Film::query().filter(|f| f.blurb().starts_with("é")).all(s).await? {
            assert_eq!(s[film].blurb, boxed(0).blurb);
            let id = s[film].id;
            assert_eq!(*film.master(s).await?, Some(vec![0, 255, id as u8]));
            s[film].blurb = (id > 1).then(|| id.to_string());
        }
        s.commit().await?;
        let blurbs = Film::query().select(|f| f.blurb()).order_by(|f| f.id()).all(s).await?;
        assert_eq!(blurbs, [None, Some("2".into()), Some("3".into()), Some("4".into())]);
        db.schema().drop().await?;
    }
    Ok(())
}

async fn has_object(db: &Database, id: i64) -> bool {
    let query = format!("select count(*) from pg_largeobject_metadata where oid = {id}");
    stored::<i64>(db, &query).await == [1]
}

/// Replaces a large object and then deletes its row, and says whether each object outlived that.
async fn outliving(db: &Database) -> Result<[bool; 2]> {
    let object = async || stored::<i64>(db, "select master::int8 from film").await[0];
    insert(db, [boxed(1)]).await?;
    let (s, first) = (&mut db.session(), object().await);
    assert_eq!(stored::<Vec<u8>>(db, &format!("select lo_get({first})")).await, [[0, 255, 1]]);
    let film = s.get::<Film>(1).await?;
    s.write_lob(film, |f| f.master(), &b"recut"[..]).await?;
    s.commit().await?;
    let second = object().await;
    s.remove(film)?;
    s.commit().await?;
    Ok([has_object(db, first).await, has_object(db, second).await])
}

async fn a_large_objects_column_holds_only_its_id(scratch: &Scratch) -> Result {
    let db = created::<Film>(builder(scratch)).await?;
    assert!(db.schema().create_statements().concat().contains(r#""master" oid"#));
    assert_eq!(outliving(&db).await?, [true, true]);
    Ok(())
}

async fn a_trigger_can_unlink_large_objects(scratch: &Scratch) -> Result {
    let function = "create function tidy() returns trigger language plpgsql as \
                    'begin perform lo_unlink(old.master) \
                    where old.master is distinct from new.master; return null; end'";
    let trigger = "create trigger tidy after update or delete on film \
                   for each row execute function tidy()";
    let db =
        created::<Film>(builder(scratch).auxiliary(function, "").auxiliary(trigger, "")).await?;
    assert_eq!(outliving(&db).await?, [false, false]);
    Ok(())
}

async fn validation_wants_a_column_of_ids_for_a_large_object(scratch: &Scratch) -> Result {
    let db = created::<Film>(builder(scratch)).await?;
    execute(&db, "create domain lo as oid").await;
    execute(&db, "alter table film alter master type lo").await;
    db.schema().validate().await?;
    execute(&db, "alter table film alter master type bytea using null").await;
    assert_fails(db.schema().validate().await, ErrorKind::Schema, &["`master` is `bytea`"]);
    Ok(())
}

async fn a_text_column_may_hold_the_id_of_a_large_object(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Essay {
        #[orm(id)]
        id: i64,
        #[orm(large_object, sql_type = "text")]
        body: Lazy<String>,
    }

    let db = created::<Essay>(builder(scratch)).await?;
    insert(&db, [1, 2].map(|id| Essay { id, body: String::from("draft").into() })).await?;
    let s = &mut db.session();
    let essay = s.get::<Essay>(1).await?;
    assert_eq!(essay.body(s).await?, "draft");
    assert_streams!(s, essay, b"final", body);
    s.commit().await?;
    let query = "select lo_get(body::oid) from essay order by id";
    assert_eq!(stored::<Vec<u8>>(&db, query).await, [b"final", b"draft"]);
    Ok(())
}

async fn a_value_over_the_packet_limit_is_an_error(scratch: &Scratch) -> Result {
    let (ref mut s, film) = film(scratch).await?;
    let limit = stored::<u64>(s.database(), "select @@max_allowed_packet").await[0];
    let written = s.write_lob(film, |f| f.reel(), tokio::io::repeat(7).take(limit + 1)).await;
    assert_fails(written, ErrorKind::Data, &["max_allowed_packet"]);
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    Ok(())
}
