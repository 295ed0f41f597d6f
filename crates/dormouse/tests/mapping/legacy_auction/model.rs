//! The entities. They use all three kinds of hierarchy, and most kinds of key and collection.

use std::collections::{BTreeMap, BTreeSet};

use dormouse::prelude::*;
use jiff::civil::{Date, DateTime};
use rust_decimal::Decimal;

#[derive(Debug, PartialEq, Entity)]
#[orm(table = "app_user", secondary_table(name = "user_settings", key = "user_id", optional))]
pub struct User {
    #[orm(id)]
    pub id: i64,
    #[orm(version)]
    pub version: i32,
    #[orm(length = 30, unique)]
    pub username: String,
    #[orm(prefix = "")]
    pub name: Option<PersonName>,
    pub home: Option<Address>,
    pub billing: Option<Address>,
    pub active: bool,
    pub born_on: Option<Date>,
    pub registered_at: DateTime,
    pub reputation: Option<i32>,
    pub referrer: Maybe<User>,
    #[orm(mapped_by = user)]
    pub profile: Maybe<Profile>,
    #[orm(join_table = "user_email", column = "email", length = 60)]
    pub emails: BTreeSet<String>,
    #[orm(join_table = "user_phone", key_column = "label", column = "phone")]
    pub phones: BTreeMap<String, String>,
    #[orm(join_table = "user_residence")]
    pub residences: BTreeSet<Residence>,
    #[orm(mapped_by = seller)]
    pub items: Many<Item>,
    #[orm(mapped_by = bidder)]
    pub bids: Many<Bid>,
    #[orm(mapped_by = payer)]
    pub payments: Many<Payment>,
    #[orm(mapped_by = recipient)]
    pub notices: Many<Notice>,
    #[orm(join_table(name = "watch", key = "user_id"), column = "item_id")]
    pub watched_items: Many<Item>,
    #[orm(table = "user_settings", length = 5)]
    pub locale: Option<String>,
    #[orm(table = "user_settings")]
    pub newsletter: Option<bool>,
}

#[derive(Debug, PartialEq, Embeddable)]
pub struct PersonName {
    pub first_name: Option<String>,
    pub last_name: Option<String>,
}

#[derive(Debug, PartialEq, Embeddable)]
pub struct Address {
    pub street: Option<String>,
    pub city: Option<String>,
    pub country: Option<String>,
    #[orm(prefix = "")]
    pub location: Option<GeoPoint>,
}

#[derive(Debug, PartialEq, Embeddable)]
pub struct GeoPoint {
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Embeddable)]
pub struct Residence {
    #[orm(length = 40)]
    pub city: String,
    #[orm(length = 2)]
    pub country: String,
    pub moved_out: Date,
}

#[derive(Debug, PartialEq, Entity)]
pub struct Profile {
    #[orm(id)]
    pub user: One<User>,
    pub bio: Option<String>,
    pub website: Option<String>,
    pub verified: bool,
}

#[derive(Debug, PartialEq, Entity)]
pub struct Category {
    #[orm(id)]
    pub id: i64,
    pub name: String,
    pub parent: Maybe<Category>,
    #[orm(mapped_by = parent)]
    pub children: Many<Category>,
    #[orm(mapped_by = categories)]
    pub items: Many<Item>,
    #[orm(join_table = "category_label", key_column = "lang", column = "label")]
    pub labels: BTreeMap<String, String>,
}

