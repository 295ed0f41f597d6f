//! Named queries, custom SQL, filters, caches and other objects of the database.

use std::time::Duration;

use dormouse_model::Verb;
use dormouse_sql::tree::RowCheck;
use dormouse_sql::{Product, Type};
use dormouse_xml::{
    CacheMode, CacheUsage, FlushMode, Language, LockMode, QueryOptions, ReturnDef, Returned,
    ReturnedEntity, Role,
};

use crate::support::*;

const KIDS: &str = r#"<many-to-one name="up" class="A"/>
    <set name="kids" inverse="true"><key column="up"/><one-to-many class="A"/>"#;

fn role(path: &str) -> Role {
    Role { entity: "A".into(), path: path.into() }
}

#[test]
fn a_query_keeps_its_text_and_options_and_takes_the_name_of_its_class() {
    let found = mappings(&[file(&format!(
        r#"{}
           <query name="few" flush-mode="never" cacheable="true" cache-region="r" cache-mode="put" fetch-size="9"
                  timeout="3" read-only="true" comment="c"><query-param name="n" type="int"/>
             <![CDATA[from A where id < :n]]> </query>"#,
        class(r#"<query name="all">from A</query>"#)
    ))]);
    let [few, all] = &found.queries[..] else { panic!() };
    assert_eq!((&*all.name, &all.options), ("shop.A.all", &QueryOptions::default()));
    assert_eq!(
        (&*few.text, &few.language, &*few.place.to_string()),
        ("from A where id < :n", &Language::Hql, "test.hbm.xml:2")
    );
    let options = QueryOptions {
        flush_mode: Some(FlushMode::Never),
        cacheable: true,
        cache_region: Some("r".into()),
        cache_mode: Some(CacheMode::Put),
        fetch_size: Some(9),
        timeout: Some(Duration::from_secs(3)),
        read_only: Some(true),
        comment: Some("c".into()),
        ..QueryOptions::default()
    };
    assert_eq!(few.options, options);
}

#[test]
fn a_native_query_says_what_its_rows_hold() {
    let found = mappings(&[
        file(
            r#"<sql-query name="q" resultset-ref="r" callable="true"><return-scalar column="n" type="long"/>
                 <synchronize table="A"/>{call q()}</sql-query>"#,
        ),
        file(&format!(
            r#"{}<resultset name="r">
                 <return alias="a" class="A" lock-mode="upgrade"><return-discriminator column="d"/>
                   <return-property name="id" column="i"/>
                   <return-property name="up"><return-column name="u"/></return-property></return>
                 <return-join alias="u" property="a.up"/><load-collection alias="k" role="shop.A.kids"/></resultset>"#,
            class(&format!("{KIDS}</set>"))
        )),
    ]);
    let plain = |what, alias: &str| ReturnedEntity {
        what,
        alias: Some(alias.into()),
        lock: LockMode::Read,
        discriminator: None,
        columns: Vec::new(),
    };
    let root = ReturnedEntity {
        lock: LockMode::Upgrade,
        discriminator: Some("d".into()),
        columns: vec![("id".into(), vec!["i".into()]), ("up".into(), vec!["u".into()])],
        ..plain(Returned::Root("A".into()), "a")
    };
    let join = plain(Returned::Join { owner: "a".into(), path: "up".into() }, "u");
    let entities =
        [root, join, plain(Returned::Collection(role("kids")), "k")].map(ReturnDef::Entity);
    assert_eq!(found.result_sets[0].returns, entities);
    let Language::Sql(native) = &found.queries[0].language else { panic!() };
    assert_eq!(
        native.returns[0],
        ReturnDef::Scalar { column: "n".into(), ty: Some(Type::Int64), conversion: None }
    );
    assert_eq!(
        (&native.returns[1..], &native.synchronize[..], native.callable),
        (&entities[..], &["A".to_owned()][..], true)
    );
}

#[test]
fn a_loader_is_the_query_that_it_names() {
    let model = model(&format!(
        r#"{}
           <sql-query name="one"><return alias="a" class="A"/><return-join alias="k" property="a.kids"/>
             select {{a.*}}, {{k.*}} from A a left join A k on k.up = a.id where a.id = ?</sql-query>
           <sql-query name="kids"><load-collection alias="k" role="A.kids"/>
             select {{k.*}} /* A's kids */ from A k where up = :id and ':no' &lt;> '' or up = :id</sql-query>"#,
        class(&format!(r#"{KIDS}<loader query-ref="kids"/></set><loader query-ref="one"/>"#))
    ));
    let loader = entity(&model, "A").loader.as_ref().unwrap();
    assert_eq!(model[loader.joined[0]].label, "A.kids");
    let sql = attribute(&model, "A.kids").fetching.sql.as_deref().unwrap();
    assert!(sql.ends_with("from A k where up = ?1 and ':no' <> '' or up = ?1"), "{sql}");
}

fn locking_loader(ending: &str) -> String {
    class(r#"<loader query-ref="q"/>"#)
        + &format!(
            r#"<sql-query name="q"><return alias="a" class="A" lock-mode="upgrade"/>
               select {{a.*}} from A a where id = ? {ending}</sql-query>"#
        )
}

#[test]
fn a_loader_may_name_the_lock_that_its_sql_takes() {
    assert!(entity(&model(&locking_loader("FOR  update")), "A").loader.is_some());
}

#[test]
fn custom_statements_take_their_parameters_in_hibernates_order() {
    let model = model(&class(
        r#"<property name="x" type="int"/>
           <list name="l"><key/><list-index/><element type="int"/>
             <sql-insert>insert into l (id, idx, elt) values (?, ?, ?)</sql-insert>
             <sql-update>update l set elt = ? where id = ? and idx = ?</sql-update>
             <sql-delete-all>delete from l where id = ?</sql-delete-all></list>
           <join table="j"><key column="id"/><property name="z" type="int"/>
             <sql-delete>delete from j where id = ?</sql-delete></join>
           <joined-subclass name="B"><key column="id"/><property name="y" type="int"/>
             <sql-update check="none" callable="false">update B set y = ? where id = ?</sql-update></joined-subclass>
           <sql-insert>insert into A (x, id) values (?, ?)</sql-insert>"#,
    ));
    let bound = |name, verb| {
        let custom = table(&model, name).custom(verb).unwrap();
        let all = [&custom.parameters.set[..], &custom.parameters.key].concat();
        names(&model, &custom.write.parameters.iter().map(|&at| all[at]).collect::<Vec<_>>())
    };
    assert_eq!(
        [bound("A", Verb::Insert), bound("B", Verb::Update), bound("j", Verb::Delete)],
        ["x, id", "y, id", "id"]
    );
    assert_eq!(
        [Verb::Insert, Verb::Update, Verb::DeleteAll].map(|it| bound("l", it)),
        ["id, idx, elt", "elt, id, idx", "id"]
    );
    assert_eq!(table(&model, "B").custom[0].write.check, RowCheck::None);
}

#[test]
fn filters_and_caches_are_carried() {
    let found = mappings(&[
        file(&class(
            r#"<cache usage="read-only" region="r" include="non-lazy"/>
               <set name="s"><cache usage="read-write"/><key/>
                 <many-to-many class="A"><filter name="f">id = :n</filter></many-to-many></set>
               <filter name="f"/>"#,
        )),
        file(
            r#"<filter-def name="f" condition="id > :n"><filter-param name="n" type="int"/></filter-def>"#,
        ),
    ]);
    assert_eq!(found.filters[0].parameters, [("n".to_owned(), Some(Type::Int32))]);
    let uses: Vec<_> = found
        .filter_uses
        .iter()
        .map(|it| (it.role.clone(), &*it.condition, it.on_members))
        .collect();
    assert_eq!(uses, [(role(""), "id > :n", false), (role("s"), "id = :n", true)]);
    let caches: Vec<_> = found
        .caches
        .iter()
        .map(|it| (it.role.clone(), it.usage, it.region.as_deref(), it.includes_lazy))
        .collect();
    assert_eq!(
        caches,
        [
            (role(""), CacheUsage::ReadOnly, Some("r"), false),
            (role("s"), CacheUsage::ReadWrite, None, true)
        ]
    );
}

#[test]
fn a_database_object_is_for_the_products_of_its_dialects() {
    let object = |name: &str, dialect: &str| {
        let scope = if dialect.is_empty() {
            String::new()
        } else {
            format!(r#"<dialect-scope name="org.hibernate.dialect.{dialect}"/>"#)
        };
        format!(
            "<database-object><create>create {name}</create><drop>drop {name}</drop>{scope}</database-object>"
        )
    };
    let body =
        object("a", "") + &object("b", "MySQL5InnoDBDialect") + &object("c", "OracleDialect");
    let found = mappings(&[file(&body)]);
    let objects: Vec<_> = found
        .database_objects
        .iter()
        .map(|it| (&*it.create, &*it.drop, &it.products[..]))
        .collect();
    assert_eq!(
        objects,
        [
            ("create a", "drop a", &[][..]),
            ("create b", "drop b", &[Product::MySql, Product::MariaDb])
        ]
    );
}

#[test]
fn sql_that_cannot_be_used_is_refused_by_name() {
    let query = r#"<query name="q">from A</query>"#;
    assert_refused(&[
        (query.repeat(2), "has the name of the query at test.hbm.xml:1"),
        (r#"<query name="q"/>"#.into(), "is empty"),
        (
            r#"<sql-query name="q" resultset-ref="r">select 1</sql-query>"#.into(),
            "which is no `<resultset>`",
        ),
        (
            r#"<resultset name="r"><load-collection alias="k" role="A.b"/></resultset>"#.into(),
            "needs a `role`",
        ),
        (class(r#"<loader query-ref="q"/>"#), "names `q`, which is no query"),
        (locking_loader(""), "whose `lock-mode` a loader cannot take"),
        (class(r#"<loader query-ref="q"/>"#) + query, "only an `<sql-query>` can load"),
        (
            class(r#"<discriminator/><subclass name="B"><sql-delete>x</sql-delete></subclass>"#),
            "rows of other classes",
        ),
        (class(r#"<filter name="f" condition="1 = 1"/>"#), "has no `<filter-def>`"),
        (
            r#"<database-object><definition class="my.View"/></database-object>"#.into(),
            "which is Java code",
        ),
    ]);
}
