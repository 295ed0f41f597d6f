//! Paths, with the functions that are steps of one.

use super::{Parsed, Parser};
use crate::{Path, Step, Variable};

impl Parser<'_> {
    /// Whether what looks like a call is the start of a path.
    pub(super) fn at_path_function(&self) -> bool {
        matches!(self.key(0), "key" | "value" | "element" | "index" | "treat" | "object")
            && self.key(1) == "("
    }

    pub(super) fn path(&mut self) -> Parsed<Path> {
        let mut path = if self.at_path_function() {
            self.path_function()?
        } else {
            Path { variable: Variable::NAMED, steps: vec![Step::Name(self.name("a path")?)] }
        };
        path.steps.extend(self.steps()?);
        Ok(path)
    }

    /// Any number of names, each after a dot.
    pub(super) fn steps(&mut self) -> Parsed<Vec<Step>> {
        let mut steps = Vec::new();
        while self.eat_dot() {
            steps.push(Step::Name(self.name("an attribute")?));
        }
        Ok(steps)
    }

    fn path_function(&mut self) -> Parsed<Path> {
        let function = self.advance();
        self.expect("(")?;
        let mut path = self.path()?;
        if function.key == "treat" {
            self.expect("as")?;
            path.steps.push(Step::Treat(self.qualified_name("a subtype")?));
        }
        self.expect(")")?;
        let span = self.since(function.span);
        match function.key {
            "key" => path.steps.push(Step::Key(span)),
            "index" => path.steps.push(Step::Index(span)),
            "value" | "element" => path.steps.push(Step::Value(span)),
            // JPQL's `object(x)` is just `x`.
            _ => {}
        }
        Ok(path)
    }
}