#[derive(Debug, PartialEq, Entity)]
#[orm(discriminator(column = "kind", length = 10))]
pub struct Item {
    #[orm(id)]
    pub id: i64,
    #[orm(version)]
    pub version: i32,
    pub title: String,
    pub description: Option<String>,
    #[orm(precision = 10, scale = 2)]
    pub price: Decimal,
    pub quantity: i32,
    pub weight: Option<f64>,
    pub featured: bool,
    pub listed_on: Date,
    // SQLite multiplies as floats.
    #[orm(formula = "round(price * quantity, 2)", precision = 20, scale = 2)]
    pub lot_value: Decimal,
    // Dormouse's SQLite tables hold decimals as text, which `+ 0` makes `max` compare as numbers.
    #[orm(
        formula = "(select max(b.amount + 0) from bid b where b.item_id = id)",
        precision = 10,
        scale = 2
    )]
    pub highest_bid: Option<Decimal>,
    pub seller: One<User>,
    pub buyer: Maybe<User>,
    #[orm(mapped_by = item)]
    pub shipment: Maybe<Shipment>,
    #[orm(join_table(name = "item_category", key = "item_id"), column = "category_id")]
    pub categories: Many<Category>,
    #[orm(mapped_by = watched_items)]
    pub watchers: Many<User>,
    #[orm(join_table = "item_tag", column = "tag", length = 20)]
    pub tags: BTreeSet<String>,
    #[orm(join_table = "item_photo", order_column = "idx")]
    pub photos: Vec<Photo>,
    #[orm(join_table = "item_attribute", key_column = "attr_name", column = "attr_value")]
    pub attributes: BTreeMap<String, String>,
    #[orm(join_column(name = "item_id", required), order_column = "idx", cascade = all, orphan_removal)]
    pub questions: Many<Question>,
    #[orm(mapped_by = item)]
    pub bids: Many<Bid>,
    #[orm(mapped_by = item)]
    pub feedback: Many<Feedback>,
    #[orm(subtype)]
    pub sale: Sale,
}

#[derive(Debug, PartialEq, Subtype)]
pub enum Sale {
    #[orm(discriminator_value = "AUCTION")]
    AuctionItem(Auction),
    #[orm(discriminator_value = "FIXED")]
    FixedPriceItem(FixedPrice),
}

#[derive(Debug, PartialEq, Embeddable)]
pub struct Auction {
    #[orm(precision = 10, scale = 2)]
    pub reserve_price: Option<Decimal>,
    pub ends_at: Option<DateTime>,
    #[orm(subtype)]
    pub style: Option<AuctionStyle>,
}

#[derive(Debug, PartialEq, Subtype)]
pub enum AuctionStyle {
    #[orm(discriminator_value = "DUTCH")]
    DutchAuctionItem(Dutch),
}

#[derive(Debug, PartialEq, Embeddable)]
pub struct Dutch {
    #[orm(precision = 10, scale = 2)]
    pub price_step: Option<Decimal>,
}

#[derive(Debug, PartialEq, Embeddable)]
pub struct FixedPrice {
    pub accepts_offers: Option<bool>,
}

#[derive(Debug, PartialEq, Embeddable)]
pub struct Photo {
    pub file_name: String,
    pub width: i32,
    pub height: i32,
}

#[derive(Debug, PartialEq, Entity)]
pub struct Question {
    #[orm(id)]
    pub id: i64,
    pub body: String,
    pub answer: Option<String>,
    pub asker: Maybe<User>,
}

#[derive(Debug, PartialEq, Entity)]
pub struct Bid {
    #[orm(id)]
    pub id: i64,
    #[orm(precision = 10, scale = 2)]
    pub amount: Decimal,
    pub placed_at: DateTime,
    pub automatic: bool,
    pub item: One<Item>,
    pub bidder: One<User>,
}

#[derive(Debug, PartialEq, Entity)]
#[orm(inheritance = joined)]
pub struct Payment {
    #[orm(id)]
    pub id: i64,
    #[orm(precision = 10, scale = 2)]
    pub amount: Decimal,
    pub paid_on: Option<Date>,
    pub settled: bool,
    pub payer: One<User>,
    pub item: Maybe<Item>,
    #[orm(subtype)]
    pub method: Option<Method>,
}

#[derive(Debug, PartialEq, Subtype)]
pub enum Method {
    #[orm(key = "payment_id")]
    CardPayment(Card),
    #[orm(key = "payment_id")]
    BankTransfer(Transfer),
}

#[derive(Debug, PartialEq, Embeddable)]
pub struct Card {
    pub brand: String,
    pub instalments: Option<i32>,
    #[orm(subtype)]
    pub kind: Option<CardKind>,
}

