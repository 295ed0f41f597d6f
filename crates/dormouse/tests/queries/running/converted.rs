//! Fields that have converters, and what a builder adds to the language.

use dormouse::Product;
use dormouse::query::SqlFunction;
use dormouse::types::{BoxError, ByName, Converter, Ordinal, YesNo};

use super::*;

on_each_database!(
    constants_and_arguments_take_the_stored_form,
    a_converted_field_is_read_as_its_own_type,
    each_result_of_a_choice_is_set_in_the_stored_form,
    registered_functions_are_typed,
    a_setting_says_where_nulls_sort,
);

#[derive(Debug, Clone, Copy, PartialEq, Basic)]
enum Size {
    #[orm(name = "S")]
    Small,
    Large,
}

#[derive(Debug, Clone, Copy, PartialEq, Basic)]
#[orm(ordinal)]
enum Shade {
    Pale,
    Dark,
}

/// Stores a number of dozens as that of pieces.
struct Dozens;

impl Converter<i32> for Dozens {
    type Stored = i64;

    fn to_stored(dozens: &i32) -> std::result::Result<i64, BoxError> {
        Ok(i64::from(*dozens) * 12)
    }

    fn from_stored(pieces: i64) -> std::result::Result<i32, BoxError> {
        Ok((pieces / 12).try_into()?)
    }
}

#[derive(Debug, Entity)]
struct Carton {
    #[orm(id)]
    id: i64,
    #[orm(with = YesNo)]
    sealed: bool,
    size: Size,
    #[orm(with = Ordinal)]
    lid: Option<Size>,
    #[orm(with = ByName)]
    shade: Shade,
    #[orm(with = Dozens)]
    eggs: i32,
}

async fn cartons(builder: dormouse::Builder) -> Result<Session> {
    let db = builder.entity::<Carton>().connect().await?;
    db.schema().create().await?;
    let (mut s, lid) = (db.session(), Some(Size::Large));
    s.persist(Carton { id: 1, sealed: true, size: Size::Small, lid, shade: Shade::Dark, eggs: 2 })?;
    let (size, shade) = (Size::Large, Shade::Pale);
    s.persist(Carton { id: 2, sealed: false, size, lid: None, shade, eggs: 24 })?;
    s.commit().await.map(|()| s)
}

fn ids(condition: &str) -> Hql {
    hql(format!("select id from Carton where {condition} order by id"))
}

async fn constants_and_arguments_take_the_stored_form(scratch: &Scratch) -> Result {
    let builder = builder(scratch).constant("Cartons.DARK", Shade::Dark).constant("FEW", 2);
    let s = &mut cartons(builder).await?;
    for query in [
        ids("sealed = true"),
        ids("sealed"),
        ids("sealed = 'Y'"),
        ids("size = Small"),
        ids("size = shop.Size.Small"),
        ids("size = 'S'"),
        ids("lid = 'Large'"),
        ids("shade in (Dark)"),
        ids("shade = Cartons.DARK"),
        ids("eggs = 2"),
        ids("eggs = FEW"),
        ids("sealed = ?").bind(1, true),
        ids("sealed = ?").bind_text(1, "true"),
        ids("size = ?").bind(1, Size::Small),
        ids("size = ?").bind(1, "Small"),
        ids("lid = ?").bind(1, Size::Large),
        ids("lid in ?").bind_list(1, [Size::Small, Size::Large]),
        ids("shade = ?").bind(1, Shade::Dark),
        ids("shade = ?").bind_text(1, "Dark"),
        ids("eggs = ?").bind(1, 2_i64),
        ids("eggs = ?").bind_text(1, "2"),
        ids("eggs in ?").bind_list(1, (0..5000).filter(|&dozens| dozens != 24)),
    ] {
        assert_eq!(query.clone().all::<i64>(s).await?, [1], "{query:?}");
    }
    for (query, words) in [
        (ids("size = Huge"), "Huge"),
        (ids("lid = 'Huge'"), "Huge"),
        (ids("eggs = 2.5"), "no value of Carton.eggs"),
        (ids("lid = :p").bind("p", "Huge"), "`:p` is no value of Carton.lid"),
        (ids("eggs = :p").bind("p", 2.5), "`:p` is no value of Carton.eggs"),
    ] {
        assert_fails(query.all::<i64>(s).await, ErrorKind::Query, &[words]);
    }
    Ok(())
}

