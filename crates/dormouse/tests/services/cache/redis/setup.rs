//! How Redis is named and reached, and what keeps its users apart.

use std::time::Duration;

use dormouse::Builder;
use dormouse::cache::{Bounds, Redis, Strategy};
use dormouse::prelude::*;
use dormouse_testkit::OwnRedis;

use super::super::{Author, Genre, age, aging, genre, library, stocked};
use super::{GUARDS, PATIENCE, provider, settle, twice, warm};
use crate::support::{Result, Scratch, assert_fails, builder, on_each_database};

on_each_database!([Sqlite, Postgres] => databases_and_mappings_share_no_entry);
on_each_database!([Sqlite] =>
    tenants_and_regions_may_have_any_names,
    regions_keep_what_was_used_last_for_as_long_as_their_bounds_say,
    no_error_has_a_password,
    no_key_has_a_tenant_a_natural_id_or_a_query,
    settings_choose_the_provider,
);
#[cfg(feature = "rustls")]
on_each_database!([Sqlite] => tls_checks_the_server_and_shows_it_a_certificate);

/// What another version of the application makes of a genre.
#[derive(Debug, Entity)]
#[orm(name = "Genre", table = "genre", cache(region = "lookups"))]
struct LaterGenre {
    #[orm(id)]
    id: i64,
    #[orm(formula = "upper(label)")]
    label: String,
}

async fn databases_and_mappings_share_no_entry(scratch: &Scratch) -> Result {
    let (redis, elsewhere) = ([OwnRedis::start()], Scratch::new(scratch.target()));
    let on_redis = |builder: Builder| builder.cache_provider(provider(&redis));
    let other = stocked(on_redis(library(&elsewhere))).await?;
    aging(&other, 1, 70).await?.commit().await?;
    let db = warm(scratch, &redis).await?;
    assert_eq!([age(&other, 1).await?, age(&db, 1).await?], [(70, 1), (30, 0)]);
    assert_eq!(db.cache().size("Author").await?, 1);

    // Another URL of the same database has entries of its own, which each write ends.
    let url = match scratch.url().strip_prefix("sqlite:") {
        Some(path) => format!("sqlite:/..{path}"),
        None => format!(
            "{}{}connect_timeout=99",
            scratch.url(),
            if scratch.url().contains('?') { '&' } else { '?' }
        ),
    };
    let alias = on_redis(Database::builder(url)).entity::<Author>().connect().await?;
    assert_eq!(twice(&alias).await?, [(30, 1), (30, 0)]);
    aging(&alias, 1, 31).await?.commit().await?;
    assert_eq!(age(&db, 1).await?.0, 31);

    let apart = on_redis(library(scratch)).cache_prefix("p").connect().await?;
    assert_eq!(twice(&apart).await?, [(31, 1), (31, 0)]);
    apart.cache().evict_all().await?;
    assert_eq!(age(&db, 1).await?, (31, 0));

    db.session().get::<Genre>(1).await?;
    let later = on_redis(builder(scratch)).entity::<LaterGenre>().connect().await?;
    let mut s = later.session();
    let poetry = s.get::<LaterGenre>(1).await?;
    assert_eq!((&*s[poetry].label, s.statistics().statements), ("POETRY", 1));
    assert!(db.cache().contains::<Genre>(1).await?);
    later.cache().evict::<LaterGenre>(1).await?;
    assert!(!db.cache().contains::<Genre>(1).await?);
    Ok(())
}

async fn tenants_and_regions_may_have_any_names(scratch: &Scratch) -> Result {
    const NAMES: [&str; 9] = ["a", "A", "a ", "a:", "{a}", "}{", "*", "a\r\n", "é'\"\\%7B"];
    let redis = [OwnRedis::start()];
    warm(scratch, &redis).await?;
    let named = library(scratch).cache_provider(provider(&redis)).cache_prefix("}{ *\r\n");
    let named = named.cache_role("Author", Strategy::ReadWrite, Some("{é}:"));
    let all = named.entity::<super::super::features::Parcel>().connect().await?;
    for name in NAMES {
        assert_eq!(twice(&all.for_tenant(name)).await?, [(30, 1), (30, 0)], "{name:?}");
    }
    let listed = all.cache().entries("{é}:").await?;
    let mut tenants: Vec<_> = listed.iter().filter_map(|it| it.tenant.as_deref()).collect();
    tenants.sort_by_key(|tenant| NAMES.iter().position(|name| name == tenant));
    assert_eq!(tenants, NAMES);
    Ok(())
}

