//! Id generators and their parameters.

use dormouse_model::{Model, Source, UuidKind};
use dormouse_sql::{Product, Value};

use crate::support::*;

/// A class whose id has no `type`, and `generator`: a class, and then each `name=value`.
fn generated(generator: &str) -> String {
    let mut words = generator.split(',');
    let class = words.next().unwrap();
    let parameters = words.filter_map(|it| it.split_once('='));
    let parameters: String = parameters
        .map(|(name, value)| format!(r#"<param name="{name}"> {value} </param>"#))
        .collect();
    format!(
        r#"<class name="A" table="as"><id name="id"><generator class="{class}">{parameters}</generator></id>
           <property name="code" type="int" not-null="true"/></class>"#
    )
}

fn on_postgres(body: &str) -> Model {
    build_for(Product::Postgres, &definitions(&mappings(&[file(body)])))
}

fn source(model: &Model) -> &Source {
    &entity(model, "A").generator.as_ref().unwrap().source
}

#[test]
fn each_counter_has_hibernates_names_and_arithmetic() {
    for (generator, expected) in [
        ("native", "hibernate_sequence from 1 by 1 Pooled"),
        ("native,sequence=ids,max_lo=5", "ids from 1 by 1 Pooled"),
        ("sequence,sequence=app.IDS,parameters=START WITH 100", "app.ids from 100 by 1 Pooled"),
        ("sequence-identity,sequence=ids", "ids from 1 by 1 Pooled"),
        ("seqhilo", "hibernate_sequence from 1 by 9 LegacyHilo"),
        ("hilo", "hibernate_unique_key next_hi from 0 by 32767 LegacyHilo"),
        ("hilo,table=t,column=c,max_lo=0", "t c from 0 by 1 Pooled"),
        (
            "org.hibernate.id.MultipleHiLoPerTableGenerator,max_lo=49",
            "hibernate_sequences sequence_next_hi_value sequence_name=as from 0 by 49 LegacyHilo",
        ),
        (
            "org.hibernate.id.enhanced.SequenceStyleGenerator,sequence_name=s,initial_value=5,increment_size=20,optimizer=pooled-lo",
            "s from 5 by 20 PooledLo",
        ),
        (
            "enhanced-sequence,prefer_sequence_per_entity=true,force_table_use=true",
            "a_seq next_val from 1 by 1 Pooled",
        ),
        (
            "enhanced-table,segment_value=x,increment_size=3,optimizer=hilo",
            "hibernate_sequences next_val sequence_name=x from 1 by 3 Hilo",
        ),
    ] {
        let model = on_postgres(&generated(generator));
        let counter = source(&model).counter().unwrap();
        let row = counter.row.as_ref().map(|row| {
            let segment = row.segment.as_ref().map(|(column, value)| format!(" {column}={value}"));
            format!(" {}{}", row.column, segment.unwrap_or_default())
        });
        let (name, row) = (&counter.name, row.unwrap_or_default());
        assert_eq!(
            format!(
                "{name}{row} from {} by {} {:?}",
                counter.start, counter.block, counter.optimizer
            ),
            expected
        );
    }
}

#[test]
fn a_generator_gives_its_type_to_an_id_that_has_none() {
    for (generator, expected, column) in [
        ("identity", Source::Identity, "Int64"),
        ("increment", Source::Increment, "Int64"),
        ("uuid.hex", Source::Uuid(UuidKind::Hex), "Text(255)"),
        ("uuid2", Source::Uuid(UuidKind::V4), "Text(255)"),
        (
            "uuid2,uuid_gen_strategy_class=a.CustomVersionOneStrategy",
            Source::Uuid(UuidKind::V1),
            "Text(255)",
        ),
        ("guid", Source::Guid, "Text(255)"),
    ] {
        let model = on_postgres(&generated(generator));
        assert_eq!(
            (source(&model), columns(&model, "as")),
            (&expected, format!("*id {column}, code Int32"))
        );
    }
    assert_eq!(*source(&model(&generated("native"))), Source::Identity);
    let model = on_postgres(&generated("select,key=code"));
    assert_eq!(names(&model, &table(&model, "as").found_by), "code");
}

#[test]
fn a_java_class_is_the_applications_generator_of_that_name() {
    let model = on_postgres(
        r#"<identifier-generator name="mine" class="my.Ids"/>
           <class name="A"><id type="long" unsaved-value="-1">
             <generator class="mine"><param name="shard">3</param></generator></id></class>"#,
    );
    let generator = entity(&model, "A").generator.as_ref().unwrap();
    assert_eq!(generator.source, Source::Application("mine".into()));
    assert_eq!((&*generator.parameters[0].name, &*generator.parameters[0].value), ("shard", "3"));
    assert_eq!(attribute(&model, "A.id").unsaved, Some(Value::Int(-1)));
}

#[test]
fn a_generator_that_would_give_other_ids_than_hibernates_is_refused() {
    let foreign = r#"<class name="A"><id type="long"><generator class="foreign">
        <param name="property">b</param></generator></id></class>"#;
    assert_refused(&[
        (
            generated("sequense").replace("<id ", "<id type='long' "),
            "`class=\"sequense\"`, which is no generator",
        ),
        (generated("sequence,sequense=s"), "`<param name=\"sequense\">` is no parameter"),
        (generated("uuid,separator=-"), "`<param name=\"separator\">` is no parameter"),
        (generated("sequence,parameters=increment by 5"), "can say only `start with`"),
        (generated("seqhilo,max_lo=many"), "cannot be `many`"),
        (foreign.into(), "is taken from `b`, which is no link"),
    ]);
}
