//! The root element, classes, and hierarchies.

use dormouse_model::{Cascade, FetchMode, Model, OptimisticLock, TableSource, Tag};
use dormouse_sql::{Product, Value};

use crate::support::*;

fn tags(model: &Model, root: &str) -> Vec<Tag> {
    let kinds = &entity(model, root).hierarchy.as_ref().unwrap().kinds;
    kinds.iter().map(|kind| kind.tag.clone()).collect()
}

fn word(text: &str) -> Tag {
    Tag::Is(Value::Text(text.into()))
}

#[test]
fn the_auction_maps_records_with_both_ends_of_each_association() {
    let mappings = mappings(&[text(include_str!("auction.hbm.xml"))]);
    assert!(mappings.entities.iter().all(|it| it.class.is_none()));
    let model = build(&mappings);
    for (link, other) in [
        ("Item.seller", "User.items"),
        ("Item.categories", "Category.items"),
        ("Profile.user", "User.profile"),
        ("Shipment.item", "Item.shipment"),
        ("Feedback.id.item", "Item.feedback"),
    ] {
        assert_eq!(mirror(&model, link), Some(other));
    }
    assert_eq!(tags(&model, "Item"), [word("AUCTION"), word("DUTCH"), word("FIXED")]);
    assert_eq!(
        columns(&model, "showcase_slot"),
        "*showcase_id Int64, *slot Text(255), item_id Int64"
    );
    assert_eq!(foreign_keys(&model, "dispute"), ["item_id, author_id -> feedback"]);
}

#[test]
fn the_root_gives_defaults_to_all_that_is_in_it() {
    let body = format!(
        r#"<class name="A">{ID}<many-to-one name="b" class="B"/>
             <many-to-one name="c" class="B" cascade="none" lazy="proxy"/>
             <set name="tags"><key/><element type="string"/></set></class>
           <class name="B" schema="other" lazy="true">{ID}</class>"#
    );
    let root = r#"schema="s" catalog="c" default-cascade="merge" default-lazy="false" default-access="field""#;
    let model = build(&mappings(&[file_with(root, &body)]));
    let names: Vec<_> = model.tables().map(|(_, it)| it.name.to_string()).collect();
    assert_eq!(names, ["c.s.A", "c.other.B", "c.s.tags"]);
    let options = |model: &Model, label| {
        let link = attribute(model, label);
        (link.link().unwrap().cascade, link.fetching.mode)
    };
    assert_eq!(options(&model, "A.b"), (Cascade::MERGE, Some(FetchMode::Eager)));
    assert_eq!(options(&model, "A.c"), (Cascade::NONE, None));
    assert!(attribute(&model, "A.tags").lazy.is_none());

    let model = crate::support::model(&body);
    assert_eq!(options(&model, "A.b"), (Cascade::NONE, None));
    assert!(attribute(&model, "A.tags").lazy.is_some());
}

