//! Ids, versions, properties, their types and columns, and the elements that group them.

use dormouse_model::{Clock, Recoding, Source, TableSource, Versioning};
use dormouse_sql::{Product, Value, ValueRef};

use crate::support::*;

#[test]
fn hibernate_and_java_name_the_same_types() {
    for (column, names) in [
        ("Bool", "boolean java.lang.Boolean"),
        ("Int16", "short byte java.lang.Byte"),
        ("Int32", "int integer java.lang.Integer numeric_boolean org.hibernate.type.EnumType"),
        ("Int64", "long java.lang.Long org.hibernate.type.LongType"),
        ("Float32", "float"),
        ("Float64", "double java.lang.Double"),
        ("Decimal(19,2)", "big_decimal java.math.BigDecimal org.hibernate.type.BigDecimalType"),
        ("Decimal(19,0)", "big_integer java.math.BigInteger"),
        ("Text(255)", "string java.lang.String locale java.util.Currency timezone class uuid-char"),
        ("Text(1)", "char character yes_no true_false org.hibernate.type.YesNoType"),
        ("Text(2147483647)", "text clob java.sql.Clob"),
        ("Bytes", "binary byte[] blob serializable imm_binary"),
        ("Date", "date java.sql.Date calendar_date java.time.LocalDate"),
        ("Time", "time java.sql.Time"),
        ("DateTime", "timestamp java.util.Date java.sql.Timestamp calendar imm_timestamp"),
        ("Timestamp", "java.time.Instant"),
        ("Uuid", "java.util.UUID pg-uuid uuid-binary"),
    ] {
        for name in names.split(' ') {
            let model = model(&class(&format!(r#"<property name="p" type="{name}"/>"#)));
            assert_eq!(columns(&model, "A"), format!("*id Int64, p {column}?"), "{name}");
        }
    }
}

#[test]
fn a_type_may_convert_its_values_or_keep_them_in_a_large_object() {
    let uuid = "67e55044-10b1-426f-9247-bb680e5fe0c8";
    for (name, value, stored) in [
        ("yes_no", Value::Bool(true), Value::Text("Y".into())),
        ("true_false", Value::Bool(false), Value::Text("F".into())),
        ("numeric_boolean", Value::Bool(true), Value::Int(1)),
        ("uuid-char", Value::Uuid(uuid.parse().unwrap()), Value::Text(uuid.into())),
    ] {
        let model = model(&class(&format!(r#"<property name="p" type="{name}"/>"#)));
        let Some(Recoding::Converter(conversion)) = table(&model, "A").columns[1].recoding else {
            panic!("{name}")
        };
        assert_eq!((conversion.encode)(value.as_ref()).unwrap(), stored);
        assert_eq!((conversion.decode)(stored.as_ref()).unwrap(), value);
        assert!((conversion.decode)(ValueRef::Text("?")).is_err());
    }
    let found = mappings(&[file(&class(r#"<property name="p" type="blob" length="9"/>"#))]);
    assert!(
        table(&build_for(Product::Postgres, &definitions(&found)), "a").columns[1].large_object
    );
}

#[test]
fn a_type_comes_from_a_typedef_or_a_child_or_else_from_what_the_column_says() {
    let members = r#"<property name="a" type="mood"/>
        <property name="b"><type name="mood"><param name="type">4</param></type></property>
        <property name="c" type="my.Money"><column name="c" sql-type="NUMERIC(8, 3)"/></property>
        <property name="d" length="9"/><property name="e" precision="5"/>
        <property name="f" type="double" precision="22" scale="0" length="8"/>
        <property name="g" type="big_decimal"><column name="g" precision="131089" scale="0"/></property>"#;
    let typedef = r#"<typedef name="mood" class="org.hibernate.type.EnumType">
        <param name="enumClass">Mood</param><param name="type">12</param></typedef>"#;
    let model = build(&mappings(&[file(&class(members)), file(typedef)]));
    assert_eq!(
        columns(&model, "A"),
        "*id Int64, a Text(255)?, b Int32?, c Decimal?, d Text(9)?, e Decimal(5,2)?, f Float64?, g Decimal(1000,0)?"
    );
}

#[test]
fn columns_and_formulas_are_attributes_or_children_in_any_mix() {
    let model = model(&format!(
        r#"{}<class name="B"><composite-id><key-property name="x" type="int"/>
             <key-property name="y" type="string" length="3"/><key-property name="z" type="int"/></composite-id></class>"#,
        class(
            r#"<property name="a" type="int" column="`A a`" not-null="true" unique="true"/>
               <property name="b" type="string" not-null="true" unique-key="pair" index="i, j">
                 <column name="bb" length="4" sql-type="char(4)" default="'x'" check="bb &lt;> ''"
                         read="trim(bb)" write="upper(?)"><comment>Short</comment></column></property>
               <property name="c" type="int"><column name="cc" not-null="true" unique-key="pair"/></property>
               <property name="d" type="int" formula="cc + 1"/>
               <property name="e" type="int"><formula>cc <![CDATA[<]]> 2</formula></property>
               <many-to-one name="to" class="B"><column name="x"/><formula>'one'</formula>
                 <column name="z" default="0" length="11"/></many-to-one>"#
        )
    ));
    assert_eq!(
        columns(&model, "A"),
        "*id Int64, A a Int32, bb Text(4)?, cc Int32, =cc + 1, =cc < 2, x Int32?, ='one', z Int32?"
    );
    assert_eq!(columns(&model, "B"), "*x Int32, *y Text(3), *z Int32");
    let a = table(&model, "A");
    let unique: Vec<_> = a.unique_keys.iter().map(|it| names(&model, &it.columns)).collect();
    assert_eq!(unique, ["A a", "bb, cc"]);
    assert_eq!(a.indexes.iter().map(|it| &*it.name).collect::<Vec<_>>(), ["i", "j"]);
    let (b, declared) = (&a.columns[2], &a.columns[2].declaration);
    let said = [&b.read, &b.write, &declared.sql_type, &declared.default, &declared.comment]
        .map(|it| it.as_deref().unwrap());
    assert_eq!(said, ["trim(bb)", "upper(?)", "char(4)", "'x'", "Short"]);
    assert_eq!(
        (&*a.checks[0].condition, a.columns[8].declaration.default.as_deref()),
        ("bb <> ''", Some("0"))
    );
}

#[test]
fn a_property_says_when_it_is_written_and_loaded() {
    let model = model(&class(
        r#"<property name="a" type="int" insert="false" optimistic-lock="false"/>
           <property name="b" type="int" update="false" lazy="true" access="field"/>
           <property name="c" type="int" generated="insert" insert="false"/>
           <property name="d" type="int" generated="always"/>"#,
    ));
    let rules = ["A.a", "A.b", "A.c"]
        .map(|it| attribute(&model, it).rules)
        .map(|it| (it.insertable, it.updatable, it.versioned));
    assert_eq!(rules, [(false, true, false), (true, false, true), (false, false, true)]);
    assert!(attribute(&model, "A.b").lazy.is_some());
    let generated: Vec<_> =
        entity(&model, "A").generated.iter().map(|it| (it.source.clone(), it.always)).collect();
    assert_eq!(generated, [(Source::Database, false), (Source::Database, true)]);
}

#[test]
fn a_version_is_a_counter_or_a_time() {
    for (version, column, clock) in [
        (r#"<version name="v" unsaved-value="negative"/>"#, "v Int32", None),
        (r#"<version name="v" type="long" generated="always" insert="false"/>"#, "v Int64", None),
        (r#"<version name="v" type="dbtimestamp"/>"#, "v DateTime", Some(Clock::Database)),
        (r#"<timestamp name="v" column="at"/>"#, "at DateTime", Some(Clock::Application)),
        (r#"<timestamp name="v" source="db"/>"#, "v DateTime", Some(Clock::Database)),
    ] {
        let model = model(&class(version));
        let (a, own) = (entity(&model, "A"), attribute(&model, "A.v"));
        assert_eq!(columns(&model, "A"), format!("*id Int64, {column}"));
        assert!(a.checked_version().is_some());
        assert_eq!(if let Versioning::Clock(it) = a.versioning { Some(it) } else { None }, clock);
        assert_eq!(own.unsaved, version.contains("negative").then_some(Value::Int(-1)));
        assert_eq!(a.generated.len(), usize::from(version.contains("always")));
    }
}

#[test]
fn a_composite_id_is_an_embeddable_if_it_has_a_name() {
    let parts =
        r#"<key-many-to-one name="a" class="A" column="a_id"/><key-property name="n" type="int"/>"#;
    let model = model(&format!(
        r#"{}<class name="B"><composite-id name="key" class="Key">{parts}</composite-id></class>
           <class name="C"><composite-id class="Key" mapped="true">{parts}</composite-id></class>"#,
        class("")
    ));
    let id =
        |name| entity(&model, name).id().iter().map(|&it| &*model[it].label).collect::<Vec<_>>();
    assert_eq!((id("B"), id("C")), (vec!["B.key"], vec!["C.a", "C.n"]));
    assert_eq!(["B", "C"].map(|it| columns(&model, it)), ["*a_id Int64, *n Int32"; 2]);
}

#[test]
fn a_natural_id_is_required_and_unique_and_properties_can_be_referred_to() {
    let model = model(&class(
        r#"<natural-id><property name="org" type="int"/><property name="code" type="int"/></natural-id>
           <properties name="place" unique="true" update="false">
             <property name="x" type="int"/><property name="y" type="int"/></properties>
           <many-to-one name="next" class="A" property-ref="place"><column name="nx"/><column name="ny"/></many-to-one>"#,
    ));
    assert_eq!(
        columns(&model, "A"),
        "*id Int64, org Int32, code Int32, x Int32?, y Int32?, nx Int32?, ny Int32?"
    );
    let (a, next) = (entity(&model, "A"), attribute(&model, "A.next"));
    assert_eq!(names(&model, &a.candidate(a.natural_id.unwrap()).columns), "org, code");
    assert_eq!(names(&model, &a.candidate(next.candidate()).columns), "x, y");
    assert!(
        attribute(&model, "A.org").rules.immutable && !attribute(&model, "A.x").rules.updatable
    );
}

#[test]
fn a_component_may_be_absent_unless_it_needs_a_value_or_has_a_collection() {
    let model = model(&class(
        r#"<component name="home" class="Address" unique="true"><parent name="owner"/>
             <property name="city" type="string"/>
             <dynamic-component name="more" update="false"><property name="zip" type="int"/></dynamic-component></component>
           <component name="size"><property name="width" type="int" not-null="true"/></component>
           <component name="notes"><bag name="lines"><key/><element type="string"/></bag></component>"#,
    ));
    assert_eq!(columns(&model, "A"), "*id Int64, city Text(255)?, zip Int32?, width Int32");
    let optional =
        ["A.home", "A.home.more", "A.size", "A.notes"].map(|it| attribute(&model, it).optional);
    assert_eq!(optional, [true, true, false, false]);
    assert_eq!(attribute(&model, "A.home.owner").shared, entity(&model, "A").key());
    assert_eq!(names(&model, &table(&model, "A").unique_keys[0].columns), "city, zip");
    assert!(!attribute(&model, "A.home.more.zip").rules.updatable);
}

#[test]
fn a_join_keeps_members_in_another_table() {
    let model = model(&class(
        r#"<join table="b" schema="s" fetch="select"><key column="a_id" foreign-key="none"/>
             <property name="x" type="int" not-null="true"/></join>
           <join table="c" optional="true" inverse="true"><key column="a_id"/>
             <many-to-one name="y" class="A" not-null="true"/></join>"#,
    ));
    assert_eq!(columns(&model, "s.b"), "*a_id Int64, x Int32");
    assert!(foreign_keys(&model, "s.b").is_empty());
    assert_eq!(table(&model, "c").source, TableSource::Inverse);
    assert!(attribute(&model, "A.y").optional);
}

#[test]
fn a_value_that_cannot_be_mapped_is_refused_by_name() {
    let property = |rest: &str| class(&format!(r#"<property name="p" {rest}</property>"#));
    assert_refused(&[
        (property(r#"type="strng">"#), "`strng`, which is neither built in nor a `<typedef>`"),
        (property(r#"type="my.Money" not-null="true">"#), "`my.Money`, which is Java code"),
        (property(r#"type="int" lenght="3">"#), "has `lenght`, which is unknown"),
        (property(r#"type="int">3"#), "has text in it"),
        (
            property(r#"type="int" column="a"><column name="b"/>"#),
            "both as an attribute and as a child",
        ),
        (property(r#"type="int"><column name="a"/><column name="b"/>"#), "has several columns"),
        (property(r#"type="int" generated="insert" update="true">"#), "is never written"),
        (class(r#"<property type="int"/>"#), "needs `name`"),
        (class(r#"<property name="id" type="int"/>"#), "has the name of another property"),
    ]);
}