#[derive(Debug, PartialEq, Subtype)]
pub enum CardKind {
    GiftCardPayment(GiftCard),
}

#[derive(Debug, PartialEq, Embeddable)]
pub struct GiftCard {
    #[orm(precision = 10, scale = 2)]
    pub balance: Decimal,
    pub donor: Maybe<User>,
}

#[derive(Debug, PartialEq, Embeddable)]
pub struct Transfer {
    pub bank: String,
    #[orm(precision = 10, scale = 2)]
    pub fee: Option<Decimal>,
}

#[derive(Debug, PartialEq, Entity)]
#[orm(inheritance = table_per_type)]
pub struct Notice {
    #[orm(id)]
    pub id: i64,
    pub sent_at: DateTime,
    pub seen: bool,
    pub recipient: One<User>,
    #[orm(subtype)]
    pub topic: Topic,
}

#[derive(Debug, PartialEq, Subtype)]
pub enum Topic {
    OutbidNotice(Outbid),
    MessageNotice(Message),
}

#[derive(Debug, PartialEq, Embeddable)]
pub struct Outbid {
    #[orm(precision = 10, scale = 2)]
    pub new_amount: Decimal,
    pub item: One<Item>,
}

#[derive(Debug, PartialEq, Embeddable)]
pub struct Message {
    pub subject: String,
    pub sender: Maybe<User>,
    #[orm(subtype)]
    pub tone: Option<Tone>,
}

#[derive(Debug, PartialEq, Subtype)]
pub enum Tone {
    WarningNotice(Warning),
}

#[derive(Debug, PartialEq, Embeddable)]
pub struct Warning {
    pub severity: i32,
}

#[derive(Debug, PartialEq, Entity)]
pub struct Feedback {
    #[orm(id)]
    pub item: One<Item>,
    #[orm(id)]
    pub author: One<User>,
    pub score: i32,
    pub remark: Option<String>,
}

#[derive(Debug, PartialEq, Entity)]
pub struct Dispute {
    #[orm(id)]
    pub id: i64,
    pub reason: String,
    pub resolved: Option<bool>,
    #[orm(column = ["item_id", "author_id"])]
    pub feedback: Maybe<Feedback>,
}

#[derive(Debug, PartialEq, Entity)]
pub struct Shipment {
    #[orm(id)]
    pub id: i64,
    pub carrier: String,
    #[orm(precision = 10, scale = 2)]
    pub cost: Option<Decimal>,
    pub shipped_on: Date,
    pub delivered_on: Option<Date>,
    #[orm(prefix = "to")]
    pub destination: Option<Address>,
    #[orm(unique)]
    pub item: One<Item>,
    #[orm(mapped_by = shipment)]
    pub scans: Many<Scan>,
}

#[derive(Debug, PartialEq, Entity)]
#[orm(table = "shipment_scan")]
pub struct Scan {
    #[orm(id)]
    pub shipment: One<Shipment>,
    #[orm(id)]
    pub seq: i32,
    pub status: String,
    pub scanned_at: DateTime,
}

#[derive(Debug, PartialEq, Entity)]
pub struct Showcase {
    #[orm(id)]
    pub id: i64,
    pub name: String,
    pub curator: Maybe<User>,
    #[orm(join_table = "showcase_lot", column = "item_id", order_column = "idx")]
    pub lots: Many<Item>,
    #[orm(join_table = "showcase_slot", key_column = "slot", column = "item_id")]
    pub slots: BTreeMap<String, One<Item>>,
    #[orm(join_table = "showcase_discount", key_column = "item_id", column = "percent_off")]
    pub discounts: BTreeMap<One<Item>, i32>,
    #[orm(join_table = "showcase_visits", column = "visits", order_column = "idx")]
    pub daily_visits: Vec<i32>,
}

#[derive(Debug, PartialEq, Entity)]
pub struct ArchivedItem {
    #[orm(id)]
    pub id: i64,
    #[orm(version)]
    pub version: i32,
    pub title: String,
    #[orm(precision = 10, scale = 2)]
    pub price: Option<Decimal>,
    pub seller: Maybe<User>,
}
