//! Calls of functions and aggregates, and the clauses that may follow one.

use super::cursor::unsupported;
use super::{Call, Expr, Parsed, Parser};
use crate::{Diagnostic, Name, Span};

/// The functions that read the clock, by each phrase that calls one with no parentheses.
const CLOCKS: [(&str, &str); 17] = [
    ("current_date", "current_date"),
    ("current date", "current_date"),
    ("local_date", "current_date"),
    ("local date", "current_date"),
    ("current_time", "current_time"),
    ("current time", "current_time"),
    ("local_time", "current_time"),
    ("local time", "current_time"),
    ("current_timestamp", "current_timestamp"),
    ("current timestamp", "current_timestamp"),
    ("local_datetime", "local_datetime"),
    ("local datetime", "local_datetime"),
    ("instant", "instant"),
    ("current_instant", "instant"),
    ("current instant", "instant"),
    ("offset_datetime", "instant"),
    ("offset datetime", "instant"),
];

/// Other names for functions that the grammar itself knows.
const SYNONYMS: [(&str, &str); 4] =
    [("all", "every"), ("some", "any"), ("values", "elements"), ("keys", "indices")];

/// The call that some other syntax, at `span`, stands for.
pub(super) fn call(name: &'static str, arguments: Vec<Expr>, span: Span) -> Expr {
    Call::new(Name { text: name.into(), span }, arguments).into()
}

impl Parser<'_> {
    /// Whether a function's name, which may be qualified, and a `(` come next.
    pub(super) fn at_call(&self) -> bool {
        let mut after = 1;
        while matches!(self.key(after), "." | "::") && self.token(after + 1).is_name() {
            after += 2;
        }
        self.key(after) == "(" && !self.at_path_function()
    }

    /// A reading of the clock, if one comes next.
    pub(super) fn clock(&mut self) -> Option<Expr> {
        let start = self.here();
        let has_arguments = self.key(1) == "(" && self.key(2) != ")";
        if has_arguments {
            return None;
        }
        let name = self.choose(&CLOCKS)?;
        self.eat_phrase("( )");
        Some(call(name, Vec::new(), self.since(start)))
    }

    pub(super) fn call(&mut self) -> Parsed<Expr> {
        let function = self.key(0);
        let mut call = self.open_call()?;
        self.arguments(function, &mut call)?;
        self.close_call(&mut call)?;
        self.call_clauses(&mut call)?;
        call.span = self.since(call.span);
        Ok(Expr::Call(call))
    }

    /// A call with no arguments yet, from its name and `(`.
    fn open_call(&mut self) -> Parsed<Box<Call>> {
        self.refuse(&["collate"])?;
        let synonym = SYNONYMS.iter().find(|(synonym, _)| self.at(synonym));
        let mut name = self.qualified_name("a function")?;
        if let Some(&(_, usual)) = synonym {
            name.text = usual.into();
        }
        self.expect("(")?;
        Ok(Box::new(Call::new(name, Vec::new())))
    }

    /// The options after the arguments, and the `)`.
    fn close_call(&mut self, call: &mut Call) -> Parsed<()> {
        self.default_options()?;
        call.order_by = self.order_by()?;
        self.default_options()?;
        self.expect(")")
    }

    /// Takes the options that ask for what is done anyway, and refuses the rest.
    fn default_options(&mut self) -> Parsed<()> {
        let defaults = [
            "on overflow error",
            "null on null",
            "null on empty",
            "without wrapper",
            "without array wrapper",
        ];
        while defaults.iter().any(|option| self.eat_phrase(option)) {}
        self.refuse(&[
            "on overflow truncate",
            "absent on null",
            "null on error",
            "error on error",
            "error on empty",
            "true on error",
            "false on error",
            "empty array",
            "empty object",
            "default",
            "passing",
            "with wrapper",
            "with array wrapper",
            "with conditional",
            "with unconditional",
            "with unique keys",
        ])
    }

    /// `within group`, `filter` and `over`.
    fn call_clauses(&mut self, call: &mut Call) -> Parsed<()> {
        self.window_options(call)?;
        if self.eat_phrase("within group") {
            self.within_group(call)?;
        }
        if self.eat_phrase("filter (") {
            self.expect("where")?;
            call.filter = Some(self.expr()?);
            self.expect(")")?;
        }
        if self.eat_phrase("over (") {
            self.window(call)?;
        }
        if self.at(".") {
            return Err(unsupported("a path from the result of a function", self.here()));
        }
        Ok(())
    }

    fn within_group(&mut self, call: &mut Call) -> Parsed<()> {
        self.expect("(")?;
        if !call.order_by.is_empty() {
            return Err(Diagnostic::new("the aggregate has an order already", self.here()));
        }
        if !self.at("order") {
            return Err(self.expected(r#""order by""#));
        }
        call.order_by = self.order_by()?;
        self.expect(")")
    }
}
