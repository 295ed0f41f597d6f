//! Links to one entity, and any-references.

use dormouse_model::{Cascade, FetchMode, Tag};
use dormouse_sql::Value;

use crate::support::*;

#[test]
fn a_many_to_one_has_its_options() {
    let model = model(&class(
        r#"<property name="code" type="string" length="4"/><discriminator/>
           <many-to-one name="a" class="A" not-null="true" foreign-key="to_a" fetch="join" cascade="save-update, delete"/>
           <many-to-one name="b" class="shop.A" property-ref="code" not-found="ignore" foreign-key="to_b" lazy="false"/>
           <many-to-one name="c" class="Sub" unique="true" foreign-key="none" cascade="all-delete-orphan"/>
           <many-to-one name="d" class="A" column="A" insert="false" update="false" outer-join="true"/>
           <subclass name="Sub"/>"#,
    ));
    assert_eq!(
        columns(&model, "A"),
        "*id Int64, code Text(4)?, a Int64, b Text(4)?, c Int64?, class Text(255)"
    );
    assert_eq!(foreign_keys(&model, "A"), ["a -> A"]);
    assert_eq!(&*table(&model, "A").foreign_keys[0].name, "to_a");
    let [a, b, c, d] = ["A.a", "A.b", "A.c", "A.d"].map(|it| attribute(&model, it));
    let (join, eager) = (Some(FetchMode::Join), Some(FetchMode::Eager));
    assert_eq!([a, b, c, d].map(|it| it.fetching.mode), [join, eager, None, join]);
    assert_eq!(a.link().unwrap().cascade, Cascade::SAVE_OR_UPDATE | Cascade::REMOVE);
    assert!(b.to_one().unwrap().ignore_missing && c.link().unwrap().orphan_removal);
    assert_eq!(model[c.link().unwrap().narrow.unwrap()].name, "Sub");
    assert_eq!(d.shared, a.columns);
}

#[test]
fn a_one_to_one_mirrors_the_end_that_stores_it_or_else_joins_by_itself() {
    let model = model(&format!(
        r#"{}
           <class name="B"><id name="key" column="a_id"><generator class="foreign"><param name="property">a</param></generator></id>
             <one-to-one name="a" class="A" constrained="true"/></class>
           <class name="C">{ID}<many-to-one name="a" class="A" unique="true"/></class>
           <class name="D">{ID}<one-to-one name="a" class="A" constrained="true" foreign-key="d_is_a"/></class>
           <class name="E">{ID}</class>"#,
        class(
            r#"<one-to-one name="b" class="B" cascade="all"/><one-to-one name="c" class="C" property-ref="a"/>
               <one-to-one name="d" class="D"/><one-to-one name="e" class="E"/>
               <one-to-one name="f" class="E"><formula>id + 1</formula></one-to-one>"#
        )
    ));
    assert_eq!(
        ["B.a", "C.a", "D.a"].map(|it| mirror(&model, it)),
        [Some("A.b"), Some("A.c"), Some("A.d")]
    );
    assert_eq!(model[entity(&model, "B").id()[0]].label, "B.a");
    assert_eq!(attribute(&model, "B.key").shared, entity(&model, "B").key());
    assert_eq!(
        (foreign_keys(&model, "B"), foreign_keys(&model, "D")),
        (vec!["a_id -> A".into()], vec!["id -> A".into()])
    );
    assert_eq!(columns(&model, "A"), "*id Int64, =id + 1");
    assert!(
        foreign_keys(&model, "A").is_empty()
            && attribute(&model, "A.e").to_one().unwrap().ignore_missing
    );
}

#[test]
fn an_any_links_to_the_classes_that_it_lists_or_else_to_all_with_such_an_id() {
    let model = model(&format!(
        r#"{}<class name="B">{ID}</class><class name="C"><id type="string"/></class>"#,
        class(
            r#"<any name="x" id-type="long" meta-type="character" cascade="persist">
                 <meta-value value="a" class="A"/><meta-value value="b" class="B"/>
                 <column name="x_type"/><column name="x_id"/></any>
               <any name="y" id-type="string"><column name="y_type" not-null="true"/><column name="y_id" not-null="true"/></any>"#
        )
    ));
    assert_eq!(
        columns(&model, "A"),
        "*id Int64, x_type Text(1)?, x_id Int64?, y_type Text(255), y_id Text(255)"
    );
    let tags = |label| {
        let variants = attribute(&model, label).fields().iter();
        variants
            .map(|&it| model[it].variant.as_ref().unwrap().tag.clone().unwrap())
            .collect::<Vec<_>>()
    };
    let word = |text: &str| Tag::Is(Value::Text(text.into()));
    assert_eq!((tags("A.x"), tags("A.y")), (vec![word("a"), word("b")], vec![word("shop.C")]));
    assert!(attribute(&model, "A.x.B").cascades(Cascade::PERSIST));
}

#[test]
fn a_profile_names_the_links_that_it_fetches() {
    let model = model(&format!(
        r#"{}<fetch-profile name="far"><fetch entity="A" association="up" style="select"/></fetch-profile>"#,
        class(
            r#"<many-to-one name="up" class="A"/><fetch-profile name="near"><fetch association="up"/></fetch-profile>"#
        )
    ));
    assert_eq!(attribute(&model, "A.up").fetching.profiles, ["far", "near"]);
}

#[test]
fn a_link_that_cannot_be_mapped_is_refused_by_name() {
    let link = |rest: &str| class(&format!(r#"<many-to-one name="b" {rest}/>"#));
    assert_refused(&[
        (link(""), "needs `class` or `entity-name`"),
        (link(r#"class="B" not-null="true""#), "names `B`, which is not mapped"),
        (link(r#"class="A" property-ref="code""#), "which is no property of `A`"),
        (link(r#"class="A" cascade="all,save""#), "has `save` in `cascade`"),
        (
            class(r#"<any name="b" id-type="long"><column name="x"/></any>"#),
            "needs a `<column>` for the type",
        ),
        (
            class(r#"<fetch-profile name="p"><fetch association="b"/></fetch-profile>"#),
            "an `association` of it",
        ),
    ]);
}

#[test]
fn what_is_left_to_java_follows_from_others_on_the_same_column() {
    let model = model(&format!(
        r#"<class name="A">{ID}<set name="bs" inverse="true"><key column="a"/><one-to-many class="B"/></set></class>
           <class name="B"><composite-id><key-property name="x" type="int"/><key-property name="y" type="int"/></composite-id>
             <many-to-one name="a"/><property name="aId" column="a" insert="false" update="false"/>
             <property name="copy" column="x" insert="false" update="false"/>
             <many-to-one name="up" class="B"><column name="ux" not-null="true"/><column name="uy"/></many-to-one></class>"#
    ));
    assert_eq!(mirror(&model, "B.a"), Some("A.bs"));
    assert_eq!(columns(&model, "B"), "*x Int32, *y Int32, a Int64?, ux Int32, uy Int32?");
}

#[test]
fn any_references_with_no_values_cannot_make_a_model_outgrow_its_files() {
    let file_of = |classes: usize| {
        let any = r#"<any name="x" id-type="long"><column name="ty"/><column name="x_id"/></any>"#;
        let class = |nth| format!(r#"<class name="C{nth}">{ID}{any}</class>"#);
        [file(&(0..classes).map(class).collect::<String>())]
    };
    assert_eq!(mappings(&file_of(100)).entities.len(), 100);
    let error = read_with(&file_of(5000), &[]).err().unwrap();
    assert!(error.contains("links to 5000 classes") && error.contains("<meta-value>"), "{error}");
}
