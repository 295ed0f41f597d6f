//! The values of parameters, which are given as JSON. No message quotes one.

use dormouse::query::{Hql, ParameterName};
use dormouse::types::Decimal;
use dormouse::{Value, hql};
use serde_json::value::RawValue;

use crate::arguments::Values;
use crate::failure::{Failure, Result};

/// How deep arrays may be nested: a list of composite keys takes two levels.
const DEEPEST: usize = 8;

#[derive(Default)]
pub(crate) struct Parameters(Vec<(ParameterName, Value)>);

impl Parameters {
    pub(crate) fn new(values: &Values) -> Result<Self> {
        let mut parameters = Self::default();
        for assignment in &values.assignments {
            let malformed = || Failure::usage("`--param` takes NAME=JSON, as in `floor=3`");
            let (name, json) = assignment.split_once('=').ok_or_else(malformed)?;
            if parameters.set(name, json)? {
                return Err(Failure::usage(format!("`--param` gives `{name}` twice")));
            }
        }
        Ok(parameters)
    }

    /// Gives a parameter a value, and says whether it had one.
    pub(crate) fn set(&mut self, name: &str, json: &str) -> Result<bool> {
        let name = parse_name(name)?;
        let value = serde_json::from_str(json).ok().and_then(|json| value(json, DEEPEST));
        let value = value.ok_or_else(|| {
            let advice = "text goes in double quotes, which a shell must be made to keep";
            Failure::usage(format!("the value for `{name}` cannot be read as JSON; {advice}"))
        })?;
        let had_one = self.remove(&name);
        self.0.push((name, value));
        Ok(had_one)
    }

    pub(crate) fn unset(&mut self, name: &str) -> Result<()> {
        let name = parse_name(name)?;
        self.remove(&name)
            .then_some(())
            .ok_or_else(|| Failure::new(format!("`{name}` has no value")))
    }

    /// Each name with its value, for the user who asks.
    pub(crate) fn descriptions(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|(name, value)| format!("{name} = {value}"))
    }

    /// A statement, with the values that it names.
    pub(crate) fn statement(&self, text: &str) -> Hql {
        hql(text).bind_all(self.0.clone())
    }

    /// The statements of a command line, if each can be parsed and each value has a use.
    pub(crate) fn statements(&self, texts: &[String]) -> Result<Vec<Hql>> {
        let statements: Vec<_> = texts.iter().map(|text| self.statement(text)).collect();
        let mut used = Vec::new();
        for (index, statement) in statements.iter().enumerate() {
            let located = |error| Failure::from(error).in_statement(index, texts.len());
            used.extend(statement.parameters().map_err(located)?);
        }
        if let Some((name, _)) = self.0.iter().find(|(name, _)| !used.contains(&name)) {
            return Err(Failure::new(format!("no statement has the parameter `{name}`")));
        }
        Ok(statements)
    }

    fn remove(&mut self, name: &ParameterName) -> bool {
        let position = self.0.iter().position(|(known, _)| known == name);
        position.map(|at| self.0.remove(at)).is_some()
    }
}

/// Reads `floor` or `1`, which may be written as in a statement: `:floor` or `?1`.
fn parse_name(text: &str) -> Result<ParameterName> {
    let name = text.strip_prefix([':', '?']).unwrap_or(text);
    let is_in_name = |it: char| !it.is_ascii() || it.is_alphanumeric() || matches!(it, '_' | '$');
    if name.is_empty() || !name.chars().all(is_in_name) {
        return Err(Failure::usage("a parameter goes by its name or number, as in `floor` or `1`"));
    }
    Ok(name.parse().map_or_else(|_| ParameterName::Named(name.into()), ParameterName::Numbered))
}

/// Goes by the text of a number, since a float would lose digits.
fn value(json: &RawValue, depth: usize) -> Option<Value> {
    let text = json.get();
    Some(match text.as_bytes().first()? {
        b'n' => Value::Null,
        b't' | b'f' => Value::Bool(text == "true"),
        b'"' => Value::Text(serde_json::from_str(text).ok()?),
        b'{' => Value::Json(text.to_owned()),
        b'[' => {
            let (elements, depth): (Vec<_>, _) =
                (serde_json::from_str(text).ok()?, depth.checked_sub(1)?);
            Value::List(elements.into_iter().map(|it| value(it, depth)).collect::<Option<_>>()?)
        }
        _ => match (text.parse(), Decimal::parse(text)) {
            (Ok(integer), _) => Value::Int(integer),
            (_, Some(decimal)) if !text.contains(['e', 'E']) => Value::Decimal(decimal),
            _ => Value::Float(serde_json::from_str(text).ok()?),
        },
    })
}
