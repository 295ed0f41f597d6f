//! Collections of values and of entities, and how their ends are paired.

use dormouse_model::{AttributeKind, FetchMode, Listing, Model, RowsKind, Storage};
use dormouse_sql::tree::Direction;

use crate::support::*;

/// The classes `A` and `B`, with these members.
fn pair(of_a: &str, of_b: &str) -> String {
    format!(r#"{}<class name="B">{ID}{of_b}</class>"#, class(of_a))
}

fn listing<'m>(model: &'m Model, label: &str) -> &'m Listing {
    match &attribute(model, label).kind {
        AttributeKind::ToMany(many) => &many.listing,
        AttributeKind::Elements(_, listing) => listing,
        other => panic!("{other:?}"),
    }
}

fn kind(model: &Model, label: &str) -> String {
    match attribute(model, label).rows().unwrap().kind {
        RowsKind::List(_, base) => format!("List from {base}"),
        other => format!("{other:?}").split('(').next().unwrap().to_owned(),
    }
}

#[test]
fn each_collection_with_a_table_has_hibernates_columns() {
    let (int, link) = (r#"<element type="int" not-null="true"/>"#, r#"<many-to-many class="B"/>"#);
    let parts = r#"<composite-element class="P"><parent name="of"/><many-to-one name="b" class="B"/>
        <nested-composite-element name="n" class="N"><property name="x" type="int"/></nested-composite-element>
        </composite-element>"#;
    let any = r#"<many-to-any id-type="long" meta-type="int"><meta-value value="1" class="B"/>
        <column name="t"/><column name="i"/></many-to-any>"#;
    let row_id =
        r#"<collection-id column="n" type="long"><generator class="identity"/></collection-id>"#;
    let composite = r#"<composite-map-key class="K"><key-property name="k" type="int"/>
        <key-many-to-one name="b" class="B"/></composite-map-key>"#;
    for (tag, label, held, expected_kind, expected) in [
        ("set", "", int, "Set", "*id Int64, *elt Int32"),
        (
            "set",
            "",
            r#"<element column="e" type="string" length="3"/>"#,
            "Set",
            "id Int64, e Text(3)?",
        ),
        ("set", "", link, "Set", "*id Int64, *elt Int64"),
        ("set", "", any, "Set", "*id Int64, *t Int32, *i Int64"),
        ("bag", "", int, "Bag", "id Int64, elt Int32"),
        ("bag", "", link, "Bag", "id Int64, elt Int64"),
        ("bag", "", parts, "Bag", "id Int64, b Int64?, x Int32?"),
        ("idbag", row_id, link, "IdBag", "*n Int64, id Int64, elt Int64"),
        (
            "list",
            r#"<list-index column="at" base="1"/>"#,
            link,
            "List from 1",
            "*id Int64, *at Int32, elt Int64",
        ),
        ("array", "<index/>", int, "List from 0", "*id Int64, *idx Int32, elt Int32"),
        (
            "primitive-array",
            "<list-index/>",
            int,
            "List from 0",
            "*id Int64, *idx Int32, elt Int32",
        ),
        (
            "map",
            r#"<map-key type="string" length="2"/>"#,
            link,
            "Map",
            "*id Int64, *idx Text(2), elt Int64",
        ),
        (
            "map",
            r#"<index type="date" column="day"/>"#,
            int,
            "Map",
            "*id Int64, *day Date, elt Int32",
        ),
        (
            "map",
            r#"<map-key-many-to-many class="B"/>"#,
            int,
            "Map",
            "*id Int64, *idx Int64, elt Int32",
        ),
        (
            "map",
            r#"<index-many-to-many class="B" column="b"/>"#,
            int,
            "Map",
            "*id Int64, *b Int64, elt Int32",
        ),
        ("map", composite, int, "Map", "*id Int64, *k Int32, *b Int64, elt Int32"),
        (
            "map",
            r#"<index-many-to-any id-type="long"><column name="t"/><column name="i"/></index-many-to-any>"#,
            int,
            "Map",
            "*id Int64, *t Text(255), *i Int64, elt Int32",
        ),
    ] {
        let model = model(&pair(&format!(r#"<{tag} name="c"><key/>{label}{held}</{tag}>"#), ""));
        assert_eq!(
            (&*kind(&model, "A.c"), &*columns(&model, "c")),
            (expected_kind, expected),
            "{tag} {label}{held}"
        );
        let is_lazy_value = attribute(&model, "A.c").lazy.is_some();
        assert_eq!(is_lazy_value, !tag.ends_with("array") && (held != link || tag == "map"));
    }
}

#[test]
fn a_collection_has_its_options() {
    let model = model(&pair(
        r#"<property name="code" type="int"/>
           <set name="x" table="xs" schema="s" where="live" order-by="elt desc" check="elt > 0" mutable="false"
                optimistic-lock="false" batch-size="5" lazy="extra" cascade="all"><comment>Some</comment>
             <key column="a_code" property-ref="code" on-delete="cascade" foreign-key="xs_of_a"/><element type="int"/></set>
           <set name="y" where="live" order-by="id, ELT desc" fetch="subselect" batch-size="5" cascade="all-delete-orphan">
             <key/><many-to-many class="B" unique="true" where="shown" foreign-key="none"/></set>
           <bag name="z" fetch="join"><key/><many-to-many class="B" order-by="id desc"/></bag>"#,
        "",
    ));
    let (x, xs) = (attribute(&model, "A.x"), table(&model, "s.xs"));
    assert_eq!(columns(&model, "s.xs"), "a_code Int32, elt Int32?");
    assert_eq!(
        (x.rules.immutable, x.rules.versioned, x.fetching.batch_size),
        (true, false, Some(5))
    );
    assert_eq!(
        (&*xs.foreign_keys[0].name, xs.foreign_keys[0].on_delete_cascade),
        ("xs_of_a", true)
    );
    assert_eq!((xs.checks.len(), xs.comment.as_deref()), (1, Some("Some")));
    let sql = |label| {
        [&listing(&model, label).restriction, &listing(&model, label).order_by_sql]
            .map(|it| it.as_deref())
    };
    assert_eq!(
        [sql("A.x"), sql("A.y"), sql("A.z")],
        [[Some("live"), Some("elt desc")], [Some("shown"), None], [None, Some("id desc")]]
    );

    let y = attribute(&model, "A.y");
    assert_eq!(model[y.rows().unwrap().entity].restriction.as_deref(), Some("live"));
    assert_eq!(
        listing(&model, "A.y").order_by,
        [(entity(&model, "B").id()[0], Direction::Descending)]
    );
    assert!(
        y.fetching.subselect && y.link().unwrap().orphan_removal && y.to_many().unwrap().exclusive
    );
    assert_eq!(foreign_keys(&model, "y"), ["id -> A"]);
    assert_eq!(attribute(&model, "A.z").fetching.mode, Some(FetchMode::Join));
}

#[test]
fn a_one_to_many_is_stored_by_whatever_writes_its_key() {
    let (link, value) = (
        r#"<many-to-one name="a" class="A" column="A_ID""#,
        r#"<property name="a" type="long" column="a_id""#,
    );
    let read_only = r#" insert="false" update="false"/>"#;
    for (inverse, of_b, stored_by, is_written) in [
        (true, format!("{link}/>"), "B.a", true),
        (false, format!("{link}/>"), "B.a", true),
        (true, format!("{link}{read_only}"), "B.a", false),
        (false, format!("{link}{read_only}"), "A.bs", true),
        (false, String::new(), "A.bs", true),
        (true, format!("{value}/>"), "A.bs", false),
        (false, format!("{value}/>"), "A.bs", false),
        (false, format!("{value}{read_only}"), "A.bs", true),
    ] {
        let set = format!(
            r#"<set name="bs" table="B" inverse="{inverse}"><key column="a_id"/><one-to-many class="B"/></set>"#
        );
        let model = model(&pair(&set, &of_b));
        let link = &model[attribute(&model, "A.bs").owner_link().unwrap()];
        assert_eq!(
            (&*link.label, link.rules.is_written()),
            (stored_by, is_written),
            "{inverse} {of_b}"
        );
        assert_eq!(columns(&model, "B").to_lowercase(), "*id int64, a_id int64?");
        assert_eq!(attribute(&model, "A.bs").rules.versioned, !inverse);
    }
}

#[test]
fn a_one_to_many_keeps_its_key_and_index_with_its_members() {
    let model = model(&pair(
        r#"<list name="l"><key column="l_id" not-null="true" update="false"/><list-index column="at"/><one-to-many class="B"/></list>
           <list name="o" inverse="true"><key column="a" on-delete="cascade"/><index column="rank"/><one-to-many class="B"/></list>
           <map name="m"><key column="m_id"/><map-key column="k" type="string" length="2"/><one-to-many class="Sub"/></map>
           <map name="n" inverse="true"><key column="a"/><map-key column="RANK" type="int"/><one-to-many class="B"/></map>"#,
        r#"<many-to-one name="a" class="A"/><property name="rank" type="int"/>
           <joined-subclass name="Sub"><key column="id"/></joined-subclass>"#,
    ));
    assert_eq!(columns(&model, "B"), "*id Int64, a Int64?, rank Int32?, l_id Int64, at Int32?");
    assert_eq!(columns(&model, "Sub"), "*id Int64, m_id Int64?, k Text(2)?");
    let key = model[attribute(&model, "A.l").owner_link().unwrap()].rules;
    assert_eq!((key.insertable, key.updatable), (true, false));
    assert_eq!(listing(&model, "A.o").order_by_sql.as_deref(), Some("rank"));
    assert_eq!(model[attribute(&model, "A.n").map_key().unwrap()].label, "B.rank");
    assert!(attribute(&model, "B.a").to_one().unwrap().deleted_with_target);
}

#[test]
fn one_end_of_a_many_to_many_stores_it() {
    let end = |tag: &str, inverse: bool, own: &str, far: &str| {
        let index = if tag == "list" { "<list-index/>" } else { "" };
        format!(
            r#"<{tag} name="all" table="links" inverse="{inverse}"><key column="{own}_id"/>{index}
               <many-to-many class="{far}" column="{far}_ID"/></{tag}>"#
        )
    };
    for (a, b, stored_by) in [
        (("set", true), ("set", false), "B.all"),
        (("bag", false), ("bag", true), "A.all"),
        (("set", false), ("set", false), "A.all"),
        (("set", false), ("list", true), "B.all"),
    ] {
        let model = model(&pair(&end(a.0, a.1, "a", "B"), &end(b.0, b.1, "b", "A")));
        assert_eq!(mirror(&model, "A.all"), Some("B.all"));
        assert_eq!(model[attribute(&model, "A.all").rows().unwrap().collection].label, stored_by);
    }
    let alone = model(&pair(&end("set", true, "a", "B"), ""));
    assert!(attribute(&alone, "A.all").rules.immutable);

    let join = r#"<join table="links" optional="true"><key column="b_id"/><many-to-one name="a" class="A" column="a_id"/></join>"#;
    let model = model(&pair(&end("set", true, "a", "B"), join));
    assert!(matches!(attribute(&model, "A.all").to_many().unwrap().storage, Storage::Link { .. }));
}

#[test]
fn a_collection_that_cannot_be_mapped_is_refused_by_name() {
    let set =
        |options: &str, within: &str| class(&format!(r#"<set name="c" {options}>{within}</set>"#));
    let (ints, links) = (r#"<key/><element type="int"/>"#, r#"<key/><many-to-many class="A"/>"#);
    assert_refused(&[
        (set("", r#"<element type="int"/>"#), "needs a `<key>`"),
        (
            set("", &format!("{ints}<list-index/>")),
            "`<list-index>` is unknown, repeated or out of place in `<set>`",
        ),
        (set(r#"inverse="true""#, ints), "is `inverse`, which only a collection of entities"),
        (set(r#"subselect="select 1""#, ints), "cannot have a `subselect`"),
        (set(r#"order-by="added""#, links), "more than the two keys"),
        (set(r#"cascade="all-delete-orphan""#, links), "may have other owners"),
        (
            set("", r#"<key/><one-to-many class="A"/><sql-insert>update A</sql-insert>"#),
            "`<sql-insert>` is unknown",
        ),
        (
            class(
                r#"<map name="c"><key/><map-key-many-to-many class="A"/><one-to-many class="A"/></map>"#,
            ),
            "whose key must be a basic value",
        ),
        (
            class(&format!(
                r#"<idbag name="c"><collection-id column="n" type="string"/>{ints}</idbag>"#
            )),
            "needs an integer `type`",
        ),
    ]);
}
