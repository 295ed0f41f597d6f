//! `hql!`: parses a query, and expands to code with which rustc checks it and infers its rows.
//!
//! The macro knows no types. It resolves aliases, and turns all else into bounds on the traits of
//! `dormouse::__private::checked`, in a closure that is never run. Each module below adds one part
//! of the language to [`Checker`].

mod agree;
mod call;
mod change;
mod checker;
mod expr;
mod input;
mod path;
mod row;
mod select;
mod source;
mod term;
mod text;
mod values;

use dormouse_hql::{Diagnostic, Placeholder, Statement};
use proc_macro2::TokenStream;
use quote::quote;

use self::checker::{Checker, local};
pub(crate) use self::input::Input;

type Result<T = ()> = std::result::Result<T, Diagnostic>;
type Call = dormouse_hql::Call<Placeholder>;
type Expr = dormouse_hql::Expr<Placeholder>;
type Select = dormouse_hql::Select<Placeholder>;

pub(crate) fn expand(input: &Input) -> syn::Result<TokenStream> {
    let text = input.text.value();
    let mut checker = Checker::new(input, &text);
    let row = dormouse_hql::parse(&text)
        .and_then(|statement| checker.statement(&statement))
        .map_err(|fault| syn::Error::new(input.text.span(), fault.render(&text)))?;
    input.check_all_used(|key| checker.values.has(key))?;
    Ok(assemble(checker, &row))
}

impl Checker<'_> {
    /// Checks `statement`, and gives the type of its rows.
    fn statement(&mut self, statement: &Statement<Placeholder>) -> Result<TokenStream> {
        let row = match statement {
            Statement::Select(select) => self.result(select)?,
            Statement::Change(change) => {
                self.change(change)?;
                quote!(__hql::of::<__hql::Bulk>())
            }
        };
        self.finish_values();
        Ok(row)
    }
}

fn assemble(checker: Checker<'_>, row: &TokenStream) -> TokenStream {
    let Checker { steps, text, values, .. } = checker;
    let (statement, inferred) = (local("statement"), local("row"));
    let (exprs, variables): (Vec<_>, Vec<_>) = values.captures().unzip();
    let (binds, rewritten) = (values.binds(&statement), text.rewritten(&values));
    // Each local that is needed outside the closure has the same name there.
    let needed = values.bindings().chain(text.names());
    let needed = needed.fold(quote!(()), |rest, local| quote!((#local, #rest)));
    // The `let` ends the temporaries, which an `.await` on the query would otherwise hold.
    quote!({
        use ::dormouse::__private::checked as __hql;
        let #statement = match (#(&(#exprs),)*) {
            (#(#variables,)*) => {
                let (#inferred, #needed) = __hql::infer(|| {
                    #[allow(unused_imports)]
                    use __hql::Indistinct as _;
                    #steps
                    (#row, #needed)
                });
                let #statement = ::dormouse::hql(#rewritten);
                #binds
                __hql::checked(#statement, #inferred)
            }
        };
        #statement
    })
}
