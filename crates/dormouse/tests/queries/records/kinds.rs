//! The rarer kinds of collection and component.

use super::*;

on_each_database!(
    each_kind_of_collection_is_stored_and_loaded,
    a_file_gives_a_struct_dynamic_parts
);

async fn each_kind_of_collection_is_stored_and_loaded(scratch: &Scratch) -> Result {
    let cell = r#"<key-property name="x" type="int"/><key-property name="y" type="int"/>"#;
    let body = format!(
        r#"<class name="Game" table="game"><id name="id" type="long"/>
          <idbag name="rolls"><collection-id column="nth" type="long"/><key/><element type="int"/></idbag>
          <array name="names"><key/><index/><element type="string"/></array>
          <primitive-array name="scores"><key/><list-index base="1"/><element type="int"/></primitive-array>
          <bag name="prizes"><key/><many-to-any id-type="long"><meta-value value="G" class="Game"/>
            <column name="kind"/><column name="prize"/></many-to-any></bag>
          <bag name="moves"><key/><composite-element><property name="turn" type="int"/>
            <nested-composite-element name="to"><property name="x" type="int"/></nested-composite-element>
          </composite-element></bag>
          <map name="board"><key/><composite-map-key>{cell}</composite-map-key><element type="string"/></map>
          <map name="traps"><key/><composite-index>{cell}</composite-index><element type="string"/></map>
        </class>"#
    );
    let db = classes(scratch, &body).await?;
    let mut s = db.session();
    let game = s.persist(numbered(&db, "Game", 1)?)?;
    s[game].set("rolls", [6, 6])?;
    s[game].set("names", ["b", "a"])?;
    s[game].set("scores", [3, 1])?;
    s[game].set("prizes", [record(&db, "Game.prizes", [("Game", game.into())])?])?;
    s[game].set("moves", [record(&db, "Game.moves", [("turn", 1.into()), ("to.x", 2.into())])?])?;
    s.commit().await?;
    for table in ["board", "traps"] {
        execute(&db, &format!("insert into {table} (id, x, y, elt) values (1, 2, 3, 'rook')"))
            .await;
    }
    assert_eq!(stored::<i32>(&db, "select idx from scores order by elt").await, [2, 1]);
    assert_eq!(
        stored::<(String, i64)>(&db, "select kind, prize from prizes").await,
        [("G".into(), 1)]
    );

    let mut s = db.session();
    let game = get(&mut s, "Game", 1).await?;
    assert_eq!(s[game].get::<Vec<String>>("names")?, ["b", "a"]);
    assert_eq!(s[game].get::<Vec<i32>>("scores")?, [3, 1]);
    assert_eq!(s.load_path::<Vec<i32>>(game, "rolls").await?, [6, 6]);
    assert_eq!(s.load_path::<Vec<Record>>(game, "prizes").await?.len(), 1);
    assert_eq!(s.load_path::<Vec<Record>>(game, "moves").await?[0].get::<i32>("to.x")?, 2);
    for map in ["board", "traps"] {
        let Value::Map(entries) = s.load_path(game, map).await? else { panic!("it is a map") };
        assert_eq!(entries[0].0.to_string(), "{x: 2, y: 3}");
        s[game].insert(map, entries[0].0.clone(), "pawn")?;
    }
    s.commit().await?;
    let pieces = "select elt from board union all select elt from traps";
    assert_eq!(stored::<String>(&db, pieces).await, ["pawn", "pawn"]);
    Ok(())
}

async fn a_file_gives_a_struct_dynamic_parts(scratch: &Scratch) -> Result {
    #[derive(Debug, Default, Entity)]
    struct Kite {
        #[orm(id)]
        id: i64,
        extra: Record,
    }
    let body = r#"<class name="Kite" table="kite"><id name="id"/>
          <dynamic-component name="extra"><property name="tail" type="int"/></dynamic-component></class>
        <class name="Flyer" table="flyer"><id name="id" type="long"/>
          <set name="kites"><key column="flyer_id"/><one-to-many class="Kite"/></set></class>"#;
    let db = builder(scratch).entity::<Kite>().mapping_xml(file(body)).connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let kite =
        s.persist(Kite { id: 1, extra: record(&db, "Kite.extra", [("tail", 3.into())])? })?;
    let flyer = s.persist(numbered(&db, "Flyer", 1)?)?;
    s[flyer].push("kites", kite)?;
    s.commit().await?;

    let mut s = db.session();
    let text = "select f, k.extra.tail from Flyer f join f.kites k where k.extra.tail > 2";
    let (flyer, tail): (Ref<Record>, i32) = hql(text).one(&mut s).await?;
    let kites: Vec<Ref<Kite>> = s.load_path(flyer, "kites").await?;
    assert_eq!((tail, s[kites[0]].extra.get::<i32>("tail")?), (3, 3));
    Ok(())
}
