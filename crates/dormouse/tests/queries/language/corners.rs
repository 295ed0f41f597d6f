//! Corners of the language that need arguments, a mapping of their own or much data.

use super::*;

on_each_database!(
    parameters_stand_for_types_lists_keys_and_counts,
    a_long_result_is_whole_or_an_error,
    a_name_means_what_the_mapping_leaves_it,
    a_zero_divisor_is_left_to_the_database,
);

async fn parameters_stand_for_types_lists_keys_and_counts(scratch: &Scratch) -> Result {
    let s = &mut sample(scratch).await?.session();
    let ids =
        |condition: &str| hql(format!("select i.id from Item i where {condition} order by 1"));
    let pairs = [(1, "Kettle"), (2, "Buoy")];
    let bands = "select i.quantity / :n, count(*) from Item i group by i.quantity / :n order by 1";
    let paged = "i.id in (select x.id from Item x order by x.id limit :n offset :m)";
    let fetched = "select id from Item order by id offset :m rows fetch first :n rows only";
    for (query, rows) in [
        (ids("type(i) = :t").bind("t", "AuctionItem"), "1"),
        (ids("type(i) in :t").bind_list("t", ["AuctionItem", "FixedPriceItem"]), "1|3"),
        (ids("i.buyer.id in :none").bind_list("none", [0; 0]), ""),
        (ids("i.buyer.id not in :none").bind_list("none", [0; 0]), "1|2|3"),
        (ids("i.id not in :some").bind_list("some", [Some(1), None]), ""),
        (ids("(i.id, i.title) in :pairs").bind_list("pairs", pairs), "1"),
        (ids("(i.seller.id, i.listedOn) > :last").bind("last", (1, "2023-01-02")), "2|3"),
        (ids("i.id = cast(:n as integer)").bind("n", "2"), "2"),
        (ids(paged).bind("n", 1).bind("m", 1), "2"),
        (hql(fetched).bind("n", 1).bind("m", 2), "3"),
        (hql(bands).bind("n", 4), "0 2|1 1"),
    ] {
        assert_eq!(rows_of(s, query.clone()).await?.join("|"), rows, "{query:?}");
    }
    let ida: Ref<Record> = hql("from User where id = 1").one(s).await?;
    let mixed = ids("(i.seller, i.id) = :pair").bind("pair", (ida, 1));
    assert_fails(mixed.count(s).await, ErrorKind::Query, &["only plain values"]);
    Ok(())
}

async fn a_long_result_is_whole_or_an_error(scratch: &Scratch) -> Result {
    let s = &mut builder(scratch).connect().await?.session();
    let counted = |last: u32, item: &str| {
        hql(format!(
            "with c as (select 1 as n union all select c.n + 1 from c c where c.n < {last})
             select {item} from c c"
        ))
    };
    let listed = "length(listagg('0123456789', '') within group (order by c.n))";
    assert_eq!(counted(900, listed).one::<i64>(s).await?, 9000);
    match counted(1500, "count(*)").one::<i64>(s).await {
        Ok(count) => assert_eq!(count, 1500),
        Err(error) => {
            assert!(matches!(scratch.target(), Target::MySql | Target::MariaDb), "{error}");
            assert!(error.to_string().contains("recurs"), "{error}");
        }
    }
    Ok(())
}

async fn a_name_means_what_the_mapping_leaves_it(scratch: &Scratch) -> Result {
    let xml = r#"<hibernate-mapping>
      <class name="Peg" table="peg"><id name="code" type="long"/><discriminator column="kind"/>
        <subclass name="Round"><property name="width" column="diameter" type="int"/></subclass>
        <subclass name="Square"><property name="width" column="side" type="int"/></subclass></class>
      <class name="Hole" table="hole"><id name="code" type="long"/><property name="id" type="int"/>
        <property name="name" type="string" length="9" unique="true"/></class>
    </hibernate-mapping>"#;
    let db = builder(scratch).mapping_xml(xml).connect().await?;
    db.schema().create().await?;
    let s = &mut db.session();
    hql("insert Round (code, width) values (1, 5)").execute(s).await?;
    hql("insert Hole (code, id, name) values (2, 7, 'a')").execute(s).await?;
    assert_eq!(shown(s, "select p.id, h.id, id(h) from Peg p, Hole h").await?, ["1 7 2"]);
    assert_fails(shown(s, "select p.width from Peg p").await, ErrorKind::Query, &["treat"]);
    let both = "select treat(p as Round).width, treat(p as Square).width from Peg p";
    assert_eq!(shown(s, both).await?, ["5 null"]);

    // Only MySQL takes a clash of the names for one of the ids.
    let clash = hql("insert Hole (code, name) values (3, 'a') on conflict (code) do nothing");
    match (scratch.target(), clash.execute(s).await) {
        (Target::MySql | Target::MariaDb, count) => assert_eq!(count?, 0),
        (_, count) => drop(assert_fails(count, ErrorKind::UniqueViolation, &[])),
    }
    Ok(())
}

async fn a_zero_divisor_is_left_to_the_database(scratch: &Scratch) -> Result {
    let s = &mut builder(scratch).connect().await?.session();
    let quotient = hql("select 1 / :n").bind("n", 0).one::<Option<i64>>(s).await;
    assert_eq!(quotient.ok(), (scratch.target() != Target::Postgres).then_some(None));
    Ok(())
}
