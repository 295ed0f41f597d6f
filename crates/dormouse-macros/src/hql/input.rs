//! What the macro was given: a text, and arguments as `format!` takes them.

use dormouse_hql::ParameterKey;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Error, Expr, Ident, LitStr, Token};

pub(crate) struct Input {
    pub(super) text: LitStr,
    arguments: Vec<(ParameterKey, Expr)>,
}

impl Parse for Input {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let text = input.parse().map_err(|error| {
            let advice = "for a text that is made at run time, call the function `hql`";
            Error::new(error.span(), format!("expected a query in quotes; {advice}"))
        })?;
        let (mut arguments, mut position) = (Vec::new(), 0);
        while !input.is_empty() {
            input.parse::<Token![,]>()?;
            if input.is_empty() {
                break;
            }
            let is_named =
                input.peek(Ident::peek_any) && input.peek2(Token![=]) && !input.peek2(Token![==]);
            let (span, key) = if is_named {
                let name = Ident::parse_any(input)?;
                input.parse::<Token![=]>()?;
                (name.span(), ParameterKey::Name(name.unraw().to_string()))
            } else {
                position += 1;
                (input.span(), ParameterKey::Number(position))
            };
            if arguments.iter().any(|(known, _)| *known == key) {
                return Err(Error::new(span, format!("`{key}` is given twice")));
            }
            arguments.push((key, input.parse()?));
        }
        Ok(Self { text, arguments })
    }
}

impl Input {
    pub(super) fn argument(&self, key: &ParameterKey) -> Option<&Expr> {
        self.arguments.iter().find(|(own, _)| own == key).map(|(_, expr)| expr)
    }

    pub(super) fn check_all_used(
        &self,
        is_used: impl Fn(&ParameterKey) -> bool,
    ) -> syn::Result<()> {
        self.arguments.iter().find(|(key, _)| !is_used(key)).map_or(Ok(()), |(key, expr)| {
            Err(Error::new_spanned(expr, format!("the query has no parameter `{key}`")))
        })
    }
}
