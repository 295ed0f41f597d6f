//! Indexes into a [`Model`](crate::Model).

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            pub(crate) fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// Its position in the model, counted from 0 with no gaps.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// Names an [`Entity`](crate::Entity).
    EntityId,
    /// Names an [`Attribute`](crate::Attribute).
    AttributeId,
    /// Names a [`Filter`](crate::Filter).
    FilterId,
    /// Names a [`Table`](crate::Table).
    TableId,
}

/// Names a [`Column`](crate::Column).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ColumnId {
    table: TableId,
    position: u32,
}

impl ColumnId {
    pub(crate) fn new(table: TableId, position: usize) -> Self {
        Self { table, position: position as u32 }
    }

    /// Its table.
    #[inline]
    pub fn table(self) -> TableId {
        self.table
    }

    /// Its position in [`Table::columns`](crate::Table::columns).
    #[inline]
    pub fn position(self) -> usize {
        self.position as usize
    }
}