async fn regions_keep_what_was_used_last_for_as_long_as_their_bounds_say(
    scratch: &Scratch,
) -> Result {
    const DAY: Duration = Duration::from_secs(24 * 60 * 60);
    let redis = [OwnRedis::start()];
    let bounded = library(scratch)
        .cache_region("lookups", Bounds::new().size(1100).lifetime(DAY).idle(Duration::MAX))
        .cache_region("Author", Bounds::new().idle(2 * DAY));
    let db = stocked(bounded.cache_provider(provider(&redis))).await?;
    let mut s = db.session();
    for id in 3..=1101 {
        s.persist(genre(id, ""))?;
    }
    s.commit().await?;
    let guards: usize = redis[0].run(&format!("hlen {GUARDS}")).parse().unwrap();
    assert!(guards < 100, "a large flush takes its role's guard, and not {guards}");
    settle(&db, &redis).await?;

    // Each look at the guards runs `INFO`: one for the ticket, and one for each 500 entries.
    redis[0].run("config resetstat");
    Genre::query().filter(|g| g.id().le(1100)).order_by(|g| g.id()).all(&mut db.session()).await?;
    assert!(redis[0].run("info commandstats").contains("cmdstat_info:calls=4,"));
    db.session().get::<Genre>(1).await?;
    db.session().get::<Genre>(1101).await?;
    assert!(db.cache().contains::<Genre>(1).await? && !db.cache().contains::<Genre>(2).await?);
    assert_eq!(db.cache().size("lookups").await?, 1100);

    db.session().get::<Author>(1).await?;
    for (region, hours) in [("lookups", "24"), ("Author", "48")] {
        let key = format!("redis.call('KEYS', 'dormouse:{{region:{region}}}:*')[1]");
        let left = format!("return math.ceil(redis.call('TTL', {key}) / 3600)");
        assert_eq!(redis[0].eval(&left), hours);
    }
    Ok(())
}

async fn no_key_has_a_tenant_a_natural_id_or_a_query(scratch: &Scratch) -> Result {
    let redis = [OwnRedis::start()];
    warm(scratch, &redis).await?;
    let db = library(scratch).cache_provider(provider(&redis)).query_cache(true);
    let db = db.entity::<super::super::features::Parcel>().connect().await?.for_tenant("globex");
    Author::query().filter(|a| a.name().ne("hunter")).cached().all(&mut db.session()).await?;
    let listed = db.cache().entries("queries").await?;
    assert_eq!(listed[0].key[1], dormouse::Value::from("hunter"));
    let keys = redis[0].run("keys *");
    assert!(keys.contains("NaturalId}:") && keys.contains("queries}:"));
    for word in ["globex", "ann", "hunter", "select", "SELECT"] {
        assert!(!keys.contains(word), "{word} is in {keys}");
    }
    Ok(())
}

