//! Any text becomes SQL for each database, or else is refused with an error that points into it.

#![no_main]

use std::convert::Infallible;
use std::sync::LazyLock;

use dormouse_fuzz::{dialects, model};
use dormouse_hql::{Arity, Diagnostic, Parameter, ParameterKey, Placeholder, Statement, Usage};
use dormouse_model::Model;
use dormouse_query::{
    ChangeTranslation, Context, Locking, Purpose, QueryError, translate, translate_change,
};
use dormouse_sql::tree::Select;
use dormouse_sql::{Dialect, Type};
use dormouse_xml::Source;
use libfuzzer_sys::fuzz_target;

const AUCTION: &str = include_str!("../../crates/dormouse-xml/tests/hbm/auction.hbm.xml");

static MODELS: LazyLock<[(Dialect, Model); 4]> = LazyLock::new(|| {
    let source = Source::Text { name: "auction.hbm.xml".into(), text: AUCTION.into() };
    let mappings = dormouse_xml::read(&[source], &|_| None).expect("the mapping is sound");
    dialects().map(|it| (it, model(&mappings, Some(it)).expect("the model is sound")))
});

fuzz_target!(|text: &str| {
    let statement = match dormouse_hql::parse(text) {
        Ok(statement) => statement,
        Err(error) => return check(&error, text),
    };
    for (dialect, model) in &*MODELS {
        if let Err(error) = render(&statement, *dialect, model) {
            check(&Diagnostic::new(error.to_string(), error.span()), text);
        }
    }
});

fn render(
    statement: &Statement<Placeholder>,
    dialect: Dialect,
    model: &Model,
) -> Result<(), QueryError> {
    let (context, mut arguments) = (Context::new(model), 0);
    // What the dialect refuses is translated again, part by part, to find its place.
    let refuses = |select: &Select| dialect.render(select).is_err();
    match statement {
        Statement::Select(select) => {
            let Ok(select) = select.shape(parameters(&mut arguments));
            for purpose in [Purpose::Rows, Purpose::Tuples, Purpose::Count] {
                if refuses(&translate(context, &select, purpose, Locking::None)?.select) {
                    translate(context.trying(&refuses), &select, purpose, Locking::None)?;
                }
            }
        }
        Statement::Change(change) => {
            let Ok(change) = change.shape(parameters(&mut arguments));
            let ChangeTranslation { plain, staged, .. } =
                translate_change(context, &change, arguments)?;
            let changes = plain.iter().chain(&staged.upsert);
            let refused = changes.filter(|it| dialect.render_change(it).is_err()).count()
                + staged.locks.iter().chain(&staged.reads).filter(|it| refuses(it)).count();
            if refused > 0 {
                translate_change(context.trying(&refuses), &change, arguments)?;
            }
        }
    }
    Ok(())
}

/// Gives each parameter the form that its name asks for, so that the fuzzer can choose. It counts
/// their `arguments`.
fn parameters(
    arguments: &mut usize,
) -> impl FnMut(&Placeholder, Usage) -> Result<Parameter, Infallible> {
    move |placeholder, _| {
        let name = if let ParameterKey::Name(name) = &placeholder.key { name.as_str() } else { "" };
        let (width, arity, ty) = match name {
            "int" => (1, Arity::One, Some(Type::Int64)),
            "text" => (1, Arity::One, Some(Type::Text)),
            "pair" => (2, Arity::One, None),
            "empty" => (1, Arity::List(0), None),
            "list" => (1, Arity::List(2), None),
            "pairs" => (2, Arity::List(2), None),
            "array" => (1, Arity::Array, Some(Type::Int64)),
            _ => (1, Arity::One, None),
        };
        let first = *arguments;
        *arguments += width * if let Arity::List(length) = arity { length } else { 1 };
        Ok(Parameter { span: placeholder.span, ..Parameter::new(first, width, arity, ty) })
    }
}

fn check(error: &Diagnostic, text: &str) {
    assert!(error.span.bytes().is_none_or(|bytes| text.get(bytes).is_some()));
    assert!(error.render(text).starts_with(&error.message));
}
