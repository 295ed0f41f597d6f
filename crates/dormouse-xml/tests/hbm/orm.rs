//! JPA's `orm.xml` files.

use dormouse_model::definition::{EntityDef, FieldDef, JoinTableDef, OrderColumnDef, Shape};
use dormouse_model::{Model, Optimizer, Source as Origin};
use dormouse_sql::Type;
use dormouse_xml::{Event, Language, QueryLock, ReturnDef, Source, salvage};

use crate::support::*;

const SHOP: &str = include_str!("shop.orm.xml");
const KEY: &str = r#"<id name="id"><target>long</target></id>"#;

fn orm(body: &str) -> Source {
    text(&format!("<entity-mappings>{body}</entity-mappings>"))
}

/// The entity `name`, with an id, these other `attributes` and these `options`.
fn listed(name: &str, options: &str, attributes: &str) -> String {
    format!(
        r#"<entity class="{name}">{options}<attributes>{KEY}{attributes}</attributes></entity>"#
    )
}

#[track_caller]
fn built(body: &str) -> Model {
    build(&mappings(&[orm(body)]))
}

#[test]
fn what_a_file_leaves_out_has_the_names_of_jpa() {
    let model = build(&mappings(&[text(SHOP)]));
    for (name, expected) in [
        (
            "customer",
            "*id Int64, version Int32, name Text(40), bornOn Date?, street Text(60)?, home_city Text(30)?",
        ),
        ("biography", "*customer_id Int64, story Text(200)?"),
        ("profile", "*customer_id Int64"),
        (
            "purchase",
            "*id Int64, version Int32, total Decimal(8,2)?, state Text(255)?, buyer_id Int64",
        ),
        ("line", "*id Int64, version Int32, sku Text(8)?, purchase_id Int64?, nth Int32?"),
        ("customer_product", "*fans_id Int64, *products_id Int64"),
        ("purchase_payment", "*Purchase_id Int64, *payments_id Int64"),
        ("Customer_nicknames", "*Customer_id Int64, *nicknames_ORDER Int32, nicknames Text(255)"),
        ("phone", "*owner_id Int64, *label Text(255), phone Text(20)"),
        ("card", "*payment_id Int64, digits Int32?"),
    ] {
        assert_eq!(columns(&model, name), expected);
    }
    assert_eq!(mirror(&model, "Purchase.buyer"), Some("Customer.orders"));
    assert_eq!(names(&model, &table(&model, "customer").indexes[0].columns), "bornOn, name");
    assert_eq!(entity(&model, "Customer").graphs[0].1, ["orders.lines", "orders"]);

    let counter = |name| match &entity(&model, name).generator.as_ref().unwrap().source {
        Origin::Counter(it) => (it.name.to_string(), it.start, it.block, it.optimizer),
        other => panic!("{other:?}"),
    };
    assert_eq!(counter("Line"), ("shop_ids".into(), 100, 10, Optimizer::Pooled));
    assert_eq!(counter("Product"), ("counters".into(), 7, 50, Optimizer::Pooled));
}

#[test]
fn listeners_and_caches_are_carried_in_any_version() {
    for namespace in ["http://java.sun.com", "http://xmlns.jcp.org", "https://jakarta.ee"] {
        let found = mappings(&[text(&SHOP.replace("https://jakarta.ee", namespace))]);
        let [all, own] = &found.listeners[..] else { panic!("{:?}", found.listeners) };
        assert_eq!((&all.role, all.class.as_deref()), (&None, Some("com.example.shop.Audit")));
        assert_eq!(all.callbacks, [(Event::PrePersist, "stamp".to_owned())]);
        assert_eq!(
            (&*own.role.as_ref().unwrap().entity, own.callbacks[0].0),
            ("Customer", Event::PostLoad)
        );
        assert_eq!(found.caches[0].role.entity, "Customer");
    }
}

