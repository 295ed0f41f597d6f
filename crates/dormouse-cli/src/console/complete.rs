//! The names that can stand at the cursor, in a statement that is not yet whole.

use dormouse::Database;
use dormouse::metamodel::{AttributeInfo, EntityInfo};

use super::command::COMMANDS;
use super::scan::{Kind, Token, tokens};

/// The words that an entity's name follows.
const BEFORE_ENTITY: [&str; 6] = ["from", "join", "update", "versioned", "into", "delete"];

/// The words that follow an entity or a path and are not its alias.
const NO_ALIAS: &str = "and as asc between by case cross desc else end escape except fetch from full \
    group having ilike in inner intersect is join left like limit member not nulls offset on or \
    order right select set then union values when where with";

/// How many aliases are followed in search of an entity. They may be defined by each other.
const DEEPEST: usize = 32;

/// Where the word before `cursor` starts, and the names that start with it in any case.
pub(super) fn complete(database: &Database, input: &str, cursor: usize) -> (usize, Vec<String>) {
    let mut all: Vec<_> = tokens(input).collect();
    let current = all.iter().find(|it| it.bytes.start < cursor && cursor <= it.bytes.end);
    let typed = match current {
        Some(token) if token.kind == Kind::Path => &input[token.bytes.start..cursor],
        Some(token) if token.kind != Kind::Symbol => return (cursor, Vec::new()),
        _ => "",
    };
    let start = cursor - typed.len();
    all.retain(|it| it.kind != Kind::Comment && (typed.is_empty() || it.bytes.start != start));
    let (before, after) = all.split_at(all.partition_point(|it| it.bytes.start < start));
    let is_end = |token: &Token<'_>| token.text == ";";
    let before = before.rsplit(is_end).next().unwrap_or_default();
    let after = after.split(is_end).next().unwrap_or_default();
    let scope = Scope::new(database, [before, after]);

    let (mut names, word) = match typed.rsplit_once('.') {
        Some((path, word)) => (names(scope.attributes(path, DEEPEST)), word),
        None => (scope.first_names(before), typed),
    };
    let prefix = word.to_lowercase();
    names.retain(|name| name.to_lowercase().starts_with(&prefix));
    names.sort_unstable();
    names.dedup();
    (cursor - word.len(), names.into_iter().map(str::to_owned).collect())
}

/// What a statement names, in any of its subqueries.
struct Scope<'a> {
    database: &'a Database,
    entities: Vec<EntityInfo<'a>>,
    /// Each word that may be an alias, with the path before it.
    aliases: Vec<(&'a str, &'a str)>,
}

