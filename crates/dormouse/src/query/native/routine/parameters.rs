//! Puts the parameters of a call in order, and checks them.

use dormouse_sql::tree::TableName;
use dormouse_sql::{ParameterName, Passing, RoutineKind, Value};

use crate::load::RawRows;
use crate::query::arguments::Argument;
use crate::{Error, Result};

#[derive(Clone)]
pub(super) struct Parameter {
    pub(super) name: ParameterName,
    pub(super) passing: Passing,
    pub(super) argument: Argument,
}

impl Parameter {
    pub(super) fn is_named(&self) -> bool {
        self.position().is_none()
    }

    fn position(&self) -> Option<usize> {
        if let ParameterName::Numbered(position) = self.name { Some(position) } else { None }
    }
}

/// Those with positions in the order of those, and those with names as they were given.
pub(super) fn in_order(kind: RoutineKind, parameters: &[Parameter]) -> Result<Vec<&Parameter>> {
    let mut ordered: Vec<_> = parameters.iter().collect();
    ordered.sort_by_key(|parameter| parameter.position());
    if kind == RoutineKind::Function && ordered.iter().any(|it| it.passing != Passing::In) {
        return Err(Error::query(
            "a function is given only inputs; all that it gives back is in its rows",
        ));
    }
    if ordered.iter().all(|parameter| parameter.is_named()) {
        return Ok(ordered);
    }
    if ordered.iter().any(|parameter| parameter.is_named()) {
        return Err(Error::query("give the parameters of a call all by name, or all by position"));
    }
    match (1..).zip(&ordered).find(|&(position, it)| it.position() != Some(position)) {
        Some((position, _)) => Err(Error::query(format!(
            "the parameters of a call count from 1, but none is at {position}"
        ))),
        None => Ok(ordered),
    }
}

/// `given` in the order of `signature`, each of whose rows has a name and whether it is an output.
pub(super) fn match_signature<'p>(
    routine: &TableName,
    mut given: Vec<&'p Parameter>,
    signature: &RawRows,
) -> Result<Vec<&'p Parameter>> {
    let mut ordered = Vec::new();
    for row in signature.rows() {
        let [name, is_output] = row else { continue };
        let name = name.as_ref().to_text().unwrap_or_default();
        let found = given.iter().position(|parameter| match &parameter.name {
            ParameterName::Named(own) => own.eq_ignore_ascii_case(name),
            ParameterName::Numbered(_) => true,
        });
        let fault = |problem: &str| {
            Error::query(format!("the parameter `{name}` of `{routine}` {problem}"))
        };
        let parameter = given.remove(found.ok_or_else(|| fault("is not given"))?);
        match (is_output.as_ref().to_bool() == Ok(true), parameter.passing == Passing::Out) {
            (true, false) => return Err(fault("is an output; give it with `output` or `in_out`")),
            (false, true) => return Err(fault("is no output; give it with `input`")),
            _ => ordered.push(parameter),
        }
    }
    match given.first() {
        Some(extra) => {
            Err(Error::query(format!("no routine `{routine}` has the parameter `{}`", extra.name)))
        }
        None => Ok(ordered),
    }
}

/// The position among `given` of each cursor that is one of `inputs`, each of whose rows has the
/// name of a parameter and its position from 1.
pub(super) fn positions_among(given: &[&Parameter], inputs: &RawRows) -> Vec<usize> {
    let is_input = |parameter: &Parameter| {
        inputs.rows().any(|row| match (&parameter.name, row) {
            (ParameterName::Named(own), [Value::Text(name), _]) => own == name,
            (&ParameterName::Numbered(own), &[_, Value::Int(at)]) => usize::try_from(at) == Ok(own),
            _ => false,
        })
    };
    let is_wanted = |&at: &usize| given[at].passing == Passing::Cursor && is_input(given[at]);
    (0..given.len()).filter(is_wanted).collect()
}
