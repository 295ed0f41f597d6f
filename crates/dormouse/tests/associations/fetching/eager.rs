//! Links that the mapping loads with their owner.

use dormouse::query::Graph;

use super::*;

#[derive(Debug, Default, Entity)]
struct Part {
    #[orm(id)]
    id: i64,
    #[orm(natural_id)]
    code: String,
    #[orm(fetch = join)]
    next: Maybe<Part>,
    #[orm(fetch = eager)]
    maker: Maybe<Maker>,
}

#[derive(Debug, Default, Entity)]
struct Maker {
    #[orm(id)]
    id: i64,
}

#[derive(Debug, Default, Entity)]
struct Kit {
    #[orm(id)]
    id: i64,
    #[orm(fetch = eager)]
    makers: Many<Maker>,
}

on_each_database!(
    a_lookup_joins_and_finds_an_owner_with_no_target,
    a_lookup_reads_an_eager_collection_with_one_more_statement,
    the_depth_limits_joins_but_not_what_is_loaded,
    an_eager_link_costs_a_query_one_more_statement,
    an_eager_cycle_ends,
    eager_links_are_loaded_for_streams_and_native_queries,
    an_exclusive_graph_makes_eager_links_lazy,
);

/// Parts 1 to 4 in a chain and parts 5 to 7 with a maker each. Kit 1 has two makers and kit 2 none.
async fn workshop(builder: Builder) -> Result<(Session, Log)> {
    let log = Log::default();
    let db = log.attach(builder).entity::<Part>().entity::<Kit>().connect().await?;
    db.schema().create().await?;
    for statement in [
        "insert into maker values (5), (6), (7)",
        "insert into part (id, code, next_id) values (4, 'd', null), (3, 'c', 4), (2, 'b', 3), \
         (1, 'a', 2)",
        "insert into part (id, code, maker_id) values (5, 'e', 5), (6, 'f', 6), (7, 'g', 7)",
        "insert into kit values (1), (2)",
        "insert into kit_makers (kit_id, makers_id) values (1, 5), (1, 6)",
    ] {
        execute(&db, statement).await;
    }
    log.take();
    Ok((db.session(), log))
}

/// The ids along the chain from `part`, read with no SQL.
fn chain(s: &Session, part: Ref<Part>) -> Vec<i64> {
    let parts = std::iter::successors(Some(&s[part]), |it| it.next.get(s).unwrap());
    parts.map(|it| it.id).take(6).collect()
}

async fn a_lookup_joins_and_finds_an_owner_with_no_target(scratch: &Scratch) -> Result {
    let (mut s, log) = workshop(builder(scratch)).await?;
    let first = s.get::<Part>(1).await?;
    assert_eq!((chain(&s, first), log.take().len()), (vec![1, 2, 3, 4], 1));
    s.clear();
    let last = s.get::<Part>(4).await?;
    assert_eq!((chain(&s, last), log.take().len()), (vec![4], 1));
    s.clear();
    let second = s.find_by_natural_id::<Part>("b").await?.unwrap();
    assert_eq!((chain(&s, second), log.take().len()), (vec![2, 3, 4], 1));
    Ok(())
}

async fn a_lookup_reads_an_eager_collection_with_one_more_statement(scratch: &Scratch) -> Result {
    let (mut s, log) = workshop(builder(scratch)).await?;
    for (id, makers) in [(1, 2), (2, 0)] {
        let kit = s.get::<Kit>(id).await?;
        assert_eq!(s[kit].makers.iter(&s)?.count(), makers);
        assert_eq!(log.take().len(), 2);
    }
    Ok(())
}

async fn the_depth_limits_joins_but_not_what_is_loaded(scratch: &Scratch) -> Result {
    for (depth, statements) in [(0, 4), (1, 2)] {
        let (mut s, log) = workshop(builder(scratch).max_fetch_depth(depth)).await?;
        let first = s.get::<Part>(1).await?;
        let sent = log.take();
        assert_eq!((chain(&s, first), sent.len()), (vec![1, 2, 3, 4], statements));
        assert_eq!(sent[0].matches("LEFT JOIN").count(), usize::from(depth));
        s.database().schema().drop().await?;
    }
    Ok(())
}

async fn an_eager_link_costs_a_query_one_more_statement(scratch: &Scratch) -> Result {
    let (mut s, log) = workshop(builder(scratch)).await?;
    for part in Part::query().filter(|p| p.id().gt(4)).all(&mut s).await? {
        assert_eq!(s[part].maker.get(&s)?.unwrap().id, s[part].id);
    }
    s.commit().await?;
    assert_eq!(log.verbs(), ["SELECT"; 2]);
    Ok(())
}

async fn an_eager_cycle_ends(scratch: &Scratch) -> Result {
    let (mut s, _) = workshop(builder(scratch)).await?;
    execute(s.database(), "update part set next_id = 1 where id = 4").await;
    let third = Part::query().filter(|p| p.id().eq(3)).one(&mut s).await?;
    assert_eq!(chain(&s, third), [3, 4, 1, 2, 3, 4]);
    Ok(())
}

async fn eager_links_are_loaded_for_streams_and_native_queries(scratch: &Scratch) -> Result {
    let (mut s, _) = workshop(builder(scratch)).await?;
    let mut rows = Part::query().filter(|p| p.id().eq(1)).stream(&mut s).await?;
    let first = rows.next(&mut s).await?.unwrap();
    assert_eq!(chain(&s, first), [1, 2, 3, 4]);
    let fifth: Ref<Part> =
        sql("select * from part where id = 5").writes_nothing().one(&mut s).await?;
    assert!(s[fifth].maker.is_loaded(&s));
    Ok(())
}

async fn an_exclusive_graph_makes_eager_links_lazy(scratch: &Scratch) -> Result {
    let (mut s, log) = workshop(builder(scratch)).await?;
    let bare = Graph::<Part>::new().exclusive();
    let first = s.find_with_graph(1, &bare).await?.unwrap();
    let fifth = Part::query().filter(|p| p.id().eq(5)).graph(&bare).one(&mut s).await?;
    assert!(!s[first].next.is_loaded(&s) && !s[fifth].maker.is_loaded(&s));
    assert_eq!(log.take().len(), 2);

    let sixth = s.find_with_graph(6, &Graph::<Part>::new().with(|p| p.next())).await?.unwrap();
    assert!(s[sixth].maker.is_loaded(&s) && !s[fifth].maker.is_loaded(&s));
    Ok(())
}
