//! Keys that the database holds equal, though they differ in case or in padding.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Region {
    #[orm(id)]
    code: String,
    name: String,
    #[orm(mapped_by = region, cascade = all, orphan_removal, order_by = [id])]
    towns: Many<Town>,
}

#[derive(Debug, Default, Entity)]
struct Town {
    #[orm(id)]
    id: i64,
    region: One<Region>,
}

/// Declares each test for keys in another case, and for padded keys.
macro_rules! in_both_spellings {
    ($($test:ident),+ $(,)?) => {
        in_both_spellings!(@ in_another_case Case $($test)+);
        in_both_spellings!(@ padded Padding $($test)+);
    };
    (@ $module:ident $spelling:ident $($test:ident)+) => {
        mod $module {
            use super::*;

            on_each_database!($($test),+);
            $(async fn $test(scratch: &Scratch) -> Result {
                super::$test(&atlas(scratch, Spelling::$spelling).await?).await
            })+
        }
    };
}

in_both_spellings!(
    links_lead_to_one_instance,
    collections_hold_every_spelling,
    fetches_hold_every_spelling,
    a_member_that_is_let_go_is_deleted,
    removal_cascades_to_every_spelling,
    an_unchanged_copy_merges_to_no_writes,
    a_merge_removes_just_the_dropped_member,
    a_merge_under_another_spelling_updates_the_row,
);
on_each_database!([Sqlite, Postgres] => a_case_sensitive_key_tells_two_entities_apart);

enum Spelling {
    Case,
    Padding,
}

struct Atlas {
    db: Database,
    log: Log,
    /// The first region's key as town 1 spells it.
    other: &'static str,
}

/// Two regions. Towns 1 and 2 are in the first, and town 3 is in the second.
async fn atlas(scratch: &Scratch, spelling: Spelling) -> Result<Atlas> {
    let log = Log::default();
    let db = log.attach(builder(scratch)).entity::<Region>().connect().await?;
    let (key, foreign) = match (&spelling, scratch.target()) {
        (Spelling::Case, Target::Sqlite) => ("text collate nocase", "text collate nocase"),
        (Spelling::Case, Target::Postgres) => {
            execute(&db, "create collation nocase (provider = icu, locale = 'und-u-ks-level2', deterministic = false)").await;
            ("text collate nocase", "text collate nocase")
        }
        (Spelling::Padding, Target::Sqlite) => ("text collate rtrim", "text collate rtrim"),
        (Spelling::Padding, Target::Postgres) => ("char(4)", "varchar(4)"),
        _ => ("varchar(4) collate utf8mb4_general_ci", "varchar(4) collate utf8mb4_general_ci"),
    };
    let [first, second, other] = match spelling {
        Spelling::Case => ["AB", "CD", "ab"],
        Spelling::Padding => ["ab  ", "cd  ", "ab"],
    };
    for statement in [
        format!("create table region (code {key} primary key, name text not null)"),
        format!("create table town (id bigint primary key, region_code {foreign} not null)"),
        format!("insert into region values ('{first}', 'north'), ('{second}', 'south')"),
        format!("insert into town values (1, '{other}'), (2, '{first}'), (3, 'cd')"),
    ] {
        execute(&db, &statement).await;
    }
    Ok(Atlas { db, log, other })
}

impl Atlas {
    async fn towns(&self) -> Vec<i64> {
        stored(&self.db, "select id from town order by id").await
    }

    async fn copy_of_north(&self) -> Result<Region> {
        let mut s = self.db.session();
        let north = s.get::<Region>(self.other).await?;
        s.detach(north, |r| r.towns()).await
    }

    /// Commits, and checks that nothing but reads were sent.
    async fn assert_clean(&self, s: &mut Session) -> Result {
        self.log.take();
        s.commit().await?;
        assert!(self.log.verbs().iter().all(|verb| verb == "SELECT"));
        Ok(())
    }
}