#[test]
fn a_class_goes_by_its_short_name_unless_its_file_does_not_import_it() {
    let imports = r#"<import class="A" rename="First"/><import class="report.Row" rename="Line"/>"#;
    let link = r#"<many-to-one name="far" class="depot.A"/><many-to-one name="near" class="A"/>"#;
    let found = mappings(&[
        file(&format!(r#"{imports}{}<class entity-name="Note">{ID}</class>"#, class(link))),
        file_with(r#"package="depot" auto-import="false""#, &class("")),
    ]);
    let imports: Vec<_> =
        found.imports.iter().map(|(name, meaning)| format!("{name}={meaning}")).collect();
    assert_eq!(imports, ["shop.A=A", "First=A", "Line=Row", "report.Row=Row"]);
    let model = build(&found);
    let target = |label| &*model[attribute(&model, label).target().unwrap()].name;
    assert_eq!((target("A.far"), target("A.near")), ("depot.A", "A"));
    assert_eq!(columns(&model, "Note"), "*id Int64");

    let clash = read_with(&[file(&class("")), file_with(r#"package="depot""#, &class(""))], &[]);
    assert!(clash.unwrap_err().contains("would be called `A`, as `shop.A` is"));
}

#[test]
fn a_class_has_its_options() {
    let model = model(&format!(
        r#"<class name="A" table="sales.`a.b`" mutable="false" where="live" check="id > 0" rowid="ctid"
                  batch-size="7" polymorphism="explicit" optimistic-lock="dirty" dynamic-update="true"
                  dynamic-insert="true" select-before-update="true" lazy="false" proxy="A" abstract="false">
             <meta attribute="x">y</meta><comment>Of note</comment>{ID}</class>
           <class name="B">{ID}<many-to-one name="a" class="A"/></class>
           <class name="Sum"><subselect>select 1 as id from B</subselect><synchronize table="B"/>{ID}</class>"#
    ));
    let (a, b, own) = (entity(&model, "A"), entity(&model, "B"), table(&model, "sales.a.b"));
    assert_eq!(
        (a.restriction.as_deref(), a.optimistic_lock),
        (Some("live"), OptimisticLock::Dirty)
    );
    assert_eq!((a.dynamic_insert, a.update_all, a.select_before_update), (true, false, true));
    assert_eq!((b.dynamic_insert, b.update_all, b.select_before_update), (false, true, false));
    assert_eq!(
        (&*own.name.name, &*own.checks[0].condition, own.comment.as_deref()),
        ("a.b", "id > 0", Some("Of note"))
    );
    assert!(attribute(&model, "A.id").rules.immutable);
    let fetching = &attribute(&model, "B.a").fetching;
    assert_eq!((fetching.batch_size, fetching.mode), (Some(7), Some(FetchMode::Eager)));
    let source = TableSource::Subselect("select 1 as id from B".into(), vec![b.main_table()]);
    assert_eq!(model[entity(&model, "Sum").main_table()].source, source);
}

#[test]
fn a_discriminator_holds_full_names_unless_values_are_given() {
    let model = model(&format!(
        r#"<class name="A">{ID}<discriminator/><subclass name="A1"/><subclass name="A2" discriminator-value="not null"/></class>
           <class name="B" discriminator-value="null">{ID}
             <discriminator type="integer" force="true"><column name="kind" sql-type="int2" index="kinds"/></discriminator>
             <subclass name="B1" abstract="true"><subclass name="B2" discriminator-value="2">
               <join table="extras"><key column="b_id"/><property name="size" type="int" not-null="true"/></join>
             </subclass></subclass></class>
           <class name="C" discriminator-value="7">{ID}<discriminator type="int" formula="id / 9"/></class>"#
    ));
    assert_eq!(columns(&model, "A"), "*id Int64, class Text(255)");
    assert_eq!(tags(&model, "A"), [word("shop.A"), word("shop.A1"), Tag::Other]);
    assert_eq!(columns(&model, "B"), "*id Int64, kind Int32?");
    assert_eq!(tags(&model, "B"), [Tag::Is(Value::Null), Tag::Is(Value::Int(2))]);
    assert!(entity(&model, "B").hierarchy.as_ref().unwrap().force);
    let b = table(&model, "B");
    assert_eq!(
        (b.columns[1].declaration.sql_type.as_deref(), &*b.indexes[0].name),
        (Some("int2"), "kinds")
    );
    assert_eq!(names(&model, &attribute(&model, "B.class.B1.class.B2.size").columns), "size");
    assert_eq!(foreign_keys(&model, "extras"), ["b_id -> B"]);
    assert_eq!(
        (&*columns(&model, "C"), &*tags(&model, "C")),
        ("*id Int64, =id / 9", &[Tag::Is(Value::Int(7))][..])
    );
}

#[test]
fn a_subclass_extends_a_class_of_another_file_in_any_order() {
    let mut files = [
        file(r#"<joined-subclass name="Gift" extends="depot.Card"><key/></joined-subclass>"#),
        file_with(
            r#"package="depot""#,
            r#"<joined-subclass name="Card" extends="shop.A" table="cards" schema="bank" check="n > 0">
                 <comment>Plastic</comment><key column="a_id" foreign-key="card_is_a" on-delete="cascade"/>
                 <property name="n" type="int" not-null="true"/>
                 <property name="cardId" column="A_ID" type="long" insert="false" update="false"/>
               </joined-subclass>"#,
        ),
        file(r#"<joined-subclass name="Bill" extends="A"><key column="id"/></joined-subclass>"#),
        file(&class("")),
    ];
    let model = build(&mappings(&files));
    assert_eq!(columns(&model, "bank.cards"), "*a_id Int64, n Int32");
    assert_eq!(foreign_keys(&model, "Gift"), ["Gift -> bank.cards"]);
    let cards = table(&model, "bank.cards");
    assert_eq!(
        (&*cards.foreign_keys[0].name, cards.foreign_keys[0].on_delete_cascade),
        ("card_is_a", true)
    );
    assert_eq!((cards.checks.len(), cards.comment.as_deref()), (1, Some("Plastic")));

    let first = format!("{:?}", definitions(&mappings(&files)));
    files.reverse();
    assert_eq!(format!("{:?}", definitions(&mappings(&files))), first);
}

#[test]
fn each_class_of_a_union_has_a_whole_table() {
    let found = mappings(&[file(&format!(
        r#"<class name="A" abstract="true">{ID}<property name="code" type="int" index="codes"/>
             <union-subclass name="B" table="bs" check="n > 0"><property name="n" type="int"/></union-subclass>
             <union-subclass name="C" schema="far"/></class>
           <class name="D">{ID}<many-to-one name="a" class="A" foreign-key="to_a"/></class>"#
    ))]);
    let model = build_for(Product::Postgres, &definitions(&found));
    assert_eq!(columns(&model, "bs"), "*id Int64, code Int32?, n Int32?");
    assert_eq!(columns(&model, "far.c"), "*id Int64, code Int32?");
    let sizes = |name| (table(&model, name).checks.len(), table(&model, name).indexes.len());
    assert_eq!((sizes("bs"), sizes("far.c")), ((1, 1), (0, 1)));
    assert!(foreign_keys(&model, "d").is_empty());
}

#[test]
fn a_class_that_cannot_be_mapped_is_refused_by_name() {
    let sub = |body: &str| class(&format!("<discriminator/>{body}"));
    assert_refused(&[
        (format!("<class>{ID}</class>"), "needs `name` or `entity-name`"),
        (r#"<class name="A"/>"#.into(), "needs one `<id>` or `<composite-id>`"),
        (class("") + &class(""), "is mapped already at test.hbm.xml:1"),
        (format!(r#"<class name="A" persister="my.Own">{ID}</class>"#), "cannot have `persister`"),
        (
            format!(r#"<class name="A" lazy="no">{ID}</class>"#),
            "`lazy=\"no\"`, which is none of `true`, `false`",
        ),
        (format!(r#"<class name="A" batch-size="-1">{ID}</class>"#), "no whole number that fits"),
        (
            class(r#"<synchronize table="b"/>"#),
            "`<synchronize>` is unknown, repeated or out of place",
        ),
        (class(r#"<subclass name="B"/>"#), "needs a `<discriminator>`"),
        (r#"<subclass name="B"/>"#.into(), "needs `extends`"),
        (
            r#"<subclass name="B" extends="B"/>"#.into(),
            "extends `B`, which is not mapped, or has no",
        ),
        (sub(r#"<subclass name="B"/><union-subclass name="C"/>"#), "the two do not mix"),
        (sub(&format!(r#"<subclass name="B">{ID}</subclass>"#)), "out of place in `<subclass>`"),
        (class(r#"<discriminator type="int"/>"#), "by `shop.A`, which is not of type"),
        (class(r#"<joined-subclass name="B"/>"#), "needs a `<key>`"),
        (class(r#"<union-subclass name="B" subselect="select 1"/>"#), "cannot have a `subselect`"),
    ]);
}

#[test]
fn sibling_classes_give_a_column_that_they_share_the_larger_size() {
    let sibling = |name: &str, length: u32, scale: u32| {
        format!(
            r#"<union-subclass name="{name}"><property name="t" type="string" length="{length}"/>
                 <property name="d" type="big_decimal" precision="5" scale="{scale}"/></union-subclass>"#
        )
    };
    let model = model(&class(&(sibling("B", 10, 0) + &sibling("C", 80, 2))));
    assert_eq!(columns(&model, "B"), "*id Int64, t Text(80)?, d Decimal(7,2)?");
}
