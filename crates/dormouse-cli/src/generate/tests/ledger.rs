//! The items that are generated for the ledger.

use dormouse::{Entity, One};

#[derive(Debug, Clone, Default, Entity)]
#[orm(audited(
    table = "past_accounts",
    name = "com.bank.Account",
    former_names = "com.bank.Ledger"
))]
pub struct Account {
    #[orm(id)]
    pub id: i64,
    #[orm(tenant)]
    pub bank: i32,
    #[orm(audited(change_flags = true, flag_column = "moved"))]
    pub balance: i64,
    #[orm(audited = false)]
    pub views: i64,
    #[orm(audited(live_target))]
    pub branch: One<Branch>,
}

#[derive(Debug, Clone, Default, Entity)]
pub struct Branch {
    #[orm(id)]
    pub id: i64,
}

#[derive(Debug, Clone, Default, Entity)]
#[orm(audited)]
pub struct Rate {
    #[orm(id)]
    pub id: i64,
}

#[derive(Debug, Clone, Default, Entity)]
#[orm(revision(time = made_at))]
pub struct Edit {
    #[orm(id, generated)]
    pub id: i64,
    pub made_at: i64,
}
