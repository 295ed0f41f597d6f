//! Says what a generated statement is for, in the comment that `sql_comments` asks for.

use dormouse_driver::RowWriter;
use dormouse_hql::{Range, Source};
use dormouse_query::Load;
use dormouse_sql::tree::{Write, WriteKind};

use super::Engine;

impl Engine {
    /// A writer of rows of the shape `write`.
    pub(crate) fn row_writer(&self, write: Write) -> RowWriter {
        let verb = match write.kind {
            WriteKind::Insert => "insert",
            WriteKind::Update => "update",
            WriteKind::Delete => "delete",
        };
        let comment = self.policies.comments.then(|| format!("{verb} {}", &*write.table.name));
        RowWriter::new(write, self.pool.dialect()).commented(comment)
    }

    pub(crate) fn load_comment(&self, load: &Load) -> Option<String> {
        let model = &self.mapping;
        let what: &str = match *load {
            Load::Entities(entity, _) | Load::Attributes(entity, _) => &model[entity].name,
            Load::Members(it) | Load::MembersOf(it, _) | Load::Elements(it) => &model[it].label,
            Load::Rows(table, ..) => &model[table].name.name,
        };
        self.policies.comments.then(|| format!("load {what}"))
    }

    /// The comment of a statement that was built, and starts from `root`.
    #[inline]
    pub(crate) fn built_comment<P>(&self, verb: &str, root: Option<&Source<P>>) -> Option<String> {
        self.policies.comments.then(|| match root.map(|root| &root.range) {
            Some(Range::Entity(entity)) => format!("{verb} {}", entity.text),
            _ => verb.to_owned(),
        })
    }
}