impl<'a> Scope<'a> {
    fn new(database: &'a Database, runs: [&[Token<'a>]; 2]) -> Self {
        let mut scope = Self { database, entities: Vec::new(), aliases: Vec::new() };
        for run in runs {
            // This finds those of `in(i.bids) b` and `treat(i as Book) as b` too.
            let is_filler = |it: &Token<'_>| it.text == ")" || it.text.eq_ignore_ascii_case("as");
            let mut tokens = run.iter().filter(|token| !is_filler(token)).peekable();
            while let Some(path) = tokens.next() {
                scope.entities.extend(entity(database, path.text));
                let alias = tokens.peek().filter(|next| is_alias(next));
                scope.aliases.extend(alias.map(|alias| (alias.text, path.text)));
            }
        }
        scope
    }

    /// What can start a path, after the tokens `before`.
    fn first_names(&self, before: &[Token<'_>]) -> Vec<&'a str> {
        let entities = self.database.entities().map(EntityInfo::name);
        let aliases = self.aliases.iter().filter(|it| !self.attributes(it.1, DEEPEST).is_empty());
        let aliases = aliases.map(|&(alias, _)| alias);
        match before.last().map_or("", |token| token.text).to_lowercase().as_str() {
            "\\" => COMMANDS.iter().map(|command| command.name).collect(),
            ":" => Vec::new(),
            "join" => entities.chain(aliases).collect(),
            word if BEFORE_ENTITY.contains(&word) => entities.collect(),
            _ => entities.chain(aliases).chain(names(self.bare_attributes())).collect(),
        }
    }

    /// Those that can be named with no alias.
    fn bare_attributes(&self) -> Vec<AttributeInfo<'a>> {
        self.entities.iter().flat_map(|entity| entity.attributes()).collect()
    }

    /// The attributes that `path` can go on to, by way of at most `depth` aliases.
    fn attributes(&self, path: &str, depth: usize) -> Vec<AttributeInfo<'a>> {
        if let Some(entity) = entity(self.database, path) {
            return entity.attributes().collect();
        }
        let (first, rest) = path.split_once('.').unwrap_or((path, ""));
        let is_defined = |(alias, source): &&(&str, &str)| {
            alias.eq_ignore_ascii_case(first)
                && (source.contains('.') || entity(self.database, source).is_some())
        };
        let (start, rest) = match self.aliases.iter().find(is_defined) {
            Some(_) if depth == 0 => return Vec::new(),
            Some((_, source)) => (self.attributes(source, depth - 1), rest),
            None => (self.bare_attributes(), path),
        };
        rest.split_terminator('.').fold(start, |attributes, name| {
            let found = attributes.into_iter().find(|attribute| attribute.name() == name);
            found.into_iter().flat_map(AttributeInfo::attributes).collect()
        })
    }
}

/// The entity of this name, which may have a package before it.
fn entity<'a>(database: &'a Database, name: &str) -> Option<EntityInfo<'a>> {
    let plain = name.rsplit('.').next();
    database.entities().find(|entity| entity.name() == name || Some(entity.name()) == plain)
}

fn is_alias(token: &Token<'_>) -> bool {
    token.kind == Kind::Path
        && !token.text.contains('.')
        && !NO_ALIAS.split_whitespace().any(|word| word.eq_ignore_ascii_case(token.text))
}

fn names(attributes: Vec<AttributeInfo<'_>>) -> Vec<&str> {
    attributes.into_iter().map(AttributeInfo::name).collect()
}

#[cfg(all(test, feature = "sqlite"))]
mod tests {
    use super::*;

    #[tokio::test]
    async fn names_are_found_through_aliases_and_paths() -> dormouse::Result<()> {
        let mapping = include_str!("../../tests/command/shop.hbm.xml");
        let database = Database::builder("sqlite::memory:").mapping_xml(mapping).connect().await?;
        for (text, expected) in [
            ("from |", "Book Item Seller"),
            ("select s from se| s", "Seller"),
            ("select i.p| from Item i", "price"),
            ("select I.seller.home.| from shop.Item as i", "city street"),
            ("from Seller s left join fetch s.items i where i.seller.n|", "name"),
            ("from Seller s, in(s.items) it where lower(it.t|)", "tags title"),
            ("from Item item where item.ti|", "title"),
            ("from Book b where b.p|", "pages price"),
            ("from Seller s join treat(s.items as Book) b on b.pa|", "pages"),
            ("from Item where ti|", "title"),
            ("from Item where seller.h|", "home"),
            ("from Item thing order by th|", "thing"),
            ("from Item x; select x.| from Seller x; from Book x", "home id items name"),
            ("from Item i where i.title = 'i.|", ""),
            ("from Item i where i.id = :t|", ""),
            ("from a.x b join b.y a where a.|", ""),
            ("\\com|", "commit"),
        ] {
            let (cursor, input) = (text.find('|').unwrap(), text.replace('|', ""));
            let (start, names) = complete(&database, &input, cursor);
            assert_eq!(names.join(" "), expected, "{text}");
            assert!(input[start..cursor].chars().all(char::is_alphabetic), "{text}");
        }
        Ok(())
    }
}
