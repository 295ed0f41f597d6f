//! Text and bytes are kept whole, and a UUID has one order.

use dormouse::prelude::*;
use uuid::Uuid;

use super::{insert, legacy};
use crate::support::*;

on_each_database!(nul_never_cuts_a_string_short, large_values_are_held_whole, uuids_sort_by_bytes);
on_each_database!([MariaDb, MySql] => four_byte_characters_survive_a_narrow_default);
on_each_database!([Postgres] => domains_and_citext_take_plain_types);

#[derive(Entity)]
struct Note {
    #[orm(id)]
    id: i32,
    body: String,
}

async fn nul_never_cuts_a_string_short(scratch: &Scratch) -> Result {
    let db = create::<Note>(scratch).await?;
    insert(&db, [Note { id: 1, body: "a".into() }]).await?;
    let written = insert(&db, [Note { id: 2, body: "a\0b".into() }]).await;
    let query = Note::query().filter(|n| n.body().eq("a\0b")).select(|n| n.body());
    let found = query.all(&mut db.session()).await;
    if scratch.target() == Target::Postgres {
        assert_fails(written, ErrorKind::Data, &[]);
        assert_fails(found, ErrorKind::Data, &[]);
        return Ok(());
    }
    assert_eq!(found?, ["a\0b"]);
    for (part, counts) in [("\0x", [0, 0, 0]), ("a\0", [1, 1, 0]), ("\0b", [1, 0, 1])] {
        let s = &mut db.session();
        let found = [
            Note::query().filter(|n| n.body().contains(part)).count(s).await?,
            Note::query().filter(|n| n.body().starts_with(part)).count(s).await?,
            Note::query().filter(|n| n.body().ends_with(part)).count(s).await?,
        ];
        assert_eq!(found, counts, "{part:?}");
    }
    written
}

async fn large_values_are_held_whole(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Book {
        #[orm(id)]
        id: i32,
        #[orm(length = 1_000_000)]
        body: String,
        cover: Vec<u8>,
    }

    let db = create::<Book>(scratch).await?;
    let (body, cover) = ("é🐭".repeat(300_000), [0, 0xFF, 7].repeat(700_000));
    insert(&db, [Book { id: 1, body: body.clone(), cover: cover.clone() }]).await?;
    let mut s = db.session();
    let book = s.get::<Book>(1).await?;
    assert!(s[book].body == body && s[book].cover == cover);
    Ok(())
}

async fn uuids_sort_by_bytes(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Token {
        #[orm(id)]
        id: Uuid,
    }

    let db = create::<Token>(scratch).await?;
    let ids = [0xFF, 0x9 << 124, 0xA << 124].map(Uuid::from_u128);
    insert(&db, ids.map(|id| Token { id })).await?;
    let mut s = db.session();
    assert_eq!(Token::query().order_by(|t| t.id()).select(|t| t.id()).all(&mut s).await?, ids);
    let extremes = Token::query().select(|t| (t.id().min(), t.id().max())).one(&mut s).await?;
    assert_eq!(extremes, (Some(ids[0]), Some(ids[2])));

    let bytes = match scratch.target() {
        Target::Postgres => "select uuid_send(id) from token order by id",
        _ => "select id from token order by id",
    };
    assert_eq!(stored::<[u8; 16]>(&db, bytes).await, ids.map(Uuid::into_bytes));
    Ok(())
}

async fn four_byte_characters_survive_a_narrow_default(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Note>().connect().await?;
    execute(&db, "alter database character set latin1").await;
    db.schema().create().await?;
    insert(&db, [Note { id: 1, body: "🐭".into() }]).await?;
    assert_eq!(stored::<String>(&db, "select hex(body) from note").await, ["F09F90AD"]);
    Ok(())
}

async fn domains_and_citext_take_plain_types(scratch: &Scratch) -> Result {
    let statements = [
        "create extension if not exists citext",
        "create domain positive as int check (value > 0)",
        "create table note (id positive primary key, body citext)",
    ];
    let db = legacy::<Note>(scratch, &statements).await?;
    insert(&db, [Note { id: 1, body: "Ann".into() }, Note { id: 2, body: "Bob".into() }]).await?;
    let found = Note::query().filter(|n| n.body().eq("ANN") & n.body().is_in(["ann", "bob"]));
    let found = found.select(|n| (n.id(), n.body())).all(&mut db.session()).await?;
    assert_eq!(found, [(1, "Ann".to_owned())]);
    Ok(())
}