async fn no_error_has_a_password(scratch: &Scratch) -> Result {
    let mut redis = [OwnRedis::start()];
    warm(scratch, &redis).await?;
    redis[0].run("acl setuser shop on >hunter2/@ ~dormouse:* +@all -@dangerous +info");
    redis[0].run("acl setuser blind on >hunter2 ~dormouse:* +@all -info");
    let place = redis[0].url().replace("redis://", "");
    let connect = async |credentials: &'static str, options: &'static str| {
        let provider = Redis::new(format!("redis://{credentials}@{place}{options}"))?;
        assert!(!format!("{provider:?}").contains("hunter2"));
        library(scratch).cache_provider(provider.timeout(PATIENCE)).connect().await
    };
    let db = connect("shop:hunter2%2F%40", "").await?;
    aging(&db, 1, 31).await?.commit().await?;
    assert_eq!(age(&db, 1).await?, (31, 0));

    let mut errors = Vec::new();
    for (credentials, options, words) in [
        ("shop:hunter2", "", "password"),
        ("shop:hunter2", "?protocol=3", "password"),
        ("blind:hunter2", "", "can't run this command"),
    ] {
        let evicted = connect(credentials, options).await?.cache().evict_all().await;
        errors.push(assert_fails(evicted, ErrorKind::Connection, &[words]));
    }
    redis[0].kill();
    errors.push(assert_fails(db.cache().evict_all().await, ErrorKind::Connection, &[]));
    for url in
        ["hunter2", "redis://:hunter2/x@h", "redis://h/hunter2", "redis://h?protocol=hunter2"]
    {
        errors.push(assert_fails(Redis::new(url), ErrorKind::Configuration, &["not valid"]));
    }
    let mixed = Redis::cluster(["redis://:hunter2@a", "redis://:hunter22@b"]);
    errors.push(assert_fails(mixed, ErrorKind::Configuration, &["different password"]));
    let keyed = library(scratch).setting("cache.redis.url", "redis:/:hunter2").connect().await;
    errors.push(assert_fails(keyed, ErrorKind::Configuration, &["`cache.redis.url`"]));
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("cache.properties");
    for key in ["cache.redis.url", "cache.redis.cluster"] {
        std::fs::write(&file, format!("{key}=redis://:a${{hunter2}}@h")).unwrap();
        let filed = library(scratch).settings_file(&file).connect().await;
        errors.push(assert_fails(filed, ErrorKind::Configuration, &[key, "is not set"]));
    }
    for error in errors {
        let source = std::error::Error::source(&error);
        assert!(
            !format!("{error} {error:?} {source:?}").to_lowercase().contains("hunter2"),
            "{error}"
        );
    }
    assert_fails(Redis::cluster([""; 0]), ErrorKind::Configuration, &["empty"]);
    Ok(())
}

async fn settings_choose_the_provider(scratch: &Scratch) -> Result {
    const FACTORY: &str = "hibernate.cache.region.factory_class";
    let redis = [OwnRedis::start()];
    warm(scratch, &redis).await?;
    let redisson =
        library(scratch).setting(FACTORY, "org.redisson.hibernate.RedissonRegionFactory");
    assert_fails(redisson.clone().connect().await, ErrorKind::Configuration, &["cache.redis.url"]);
    let keyed = redisson.setting("cache.redis.url", redis[0].url());
    assert_eq!(age(&keyed.clone().connect().await?, 1).await?, (30, 0));
    let beaten = keyed.cache_provider(dormouse::cache::InProcess::new()).connect().await?;
    assert_eq!(twice(&beaten).await?, [(30, 1), (30, 0)]);

    let nodes =
        library(scratch).setting("cache.redis.cluster", format!("{0}, {0}", redis[0].url()));
    let evicted = nodes.connect().await?.cache().evict_all().await;
    assert_fails(evicted, ErrorKind::Connection, &["cluster support disabled"]);

    let off =
        library(scratch).setting(FACTORY, "org.hibernate.cache.internal.NoCachingRegionFactory");
    assert!(off.connect().await?.cache().regions().is_empty());
    Ok(())
}

#[cfg(feature = "rustls")]
async fn tls_checks_the_server_and_shows_it_a_certificate(scratch: &Scratch) -> Result {
    let certificates = dormouse_testkit::Certificates::generate();
    let redis = [OwnRedis::start_with_tls(&certificates)];
    let (own, key) = certificates.client();
    let [authority, own, key] =
        [certificates.authority(), own, key].map(|it| std::fs::read(it).unwrap());

    let trusting = provider(&redis).root_certificates(&*authority)?;
    let both = trusting.clone().client_certificate(&*own, &*key)?;
    let db = stocked(library(scratch).cache_provider(both)).await?;
    settle(&db, &redis).await?;
    assert_eq!(twice(&db).await?, [(30, 1), (30, 0)]);

    for lacking in [trusting, provider(&redis).client_certificate(&*own, key)?] {
        let db = library(scratch).cache_provider(lacking).connect().await?;
        assert_fails(db.cache().evict_all().await, ErrorKind::Connection, &[]);
    }
    assert_fails(provider(&redis).client_certificate(own, ""), ErrorKind::Configuration, &["key"]);
    Ok(())
}
