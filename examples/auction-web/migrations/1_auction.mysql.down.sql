-- For MySQL. It restores no data.

-- drop foreign key `item` (`category_slug`) to `category`
ALTER TABLE `item` DROP FOREIGN KEY `fk_item_category_slug`;

-- drop foreign key `bid` (`item_id`) to `item`
ALTER TABLE `bid` DROP FOREIGN KEY `fk_bid_item_id`;

-- drop foreign key `item_AUD` (`REV`) to `REVINFO`
ALTER TABLE `item_AUD` DROP FOREIGN KEY `fk_item_AUD_REV`;

-- MAY LOSE DATA: drop table `category`
DROP TABLE `category`;

-- MAY LOSE DATA: drop table `item`
DROP TABLE `item`;

-- MAY LOSE DATA: drop table `bid`
DROP TABLE `bid`;

-- MAY LOSE DATA: drop table `REVINFO`
DROP TABLE `REVINFO`;

-- MAY LOSE DATA: drop table `item_AUD`
DROP TABLE `item_AUD`;
