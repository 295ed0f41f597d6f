//! What is audited, and the mappings that cannot be.

use super::revisions::{Edit, edits};
use super::shop::Item;
use super::*;

on_each_database!(single_fields_can_be_audited_and_link_to_live_rows);

#[derive(Default, Entity)]
struct Country {
    #[orm(id)]
    id: i64,
}

async fn single_fields_can_be_audited_and_link_to_live_rows(scratch: &Scratch) -> Result {
    #[derive(Default, Embeddable)]
    struct Stamped {
        made_by: i32,
        seen_by: i32,
    }
    #[derive(Default, Entity)]
    struct Town {
        #[orm(id)]
        id: i64,
        #[orm(base, override(field = made_by, audited))]
        stamped: Stamped,
        size: i32,
        #[orm(audited(live_target, change_flags = true))]
        country: Maybe<Country>,
    }
    let db = create::<Town>(scratch).await?;
    assert_eq!(
        layout(&db, "town_AUD").await?,
        "id! rev! revtype made_by country_id country_mod | id rev | rev>revinfo"
    );
    let mut s = db.session();
    let country = s.persist(Country { id: 3 })?;
    let town = s.persist(Town { id: 1, ..Default::default() })?;
    s.commit().await?;
    s[town].size = 9;
    s.commit().await?;
    s[town].country = country.into();
    s.commit().await?;
    assert_eq!(rows(&db, "REV, country_id from town_AUD").await, ["1 -", "2 3"]);
    Ok(())
}

#[tokio::test]
async fn what_history_could_not_hold_is_a_mapping_error() {
    #[derive(Entity)]
    #[orm(audited)]
    struct Faulty {
        #[orm(id)]
        id: i64,
        country: One<Country>,
        notes: Vec<String>,
        #[orm(audited(table = "elsewhere"))]
        size: i32,
    }
    #[derive(Entity)]
    #[orm(revision(time = at))]
    struct Rival {
        #[orm(id, generated(by = sequence, block = 50))]
        id: i64,
        at: i64,
    }
    async fn refuses(builder: Builder, words: &[&str]) {
        assert_fails(builder.connect().await, ErrorKind::Mapping, words);
    }
    let bare = || Database::builder("sqlite::memory:");
    let shop = || bare().entity::<Item>();
    let faults = [
        "`Faulty.country` is audited, but what it links to is not",
        "`Faulty.notes` is an audited bag",
        "`Faulty.size` names an audit table",
    ];
    refuses(bare().entity::<Faulty>(), &faults).await;
    refuses(shop().entity::<Rival>(), &["`Rival` holds revisions", "no `block`"]).await;
    refuses(shop().entity::<Edit>().entity::<Rival>().auditing(edits), &["so does `Edit`"]).await;
    refuses(shop().entity::<Edit>(), &["`Auditing::revision_entity`"]).await;
    let unmarked = shop().auditing(|it| it.revision_entity(|_| Ok(Country::default())));
    refuses(unmarked, &["`Country` is taken for the revision entity"]).await;
    refuses(shop().auditing(|it| it.end_times(true)), &["`end_times`", "validity"]).await;
    let numbered = shop().entity::<Edit>().auditing(|it| edits(it).sequence("revs"));
    refuses(numbered, &["`Edit`", "`Auditing::sequence`"]).await;
    refuses(bare().entity::<Parcel>(), &["`Parcel.label.town` is audited, but its"]).await;
    refuses(shop().auditing(|it| it.entity("Nobody")), &["`Nobody` is audited"]).await;
}

#[derive(Embeddable)]
struct Label {
    town: String,
}

#[derive(Entity)]
struct Parcel {
    #[orm(id)]
    id: i64,
    #[orm(override(field = town, audited))]
    label: Label,
}