async fn links_lead_to_one_instance(atlas: &Atlas) -> Result {
    let mut s = atlas.db.session();
    let mut regions = Vec::new();
    for town in Town::query().order_by(|t| t.id()).all(&mut s).await? {
        regions.push(town.region(&mut s).await?);
    }
    assert_eq!(regions[0], regions[1]);
    assert_eq!(s[regions[2]].name, "south");
    assert_eq!(s.get::<Region>(atlas.other).await?, regions[0]);
    atlas.assert_clean(&mut s).await
}

async fn collections_hold_every_spelling(atlas: &Atlas) -> Result {
    let mut s = atlas.db.session();
    let regions = Region::query().order_by(|r| r.code()).all(&mut s).await?;
    for (region, count) in regions.into_iter().zip([2, 1]) {
        let towns = region.towns(&mut s).await?;
        assert_eq!(towns.len(), count);
        assert_eq!(towns[0].region(&mut s).await?, region);
    }
    atlas.assert_clean(&mut s).await
}

async fn fetches_hold_every_spelling(atlas: &Atlas) -> Result {
    let mut s = atlas.db.session();
    let towns =
        Town::query().order_by(|t| t.id()).fetch(|t| t.region()).detached().all(&mut s).await?;
    assert_eq!(towns[0].region.value()?.name, "north");
    s.clear();
    let regions = Region::query().order_by(|r| r.code()).fetch(|r| r.towns()).all(&mut s).await?;
    assert_eq!(s[regions[0]].towns.iter(&s)?.count(), 2);
    assert_eq!(s[regions[1]].towns.iter(&s)?.count(), 1);
    Ok(())
}

async fn a_member_that_is_let_go_is_deleted(atlas: &Atlas) -> Result {
    let mut s = atlas.db.session();
    let north = Region::query().filter(|r| r.name().eq("north")).one(&mut s).await?;
    let towns = north.towns(&mut s).await?;
    s[north].towns.remove(towns[0]);
    s.commit().await?;
    assert_eq!(atlas.towns().await, [2, 3]);

    s.clear();
    let south = Region::query().filter(|r| r.name().eq("south")).one(&mut s).await?;
    let town = s.get::<Town>(3).await?;
    s[south].towns.remove(town);
    s.commit().await?;
    assert_eq!(atlas.towns().await, [2], "the collection was not loaded");
    Ok(())
}

async fn removal_cascades_to_every_spelling(atlas: &Atlas) -> Result {
    let mut s = atlas.db.session();
    let north = s.get::<Region>(atlas.other).await?;
    s.remove(north)?;
    s.commit().await?;
    assert_eq!(atlas.towns().await, [3]);
    Ok(())
}

async fn an_unchanged_copy_merges_to_no_writes(atlas: &Atlas) -> Result {
    let mut s = atlas.db.session();
    s.merge(atlas.copy_of_north().await?).await?;
    atlas.assert_clean(&mut s).await
}

async fn a_merge_removes_just_the_dropped_member(atlas: &Atlas) -> Result {
    let mut copy = atlas.copy_of_north().await?;
    copy.towns.values_mut()?.remove(0);
    let mut s = atlas.db.session();
    s.merge(copy).await?;
    s.commit().await?;
    assert_eq!(atlas.towns().await, [2, 3]);
    Ok(())
}

async fn a_merge_under_another_spelling_updates_the_row(atlas: &Atlas) -> Result {
    let mut s = atlas.db.session();
    s.merge(Region { code: atlas.other.into(), name: "far".into(), ..Default::default() }).await?;
    s.commit().await?;
    assert_eq!(
        stored::<String>(&atlas.db, "select name from region order by code").await,
        ["far", "south"]
    );
    assert_eq!(atlas.towns().await, [1, 2, 3]);
    Ok(())
}

async fn a_case_sensitive_key_tells_two_entities_apart(scratch: &Scratch) -> Result {
    let db = create::<Region>(scratch).await?;
    execute(&db, "insert into region (code, name) values ('AB', 'big'), ('ab', 'small')").await;
    let mut s = db.session();
    assert_ne!(s.get::<Region>("AB").await?, s.get::<Region>("ab").await?);
    Ok(())
}
