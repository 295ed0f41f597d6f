//! The keys, conditions and statements of collections.

use std::collections::BTreeMap;

use super::*;

#[derive(Debug, Default, Entity)]
struct Band {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(unique)]
    code: i64,
    #[orm(join_table(name = "gig", key = "band_code", references = code, foreign_key = "gig_of"))]
    #[orm(references = number, column = "song_number", foreign_key = "gig_for")]
    setlist: Many<Song>,
    #[orm(join_column(name = "writer", references = code), foreign_key = "written_by")]
    #[orm(restriction = "number < 90", on_delete = cascade)]
    written: Many<Song>,
    #[orm(mapped_by = singer, versioned = true, restriction = "number < 90")]
    sung: Many<Song>,
    #[orm(join_table(name = "cover", key = "band"), column = "song", order_column(name = "place"))]
    #[orm(sql_update = "update cover set song = :song where band = :band and place = :place")]
    #[orm(sql_delete = "delete from cover where place = :place and band = :band")]
    #[orm(sql_delete_all = "delete from cover where band = ? and place > 0")]
    covers: Many<Song>,
    #[orm(order_column)]
    charts: Vec<i64>,
    #[orm(id_column = "id")]
    takes: Vec<i64>,
    fees: Lazy<BTreeMap<i64, i64>>,
}

#[derive(Debug, Default, Entity)]
struct Song {
    #[orm(id)]
    id: i64,
    #[orm(unique)]
    number: i64,
    singer: Maybe<Band>,
}

on_each_database!(
    a_collection_has_named_keys_to_other_fields_than_ids,
    the_database_deletes_the_members_with_their_owner,
    a_versioned_mirror_raises_the_version,
    clearing_spares_the_hidden_members,
    a_table_of_links_has_its_own_statements,
    editing_every_value_updates_the_rows_in_place,
    an_unloaded_map_is_in_the_order_of_its_keys,
);

/// Band 1, whose code is 50, wrote and sings songs 1 and 3, of which 3 is hidden.
async fn band(scratch: &Scratch) -> Result<(Session, Log, Ref<Band>)> {
    let rows = [
        "insert into band (id, version, code) values (1, 0, 50)",
        "insert into song (id, number, singer_id, writer) \
         values (1, 10, 1, 50), (2, 20, null, null), (3, 99, 1, 50)",
        "insert into band_fees (band_id, fees_key, fees) values (1, 1, 9), (1, 2, 8)",
    ];
    let (mut s, log) = filled::<Band>(builder(scratch), &rows).await?;
    let band = s.get(1).await?;
    Ok((s, log, band))
}

async fn a_collection_has_named_keys_to_other_fields_than_ids(scratch: &Scratch) -> Result {
    let (mut s, _, band) = band(scratch).await?;
    assert_declares(
        &s,
        &[
            "gig_of foreign key (band_code) references band (code)",
            "gig_for foreign key (song_number) references song (number)",
            "written_by foreign key (writer) references band (code) on delete cascade",
        ],
    );
    let song = s.get::<Song>(2).await?;
    s[band].setlist.push(song);
    s[band].written.push(song);
    s.commit().await?;
    let query = "select band_code, song_number, writer from gig, song where id = 2";
    assert_eq!(stored::<(i64, i64, i64)>(s.database(), query).await, [(50, 20, 50)]);

    s.clear();
    let band = s.get::<Band>(1).await?;
    let (setlist, written) = (band.setlist(&mut s).await?, band.written(&mut s).await?);
    let song = s.get::<Song>(2).await?;
    assert_eq!(setlist, [song]);
    assert!(written.len() == 2 && written.contains(&song));
    Ok(())
}

async fn the_database_deletes_the_members_with_their_owner(scratch: &Scratch) -> Result {
    let (mut s, log, band) = band(scratch).await?;
    execute(s.database(), "update song set singer_id = null").await;
    log.take();
    s.remove(band)?;
    s.commit().await?;
    let sent = log.take();
    let writes_songs = |it: &String| it.contains("DELETE FROM song") || it.contains("UPDATE song");
    assert!(!sent.iter().any(writes_songs), "{sent:?}");
    assert_eq!(numbers(&s, "select id from song").await, [2]);
    Ok(())
}

async fn a_versioned_mirror_raises_the_version(scratch: &Scratch) -> Result {
    let (mut s, _, band) = band(scratch).await?;
    let song = s.get::<Song>(2).await?;
    s[band].sung.push(song);
    s.commit().await?;
    s[song].number = 21;
    s.commit().await?;
    assert_eq!(numbers(&s, "select version from band").await, [1]);
    Ok(())
}

async fn clearing_spares_the_hidden_members(scratch: &Scratch) -> Result {
    let (mut s, _, band) = band(scratch).await?;
    s[band].written.clear();
    s[band].sung.clear();
    s.commit().await?;
    assert_eq!(numbers(&s, "select id from song where writer = 50").await, [3]);
    assert_eq!(numbers(&s, "select id from song where singer_id = 1").await, [3]);
    Ok(())
}

async fn a_table_of_links_has_its_own_statements(scratch: &Scratch) -> Result {
    const COVERS: &str = "select song from cover order by place";
    let (mut s, log, band) = band(scratch).await?;
    execute(s.database(), "insert into cover (band, place, song) values (1,0,1), (1,1,2), (1,2,3)")
        .await;
    let songs = band.covers(&mut s).await?;
    s[band].covers.remove(songs[1]);
    s.commit().await?;
    let sent = log.take();
    for start in ["update cover set song", "delete from cover where place"] {
        assert!(sent.iter().any(|it| it.starts_with(start)), "{sent:?}");
    }
    assert_eq!(numbers(&s, COVERS).await, [1, 3]);
    s[band].covers.clear();
    s.commit().await?;
    assert_eq!(numbers(&s, COVERS).await, [1]);
    Ok(())
}

async fn editing_every_value_updates_the_rows_in_place(scratch: &Scratch) -> Result {
    let (mut s, log, band) = band(scratch).await?;
    s[band].charts = vec![1, 2];
    s[band].takes = vec![1, 2];
    s.commit().await?;
    band.fees(&mut s).await?;
    log.take();
    s[band].charts = vec![3, 4];
    s[band].takes = vec![3, 4];
    s[band].fees.value_mut()?.values_mut().for_each(|fee| *fee -= 5);
    s.commit().await?;
    let verbs = log.verbs();
    assert!(verbs.iter().all(|verb| verb == "UPDATE"), "{verbs:?}");
    for name in ["charts", "takes", "fees"] {
        assert_eq!(
            numbers(&s, &format!("select {name} from band_{name} order by 1")).await,
            [3, 4]
        );
    }
    Ok(())
}

async fn an_unloaded_map_is_in_the_order_of_its_keys(scratch: &Scratch) -> Result {
    let (mut s, _, band) = band(scratch).await?;
    assert_eq!(s.element_at(band, |b| b.fees(), 0).await?, Some(9));
    assert!(!s[band].fees.is_loaded());
    Ok(())
}
