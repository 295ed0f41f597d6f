//! What the macro knows of an expression.

use dormouse_hql::{Name, Span};
use dormouse_sql::Type;
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

#[derive(Clone)]
pub(super) struct Term {
    pub(super) form: Form,
    /// Whether it can be null, leaving aside `is_lax`.
    pub(super) null: Null,
    /// The same, in the rows that are left once it has been joined.
    pub(super) kept: Null,
    /// Whether it and all that is reached from it can be null, as after a `treat`.
    pub(super) is_lax: bool,
    pub(super) origin: Origin,
    pub(super) span: Span,
}

/// Each token stream here is an expression whose type is an `Of` some sort.
#[derive(Clone)]
pub(super) enum Form {
    /// An entity or an attribute.
    Path(TokenStream),
    Computed(TokenStream),
    Tuple(Vec<Term>),
    /// The value at this position, or an item of that list, which has not faced anything yet.
    Parameter(usize, TokenStream),
    /// A constant or a reading of the clock.
    Literal(Type),
    Null,
    /// A function whose type only the application knows.
    Untyped,
    /// A row of a subquery.
    Row(Vec<Column>),
    /// `new Name(..)`
    New(Name, Vec<Term>),
}

/// The sort that a term was taken from, where some function needs that.
#[derive(Clone)]
pub(super) enum Origin {
    Other,
    /// It is the alias of a join of this.
    Joined(TokenStream),
    /// It is the name of the type of this.
    TypeOf(TokenStream),
    /// It is the id of an entity.
    Id,
}

/// An item of a query.
#[derive(Clone)]
pub(super) struct Column {
    pub(super) name: Option<Name>,
    pub(super) term: Term,
}

/// Whether something can be null.
#[derive(Clone)]
pub(super) enum Null {
    No,
    Yes,
    /// Only rustc can tell, from this expression.
    If(TokenStream),
}

impl Term {
    pub(super) fn new(form: Form, null: Null, span: Span) -> Self {
        Self { form, kept: null.clone(), null, is_lax: false, origin: Origin::Other, span }
    }

    /// A computed value of the type `ty`.
    pub(super) fn of(ty: Type, null: Null, span: Span) -> Self {
        Self::new(Form::Computed(sort_of(ty)), null, span)
    }

    /// The place with this sort and these nulls.
    pub(super) fn place([sort, null, kept]: [TokenStream; 3], span: Span) -> Self {
        Self { kept: Null::If(kept), ..Self::new(Form::Path(sort), Null::If(null), span) }
    }

    /// One term as itself, and several as a tuple.
    pub(super) fn together(terms: Vec<Self>, span: Span) -> Self {
        match <[Self; 1]>::try_from(terms) {
            Ok([only]) => only,
            Err(all) => Self::new(Form::Tuple(all), Null::No, span),
        }
    }

    /// Its sort, if it has one by now.
    pub(super) fn sort(&self) -> Option<TokenStream> {
        match &self.form {
            Form::Path(sort) | Form::Computed(sort) => Some(sort.clone()),
            &Form::Literal(ty) => Some(sort_of(ty)),
            _ => None,
        }
    }

    /// The same as it faces another, where a text in quotes may spell a value of that one's type.
    pub(super) fn facing_sort(&self) -> Option<TokenStream> {
        match self.form {
            Form::Literal(Type::Text) => Some(of(quote!(__hql::TextLiteral))),
            _ => self.sort(),
        }
    }

    /// What a message calls the type of its [`facing_sort`](Self::facing_sort), which is `B`.
    pub(super) fn facing_type(&self) -> &'static str {
        if matches!(self.form, Form::Literal(Type::Text)) { "a text" } else { "`{B}`" }
    }

    pub(super) fn null(&self) -> Null {
        if self.is_lax { Null::Yes } else { self.null.clone() }
    }

    /// Whether it can be null as an item of the result, where a link is joined.
    pub(super) fn selected_null(&self) -> Null {
        if self.is_lax { Null::Yes } else { self.kept.clone() }
    }

    /// The same, where it is also null if `null`.
    pub(super) fn or_null(self, null: &Null) -> Self {
        Self { null: self.null.or(null.clone()), kept: self.kept.or(null.clone()), ..self }
    }
}

impl Null {
    pub(super) fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::No, only) | (only, Self::No) => only,
            (Self::Yes, _) | (_, Self::Yes) => Self::Yes,
            (a, b) => Self::If(quote!(__hql::or(#a, #b))),
        }
    }

    pub(super) fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Yes, only) | (only, Self::Yes) => only,
            (Self::No, _) | (_, Self::No) => Self::No,
            (a, b) => Self::If(quote!(__hql::and(#a, #b))),
        }
    }

    pub(super) fn any(all: impl IntoIterator<Item = Self>) -> Self {
        all.into_iter().fold(Self::No, Self::or)
    }
}

impl ToTokens for Null {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match self {
            Self::No => of(quote!(__hql::No)),
            Self::Yes => of(quote!(__hql::Yes)),
            Self::If(flag) => flag.clone(),
        });
    }
}

/// The expression that stands for the type `ty`.
pub(super) fn of(ty: impl ToTokens) -> TokenStream {
    quote!(__hql::of::<#ty>())
}

/// The sort of a value that the database gives as a `ty`.
pub(super) fn sort_of(ty: Type) -> TokenStream {
    of(match ty {
        Type::Bool => quote!(bool),
        Type::Int16 => quote!(i16),
        Type::Int32 => quote!(i32),
        Type::Int64 => quote!(i64),
        Type::Int128 => quote!(i128),
        Type::Float32 => quote!(f32),
        Type::Float64 => quote!(f64),
        Type::Decimal => quote!(__hql::kinds::AnyDecimal),
        Type::Text | Type::Array(_) => quote!(::std::string::String),
        Type::Bytes => quote!(::std::vec::Vec<u8>),
        Type::Geometry => quote!(__hql::kinds::AnyGeometry),
        Type::Uuid | Type::Json | Type::Date | Type::Time | Type::DateTime | Type::Timestamp => {
            let kind = format_ident!("{}", format!("{ty:?}"));
            quote!(__hql::Open<__hql::kinds::#kind>)
        }
    })
}