async fn a_converted_field_is_read_as_its_own_type(scratch: &Scratch) -> Result {
    let s = &mut cartons(builder(scratch)).await?;
    let query = hql("select sealed, lid, shade, eggs from Carton order by id");
    let rows: Vec<(bool, Option<Size>, Shade, i32)> = query.clone().all(s).await?;
    assert_eq!(rows, [(true, Some(Size::Large), Shade::Dark, 2), (false, None, Shade::Pale, 24)]);
    let row: Row = query.limit(1).one(s).await?;
    assert_eq!((row.get("sealed")?, row.get("lid")?, row.get("eggs")?), (true, Size::Large, 2));
    let forms = hql("select c.sealed, c.sealed, c from Carton c where c.id = 1");
    let (own, stored, carton): (bool, char, Ref<Carton>) = forms.one(s).await?;
    assert_eq!((own, stored, s[carton].sealed), (true, 'Y', true));

    let query = Carton::query().order_by(|c| (c.eggs(), c.sealed()));
    let first = query.clone().page(s, 1, None).await?;
    let second = query.page(s, 1, first.next.as_ref()).await?;
    assert_eq!((s[first.rows[0]].id, s[second.rows[0]].id), (1, 2));
    Ok(())
}

async fn registered_functions_are_typed(scratch: &Scratch) -> Result {
    let shout = SqlFunction::new::<String>("upper(?1) || '!'")
        .on(Product::MySql, "concat(upper(?1), '!')")
        .parameter::<String>();
    let builder = builder(scratch)
        .function("Shout", shout)
        .function("magnitude", SqlFunction::new::<i64>("abs").parameter::<i64>())
        .function(
            "spread",
            SqlFunction::new::<i64>("max(?1) - min(?1)").parameter::<i64>().aggregate(),
        );
    let s = &mut cartons(builder).await?;
    let calls = hql("select SHOUT(:word), magnitude(-3), 2 * spread(id * 5) from Carton");
    let row: (String, i64, i64) = calls.bind("word", "hi").one(s).await?;
    assert_eq!(row, ("HI!".to_owned(), 3, 10));
    for text in ["select shout(1)", "select shout('a', 'b')", "select whisper('a')"] {
        assert_fails(hql(text).one::<String>(s).await, ErrorKind::Query, &["^"]);
    }
    Ok(())
}

async fn a_setting_says_where_nulls_sort(scratch: &Scratch) -> Result {
    cartons(builder(scratch)).await?;
    for (builder, expected) in
        [(builder(scratch).nulls_first(), [2, 1]), (builder(scratch).nulls_last(), [1, 2])]
    {
        let s = &mut builder.entity::<Carton>().connect().await?.session();
        let sorted = |key: &str| hql(format!("select id from Carton order by {key}"));
        assert_eq!(sorted("lid").all::<i64>(s).await?, expected);
        assert_eq!(sorted("lid desc").all::<i64>(s).await?, expected);
        assert_eq!(sorted("lid nulls last").all::<i64>(s).await?, [1, 2]);
        let built = Carton::query().order_by(|c| c.lid()).select(|c| c.id());
        assert_eq!(built.all(s).await?, expected);
    }
    let wrong = builder(scratch).constant("ALL", Value::from([1, 2])).connect().await;
    assert_fails(wrong, ErrorKind::Configuration, &["`ALL`"]);
    Ok(())
}

async fn each_result_of_a_choice_is_set_in_the_stored_form(scratch: &Scratch) -> Result {
    let s = &mut cartons(builder(scratch)).await?;
    let update = "update Carton set eggs = case when id = 1 then 3 else coalesce(:n, 9) end, \
                  size = case id when 1 then 'Large' else Small end";
    hql(update).bind("n", 4).execute(s).await?;
    let insert = "insert into Carton (id, sealed, size, shade, eggs) \
                  values (3, true, Small, Dark, nullif(5, 6))";
    hql(insert).execute(s).await?;
    let rows: Vec<(Size, i32)> = hql("select size, eggs from Carton order by id").all(s).await?;
    assert_eq!(rows, [(Size::Large, 3), (Size::Small, 4), (Size::Small, 5)]);
    Ok(())
}
