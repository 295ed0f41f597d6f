//! Everything in an auction database, read and written through sessions.

use std::collections::BTreeMap;

use dormouse::Builder;
use dormouse::prelude::*;

use super::model::*;
use crate::support::*;

/// The ids of each owner's members, by the owner's id.
type Members = BTreeMap<i64, Vec<i64>>;

macro_rules! contents {
    (
        entities { $($list:ident: $entity:ty, by $order:expr;)* }
        stored { $($stored:ident: $owner:ident.$field:ident -> $member:ty, $ordered:literal;)* }
        mirrors { $($mirror:ident: $mirror_owner:ident.$mirror_field:ident;)* }
    ) => {
        /// The entities, whose to-one links are ids, and the members of each `Many`.
        pub struct Contents {
            $(pub $list: Vec<$entity>,)*
            $(pub $stored: Members,)*
            $(pub $mirror: BTreeMap<i64, usize>,)*
        }

        pub fn register(builder: Builder) -> Builder {
            builder$(.entity::<$entity>())*
        }

        impl Contents {
            pub async fn read(db: &Database) -> Result<Self> {
                let s = &mut db.session();
                Ok(Self {
                    $($list: <$entity>::query().order_by($order).detached().all(s).await?,)*
                    $($stored: {
                        let mut members = Members::new();
                        for owner in $owner::query().all(s).await? {
                            let found = owner.$field(s).await?;
                            let mut ids: Vec<_> = found.iter().map(|&it| s[it].id).collect();
                            if !$ordered {
                                ids.sort_unstable();
                            }
                            members.insert(s[owner].id, ids);
                        }
                        members
                    },)*
                    $($mirror: {
                        let mut sizes = BTreeMap::new();
                        for owner in $mirror_owner::query().all(s).await? {
                            let found = Vec::from_iter(owner.$mirror_field(s).await?);
                            sizes.insert(s[owner].id, found.len());
                        }
                        sizes
                    },)*
                })
            }

            /// Stores it all in one flush, which has to work out the order.
            pub async fn write(self, db: &Database) -> Result {
                let s = &mut db.session();
                $(for entity in self.$list {
                    s.persist(entity)?;
                })*
                $(for (owner, members) in self.$stored {
                    let owner = s.get::<$owner>(owner).await?;
                    for member in members {
                        let member = s.get::<$member>(member).await?;
                        s[owner].$field.push(member);
                    }
                })*
                s.commit().await
            }

            pub fn assert_equals(&self, other: &Self) {
                $(
                    assert_eq!(self.$list.len(), other.$list.len(), stringify!($list));
                    self.$list.iter().zip(&other.$list).for_each(|(a, b)| assert_eq!(a, b));
                )*
                $(assert_eq!(self.$stored, other.$stored, stringify!($stored));)*
                $(assert_eq!(self.$mirror, other.$mirror, stringify!($mirror));)*
            }
        }
    };
}

contents! {
    entities {
        archive: ArchivedItem, by |it| it.id();
        bids: Bid, by |it| it.id();
        categories: Category, by |it| it.id();
        disputes: Dispute, by |it| it.id();
        feedback: Feedback, by |it| (it.item().id(), it.author().id());
        items: Item, by |it| it.id();
        notices: Notice, by |it| it.id();
        payments: Payment, by |it| it.id();
        profiles: Profile, by |it| it.user().id();
        questions: Question, by |it| it.id();
        scans: Scan, by |it| (it.shipment().id(), it.seq());
        shipments: Shipment, by |it| it.id();
        showcases: Showcase, by |it| it.id();
        users: User, by |it| it.id();
    }
    // The flag says whether the order is stored.
    stored {
        item_categories: Item.categories -> Category, false;
        item_questions: Item.questions -> Question, true;
        showcase_lots: Showcase.lots -> Item, true;
        user_watches: User.watched_items -> Item, false;
    }
    mirrors {
        category_children: Category.children;
        category_items: Category.items;
        item_bids: Item.bids;
        item_feedback: Item.feedback;
        item_shipment: Item.shipment;
        item_watchers: Item.watchers;
        shipment_scans: Shipment.scans;
        user_bids: User.bids;
        user_items: User.items;
        user_notices: User.notices;
        user_payments: User.payments;
        user_profile: User.profile;
    }
}