#[test]
fn keys_are_composite_shared_and_derived() {
    let int = |name: &str| format!(r#"<basic name="{name}"><target>int</target></basic>"#);
    let model = built(&format!(
        r#"{}<entity class="Seat"><id-class class="SeatKey"/><attributes>
             <id name="row"><target>int</target></id><many-to-one name="hall" id="true"/></attributes></entity>
           <entity class="Ticket"><attributes><embedded-id name="id"/>
             <many-to-one name="hall" maps-id="hallId"/>
             <many-to-one name="seat"><join-column name="h" referenced-column-name="hall_id"/>
               <join-column name="r" referenced-column-name="row"/>
               <foreign-key constraint-mode="NO_CONSTRAINT"/></many-to-one></attributes></entity>
           <embeddable class="TicketId"><attributes><basic name="hallId"/>{}</attributes></embeddable>{}"#,
        listed("Hall", "", r#"<one-to-one name="plan"><primary-key-join-column/></one-to-one>"#),
        int("nth"),
        listed(
            "Plan",
            "",
            r#"<many-to-one name="hall"><join-table name="planned"/></many-to-one>"#
        ),
    ));
    assert_eq!(columns(&model, "Hall"), "*id Int64");
    assert_eq!(columns(&model, "Seat"), "*row Int32, *hall_id Int64");
    assert_eq!(columns(&model, "Ticket"), "*hall_id Int64, *nth Int32, r Int32?, h Int64?");
    assert_eq!(foreign_keys(&model, "Ticket"), ["hall_id -> Hall"]);
    assert_eq!(columns(&model, "planned"), "*Plan_id Int64, hall_id Int64");
}

#[test]
fn each_strategy_of_inheritance_has_its_tables() {
    let below = r#"<entity class="Cat"><discriminator-value>7</discriminator-value><attributes>
        <basic name="lives"><target>int</target></basic></attributes></entity>"#;
    let tagged = r#"<discriminator-column name="kind" discriminator-type="INTEGER"/>"#;
    let model = built(&(listed("Pet", tagged, "") + below));
    assert_eq!(columns(&model, "Pet"), "*id Int64, kind Int32, lives Int32?");
    assert_eq!(entity(&model, "Pet").hierarchy.as_ref().unwrap().kinds.len(), 1);

    let lion = r#"<entity class="Lion"><extends>Cat</extends><table name="lions"/></entity>"#;
    let per_class = listed("Pet", r#"<inheritance strategy="TABLE_PER_CLASS"/>"#, "");
    assert_eq!(columns(&built(&(per_class + below + lion)), "lions"), "*id Int64, lives Int32?");
}

#[test]
fn a_map_is_keyed_by_a_column_a_link_or_an_embeddable() {
    let model = built(&format!(
        r#"{}{}<embeddable class="Cell"><attributes><basic name="x"><target>int</target></basic></attributes></embeddable>"#,
        listed(
            "A",
            "",
            r#"<one-to-many name="named" target-entity="B"><map-key-column name="k"/><join-column/></one-to-many>
               <many-to-many name="linked" target-entity="B"><map-key-class class="A"/>
                 <map-key-join-column name="by_id"/><join-table name="linked"/></many-to-many>
               <element-collection name="board" target-class="Cell"><map-key-class class="Cell"/>
                 <map-key-attribute-override name="x"><column name="at"/></map-key-attribute-override>
               </element-collection>"#
        ),
        listed("B", "", "")
    ));
    assert_eq!(columns(&model, "B"), "*id Int64, named_id Int64?, k Text(255)?");
    assert_eq!(columns(&model, "linked"), "*A_id Int64, *by_id Int64, linked_id Int64");
    assert_eq!(columns(&model, "A_board"), "*A_id Int64, *at Int32, x Int32?");
}

#[test]
fn both_sorts_of_file_link_to_each_other() {
    let hbm = file(&class(r#"<many-to-one name="b" class="B"/>"#));
    let jpa = orm(&listed("B", "", r#"<many-to-one name="a" target-entity="shop.A"/>"#));
    let model = build(&mappings(&[hbm, jpa]));
    assert_eq!([foreign_keys(&model, "A"), foreign_keys(&model, "B")], [["b -> B"], ["a_id -> A"]]);
}

#[test]
fn a_query_has_its_lock_its_hints_and_its_results() {
    let found = mappings(&[orm(&format!(
        r#"<named-query name="q"><query>from A</query><lock-mode>PESSIMISTIC_WRITE</lock-mode>
             <hint name="jakarta.persistence.query.timeout" value="1500"/>
             <hint name="org.hibernate.readOnly" value="true"/><hint name="eclipselink.x" value=""/></named-query>
           <named-stored-procedure-query name="p" procedure-name="sweep"><parameter name="n" class="int"/>
             <result-set-mapping>r</result-set-mapping></named-stored-procedure-query>
           <sql-result-set-mapping name="r"><entity-result entity-class="A"/>
             <constructor-result target-class="Sum"><column name="n" class="java.lang.Long"/></constructor-result>
           </sql-result-set-mapping>{}"#,
        listed("A", "", "")
    ))]);
    let [query, call] = &found.queries[..] else { panic!() };
    let options = &query.options;
    assert_eq!((options.lock, options.read_only), (Some(QueryLock::Write), Some(true)));
    assert_eq!((options.timeout.unwrap().as_millis(), &*call.text), (1500, "{call sweep(:n)}"));
    let Language::Sql(native) = &call.language else { panic!() };
    assert!(matches!(
        native.returns[..],
        [ReturnDef::Entity(_), ReturnDef::Scalar { ty: Some(_), .. }]
    ));
}

#[test]
fn what_cannot_be_used_is_refused_with_its_line() {
    let doubling: String = (0..40)
        .map(|n| {
            let part =
                |name| format!("<embedded name='{name}'><target>E{}</target></embedded>", n + 1);
            format!(
                "<embeddable class='E{n}'><attributes>{}{}</attributes></embeddable>",
                part("a"),
                part("b")
            )
        })
        .collect();
    let holds = |class: &str| {
        listed("A", "", &format!("<embedded name='e'><target>{class}</target></embedded>"))
    };
    for (body, words) in [
        (listed("A", "<tenant/>", ""), "`<tenant>` is unknown"),
        (listed("A", "", "<many-to-one name='x'/>"), "needs `target-entity`"),
        (
            listed(
                "A",
                "",
                "<many-to-one name='a'><join-column referenced-column-name='z'/></many-to-one>",
            ),
            "no column of `A`",
        ),
        (
            listed("A", "<attribute-override name='x'><column/></attribute-override>", ""),
            "names `x`",
        ),
        (listed("A", "", "").repeat(2), "mapped already"),
        ("<entity class='A'/>".into(), "has no id"),
        ("<entity class='A'><extends>A</extends></entity>".into(), "extends itself"),
        (listed("A", "", "") + "<mapped-superclass class='S'/>", "is above no `<entity>`"),
        (
            "<named-query name='q'><query>x</query><hint name='my.hint'/></named-query>".into(),
            "is no hint",
        ),
        (
            holds("E")
                + "<embeddable class='E'><attributes><embedded name='e'><target>E</target></embedded></attributes></embeddable>",
            "that it is in",
        ),
        (holds("E0") + &doubling + "<embeddable class='E40'/>", "copied to more places"),
    ] {
        let error = read_with(&[orm(&format!("\n{body}"))], &[]).map(drop).unwrap_err();
        assert!(error.contains(words) && error.contains("test.hbm.xml:2"), "{body}\n{error}");
    }
}

#[test]
fn what_has_no_fault_is_salvaged() {
    let (found, gaps) =
        salvage(&[orm(&listed("A", "", "<basic name='x'/><many-to-one name='y'/>"))]).unwrap();
    assert_eq!(columns(&build(&found), "A"), "*id Int64, x Text(255)?");
    assert_eq!(gaps[0].role.as_ref().unwrap().path, "y");
}

#[test]
fn a_folder_has_the_files_that_their_root_elements_show() {
    let folder = tempfile::tempdir().unwrap();
    let mapping = |name| {
        format!(
            "<?xml version='1.0'?><!-- <beans> --><entity-mappings>{}</entity-mappings>",
            listed(name, "", "")
        )
    };
    for (name, text) in
        [("orm.xml", mapping("A")), ("more.xml", mapping("B")), ("beans.xml", "<beans><".into())]
    {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    assert_eq!(mappings(&[Source::File(folder.path().into())]).entities.len(), 2);
}

#[test]
fn a_collection_keeps_the_options_of_its_table_that_jpa_has_no_words_for() {
    let table = JoinTableDef {
        name: Some("derived".into()),
        restriction: Some("shown".into()),
        ..JoinTableDef::default()
    };
    let peers = FieldDef {
        join_table: Some(table),
        order_column: Some(OrderColumnDef { name: None, base: Some(1) }),
        ..FieldDef::new("peers", Shape::ToMany("A".into(), None))
    };
    let id = FieldDef { id: true, ..FieldDef::new("id", Shape::basic(Type::Int64)) };
    let structs = [EntityDef::new("A", vec![id, peers])];
    for (element, name) in [(r#"<join-table name="given"/>"#, Some("given")), ("", None)] {
        let body = format!(
            r#"<entity class="A"><attributes><many-to-many name="peers">
               <order-column name="nth"/>{element}</many-to-many></attributes></entity>"#
        );
        let found = read_with(&[orm(&body)], &structs).unwrap();
        let peers = &found.entities[0].definition.fields[1];
        let table = peers.join_table.as_ref().unwrap();
        assert_eq!((table.name.as_deref(), table.restriction.as_deref()), (name, Some("shown")));
        assert_eq!(peers.order_column.as_ref().unwrap().base, Some(1));
    }
}
