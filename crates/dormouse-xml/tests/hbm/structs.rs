//! Classes that map a struct.

use dormouse_model::definition::{
    ColumnDef, Container, EntityDef, EnumForm, Enumeration, FieldDef, Shape,
};
use dormouse_model::{Model, Recoding, Settings, Tag};
use dormouse_sql::{Product, Type, Value};

use crate::support::*;

fn basic(name: &str, ty: Type) -> FieldDef {
    FieldDef::new(name, Shape::basic(ty))
}

fn optional(field: FieldDef) -> FieldDef {
    FieldDef { shape: Shape::Optional(Box::new(field.shape)), ..field }
}

fn id() -> FieldDef {
    FieldDef { id: true, ..basic("id", Type::Int64) }
}

/// What the derives would say of an author, whose id is in a base, and of a book.
fn structs() -> [EntityDef; 2] {
    let mood = Enumeration { variants: &["Glad", "Sad"], idents: &[], form: EnumForm::Default };
    let container = Container { distinct: true, ordered: false };
    let author = vec![
        FieldDef { base: true, ..FieldDef::new("record", Shape::Embedded(vec![id()])) },
        optional(basic("pen_name", Type::Text)),
        FieldDef::new("mood", Shape::Basic(Type::Text, Some(mood), None)),
        FieldDef { column: vec![ColumnDef::Name("derived".into())], ..basic("alive", Type::Bool) },
        FieldDef::new(
            "span",
            Shape::Embedded(vec![basic("born", Type::Int32), basic("died", Type::Int32)]),
        ),
        FieldDef::new(
            "tags",
            Shape::Elements { container, value: Box::new(basic("value", Type::Text)), key: None },
        ),
        FieldDef::new("books", Shape::ToMany("Book".into(), None)),
    ];
    let novel = FieldDef::new("Novel", Shape::Embedded(vec![basic("page_count", Type::Int16)]));
    let book = vec![
        id(),
        FieldDef::new("main_author", Shape::ToOne("Author".into())),
        FieldDef::new("extras", Shape::Embedded(Vec::new())),
        optional(FieldDef {
            subtype: true,
            ..FieldDef::new("genre", Shape::Subtypes(vec![novel]))
        }),
    ];
    [EntityDef::new("Author", author), EntityDef::new("Book", book)]
}

const BOOKS: &str =
    r#"<set name="books" inverse="true"><key column="main_author_id"/><one-to-many/></set>"#;

#[test]
fn a_struct_keeps_its_fields_and_takes_the_files_options() {
    let body = format!(
        r#"<class name="Book"><id/><discriminator column="kind"/>
             <dynamic-component name="extras"><property name="isbn" type="string"/></dynamic-component>
             <many-to-one name="mainAuthor" column="main_author_id"/>
             <subclass name="Novel"><property name="pageCount"/></subclass></class>
           <class name="Author" table="authors"><id name="id" type="int"/>{BOOKS}
             <set name="tags"><key/><element/></set>
             <property name="span" type="my.Years"><column name="from"/><column name="to"/></property>
             <property name="alive" type="yes_no"/><property name="mood" type="string" length="4"/>
             <property name="penName" not-null="true"/></class>"#
    );
    let found = read_with(&[file(&body)], &structs()).unwrap();
    assert_eq!(
        found.entities.iter().map(|it| it.class.as_deref()).collect::<Vec<_>>(),
        [Some("Book"), Some("Author")]
    );
    let model = build(&found);
    assert_eq!(
        columns(&model, "authors"),
        "*id Int64, penName Text(255), mood Text(4), alive Text(1), from Int32, to Int32"
    );
    assert_eq!(
        columns(&model, "Book"),
        "*id Int64, main_author_id Int64, isbn Text(255)?, kind Text(255), pageCount Int16?"
    );
    assert_eq!(columns(&model, "tags"), "*id Int64, *elt Text(255)");
    assert_eq!(mirror(&model, "Book.main_author"), Some("Author.books"));
    assert!(
        attribute(&model, "Author.pen_name").optional
            && attribute(&model, "Author.tags").lazy.is_none()
    );
    assert_eq!(attribute(&model, "Book.genre.Novel.page_count").path, [3, 0, 0]);
}

