-- Written by `dormouse migrate new` for PostgreSQL. It restores no data.

-- drop foreign key `item` (`category_slug`) to `category`
ALTER TABLE "item" DROP CONSTRAINT "fk_item_category_slug";

-- drop foreign key `bid` (`item_id`) to `item`
ALTER TABLE "bid" DROP CONSTRAINT "fk_bid_item_id";

-- drop foreign key `item_aud` (`rev`) to `revinfo`
ALTER TABLE "item_aud" DROP CONSTRAINT "fk_item_aud_rev";

-- MAY LOSE DATA: drop table `category`
DROP TABLE "category";

-- MAY LOSE DATA: drop table `item`
DROP TABLE "item";

-- MAY LOSE DATA: drop table `bid`
DROP TABLE "bid";

-- MAY LOSE DATA: drop table `revinfo`
DROP TABLE "revinfo";

-- MAY LOSE DATA: drop table `item_aud`
DROP TABLE "item_aud";
