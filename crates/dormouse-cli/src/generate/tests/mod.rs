//! The options that neither a database nor a mapping file can ask for, so that no run of the command
//! writes them.

#[rustfmt::skip]
mod ledger;

use dormouse::Database;
use dormouse_model::definition::{AuditedDef, EntityDef, FieldDef, RevisionDef, Shape};
use dormouse_sql::Type;

use super::arguments::{Dates, Flavour};
use super::design::Design;
use super::{prepare, rust};

fn field(name: &str, ty: Type) -> FieldDef {
    FieldDef::new(name, Shape::basic(ty))
}

fn audited(field: FieldDef, audited: AuditedDef) -> FieldDef {
    FieldDef { audited: Some(audited), ..field }
}

fn ledger() -> Vec<EntityDef> {
    let (id, plain) = (FieldDef { id: true, ..field("id", Type::Int64) }, AuditedDef::default);
    let flagged =
        AuditedDef { change_flags: Some(true), flag_column: Some("moved".into()), ..plain() };
    let branch = FieldDef::new("branch", Shape::ToOne("Branch".into()));
    let account = vec![
        id.clone(),
        FieldDef { tenant: true, ..field("bank", Type::Int32) },
        audited(field("balance", Type::Int64), flagged),
        audited(field("views", Type::Int64), AuditedDef { enabled: Some(false), ..plain() }),
        audited(branch, AuditedDef { live_target: true, ..plain() }),
    ];
    let history = AuditedDef {
        table: Some("past_accounts".into()),
        name: Some("com.bank.Account".into()),
        former_names: vec!["com.bank.Ledger".into()],
        ..plain()
    };
    let number = FieldDef { generated: Some(Default::default()), ..id.clone() };
    let revision = RevisionDef { time: Some("made_at".into()), is_default: false };
    let edit = vec![number, field("made_at", Type::Int64)];
    vec![
        EntityDef { audited: Some(history), ..EntityDef::new("Account", account) },
        EntityDef::new("Branch", vec![id.clone()]),
        EntityDef { audited: Some(plain()), ..EntityDef::new("Rate", vec![id]) },
        EntityDef { revision: Some(revision), ..EntityDef::new("Edit", edit) },
    ]
}

#[tokio::test]
async fn auditing_and_tenants_are_written_as_the_derive_reads_them() -> dormouse::Result<()> {
    let mut design = Design { entities: ledger(), ..Design::default() };
    let Ok(model) = prepare::prepare(&mut design) else { panic!("the design is refused") };
    let code = rust::write(&design, &model, Flavour { dates: Dates::Jiff, serde: false }, "ledger");
    let items: Vec<_> =
        code.files.iter().filter_map(|(_, text)| text.split_once("#[derive")).collect();
    assert_eq!((items.len(), design.notes.len() + code.notes.len()), (4, 0), "{:#?}", code.files);
    for (_, item) in &items {
        assert!(include_str!("ledger.rs").contains(item), "{item}");
    }

    let builder = Database::builder("sqlite::memory:").entity::<ledger::Account>();
    let builder = builder.entity::<ledger::Rate>().entity::<ledger::Edit>();
    let builder = builder.auditing(|it| it.revision_entity(|_| Ok(ledger::Edit::default())));
    let script = builder.connect().await?.schema().create_statements().concat();
    assert!(
        ["past_accounts", "moved", "rate_AUD"].iter().all(|it| script.contains(it)),
        "{script}"
    );
    Ok(())
}