#[test]
fn what_a_file_leaves_out_keeps_the_mapping_of_its_derive() {
    let body = format!(
        r#"<class name="Author"><id name="id"/><property name="mood" type="int"/>{BOOKS}</class>"#
    );
    let mut all = definitions(&read_with(&[file(&body)], &structs()).unwrap());
    all.push(structs()[1].clone());
    let model = build_for(Product::Sqlite, &all);
    assert_eq!(
        columns(&model, "Author"),
        "*id Int64, pen_name Text(255)?, mood Int32, derived Bool, born Int32, died Int32"
    );
    assert!(matches!(table(&model, "Author").columns[2].recoding, Some(Recoding::Position(_))));
    assert_eq!(mirror(&model, "Book.main_author"), Some("Author.books"));
}

#[test]
fn one_struct_can_be_several_entities_and_records_can_link_to_each() {
    let note = EntityDef::new(
        "Note",
        vec![id(), optional(FieldDef::new("next", Shape::ToOne("Note".into())))],
    );
    let of = |name: &str| {
        format!(
            r#"<class name="Note" entity-name="{name}"><id name="id"/><many-to-one name="next" entity-name="Old"/></class>"#
        )
    };
    let body = of("New") + &of("Old") + &class(r#"<many-to-one name="note" entity-name="New"/>"#);
    let found = read_with(&[file(&body)], &[note]).unwrap();
    assert_eq!(
        found.entities.iter().map(|it| it.class.as_deref()).collect::<Vec<_>>(),
        [Some("Note"), Some("Note"), None]
    );
    let model = build(&found);
    assert_eq!(
        ["New", "Old", "A"].map(|it| foreign_keys(&model, it).join("")),
        ["next -> Old", "next -> Old", "note -> New"]
    );
}

#[test]
fn a_file_that_does_not_fit_its_struct_is_refused() {
    let author =
        |members: &str| format!(r#"<class name="Author"><id name="id"/>{members}</class>"#);
    let reordered = r#"<property name="mood"/><property name="penName"/><sql-update>update a set x = ?</sql-update>"#;
    assert_refused_with(
        &structs(),
        &[
            (
                author("\n<property name='age'/>"),
                "test.hbm.xml:2: `<property name=\"age\">` is no field of the struct for `Author`",
            ),
            (
                author(r#"<property name="alive" type="date"/>"#),
                "has the type `date`, but the struct's field is of type",
            ),
            (
                author(r#"<property name="books"/>"#),
                "is a basic value, but the struct's field is a collection of entities",
            ),
            (
                author(r#"<set name="books"><key/><one-to-many class="Author"/></set>"#),
                "the struct's field holds `Book`",
            ),
            (
                author(r#"<set name="books" sort="natural"><key/><one-to-many/></set>"#),
                "needs `#[orm(sorted = ..)]`",
            ),
            (
                author(r#"<joined-subclass name="Poet"><key/></joined-subclass>"#),
                "is no variant of a `subtype` field",
            ),
            (author(reordered), "name the parameters"),
            (
                r#"<class name="Author"><id name="penName"/></class>"#.into(),
                "the struct marks `id` with `#[orm(id)]`",
            ),
        ],
    );
}

#[test]
fn an_any_reference_has_a_length_if_its_codes_are_text() {
    let model = |code: Value| {
        let variant = FieldDef {
            discriminator_value: Some(Tag::Is(code)),
            ..FieldDef::new("Note", Shape::ToOne("Note".into()))
        };
        let about =
            FieldDef { length: Some(1), ..FieldDef::new("about", Shape::AnyOf(vec![variant])) };
        Model::build(&[EntityDef::new("Note", vec![id(), about])], &Settings::default())
    };
    assert!(columns(&model(Value::Text("N".into())).unwrap(), "note").contains("Text(1)"));
    assert!(model(Value::Int(1)).is_err());
}
