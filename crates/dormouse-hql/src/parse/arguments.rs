//! The arguments of a call. Some functions have a syntax of their own for them.

use dormouse_sql::{Type, Value};

use super::lexer::Kind;
use super::operator::{Precedence, unit};
use super::{Call, Expr, Parsed, Parser};
use crate::Name;

impl Parser<'_> {
    /// Adds to `call` the arguments of `function`, which is its name as a key.
    pub(super) fn arguments(&mut self, function: &str, call: &mut Call) -> Parsed<()> {
        let arguments = &mut call.arguments;
        match function {
            "cast" => self.cast(arguments),
            "extract" => self.extract(arguments),
            "trim" => self.trim(arguments),
            "pad" => self.pad(arguments),
            _ if self.at(")") => Ok(()),
            "count" if self.at("*") => self.word(arguments),
            "substring" => self.worded(arguments, &["from"], Some("for")),
            "overlay" => self.worded(arguments, &["placing", "from"], Some("for")),
            "format" => self.worded(arguments, &["as"], None),
            "position" => self.position(call),
            "function" => self.function(arguments),
            "trunc" | "truncate" => self.trunc(arguments),
            "json_value" => self.json_value(arguments),
            "json_object" | "json_objectagg" => self.json_members(arguments),
            "all" | "every" | "any" | "some" => {
                self.query_or_expr().map(|only| arguments.push(only))
            }
            "timestampadd" | "timestampdiff" if unit(self.key(0)).is_some() => {
                self.word(arguments).and_then(|()| self.more_arguments(arguments))
            }
            _ => {
                call.distinct = self.set_quantifier(function);
                self.argument(arguments).and_then(|()| self.more_arguments(arguments))
            }
        }
    }

    /// Takes any `distinct` or `all`, and tells whether it was `distinct`.
    fn set_quantifier(&mut self, function: &str) -> bool {
        // In other functions, `all(..)` is itself a call.
        let may_be_all =
            self.key(1) != "(" || matches!(function, "count" | "sum" | "avg" | "min" | "max");
        !(may_be_all && self.eat_prefix("all")) && self.eat_prefix("distinct")
    }

    fn argument(&mut self, arguments: &mut Vec<Expr>) -> Parsed<()> {
        self.expr().map(|argument| arguments.push(argument))
    }

    /// Adds an argument for each comma that comes.
    fn more_arguments(&mut self, arguments: &mut Vec<Expr>) -> Parsed<()> {
        while self.eat(",") {
            self.argument(arguments)?;
        }
        Ok(())
    }

    /// Adds the next token as a word.
    fn word(&mut self, arguments: &mut Vec<Expr>) -> Parsed<()> {
        let token = self.advance();
        arguments.push(Expr::Word(Name { text: token.key.to_owned().into(), span: token.span }));
        Ok(())
    }

    /// Arguments with keywords between them, or else commas.
    fn worded(
        &mut self,
        arguments: &mut Vec<Expr>,
        required: &[&str],
        optional: Option<&str>,
    ) -> Parsed<()> {
        self.argument(arguments)?;
        if self.at(",") || self.at(")") {
            return self.more_arguments(arguments);
        }
        for keyword in required {
            self.expect(keyword)?;
            self.argument(arguments)?;
        }
        if optional.is_some_and(|keyword| self.eat(keyword)) {
            self.argument(arguments)?;
        }
        Ok(())
    }

    fn cast(&mut self, arguments: &mut Vec<Expr>) -> Parsed<()> {
        self.argument(arguments)?;
        self.expect("as")?;
        self.type_name(arguments)?;
        if self.at("(") {
            arguments.extend(self.enclosed_list(|parser| match parser.token(0).kind {
                Kind::Number => parser.literal(),
                _ => Err(parser.expected("a number")),
            })?);
        }
        Ok(())
    }

    fn type_name(&mut self, arguments: &mut Vec<Expr>) -> Parsed<()> {
        self.qualified_name("a type").map(|name| arguments.push(Expr::Word(name)))
    }

    fn extract(&mut self, arguments: &mut Vec<Expr>) -> Parsed<()> {
        let (start, mut words) = (self.here(), Vec::new());
        while self.token(0).kind == Kind::Word && !self.at("from") {
            words.push(self.advance().key);
        }
        if words.is_empty() {
            return Err(self.expected("a part of a date or time"));
        }
        arguments.push(Expr::Word(Name { text: words.join(" ").into(), span: self.since(start) }));
        self.expect("from")?;
        self.argument(arguments)
    }

    fn trim(&mut self, arguments: &mut Vec<Expr>) -> Parsed<()> {
        let names_ends = matches!(self.key(0), "leading" | "trailing" | "both")
            && (self.key(1) == "from" || !self.ends_operand(1));
        if names_ends {
            self.word(arguments)?;
        } else {
            arguments.push(Expr::Word(Name { text: "both".into(), span: self.here() }));
        }
        let has_no_character = self.eat_prefix("from");
        self.argument(arguments)?;
        if !has_no_character && (self.eat("from") || self.token(0).is_name()) {
            self.argument(arguments)?;
            arguments.swap(1, 2);
        }
        Ok(())
    }

    fn pad(&mut self, arguments: &mut Vec<Expr>) -> Parsed<()> {
        self.argument(arguments)?;
        self.expect("with")?;
        self.argument(arguments)?;
        if !self.at("leading") && !self.at("trailing") {
            return Err(self.expected(r#""leading" or "trailing""#));
        }
        self.word(arguments)?;
        arguments.rotate_right(1);
        if self.at(")") { Ok(()) } else { self.argument(arguments) }
    }

    fn position(&mut self, call: &mut Call) -> Parsed<()> {
        call.name.text = "locate".into();
        call.arguments.push(self.expr_at(Precedence::Concat)?);
        self.expect("in")?;
        self.argument(&mut call.arguments)
    }

    /// `function('name' as Type, ..)`, where the name needs no quotes and the type is optional.
    fn function(&mut self, arguments: &mut Vec<Expr>) -> Parsed<()> {
        arguments.push(if self.token(0).kind == Kind::Text {
            self.literal()?
        } else {
            let Name { text, span } = self.qualified_name("the name of a function")?;
            Expr::Literal(Value::Text(text.into()), Some(Type::Text), span)
        });
        if self.eat("as") {
            self.type_name(arguments)?;
        }
        self.more_arguments(arguments)
    }

    /// A time and a unit, or a number and its places.
    fn trunc(&mut self, arguments: &mut Vec<Expr>) -> Parsed<()> {
        self.argument(arguments)?;
        if unit(self.key(1)).is_some() && self.key(2) == ")" && self.eat(",") {
            return self.word(arguments);
        }
        self.more_arguments(arguments)
    }

    fn json_value(&mut self, arguments: &mut Vec<Expr>) -> Parsed<()> {
        self.argument(arguments)?;
        self.more_arguments(arguments)?;
        if self.eat("returning") { self.type_name(arguments) } else { Ok(()) }
    }

    /// Pairs, each written `k: v`, `[key] k value v` or `k, v`.
    fn json_members(&mut self, arguments: &mut Vec<Expr>) -> Parsed<()> {
        loop {
            if !self.at_path_function() {
                self.eat_prefix("key");
            }
            self.argument(arguments)?;
            self.expect_choice(&[(":", ()), ("value", ()), (",", ())])?;
            self.argument(arguments)?;
            if !self.eat(",") {
                return Ok(());
            }
        }
    }
}
