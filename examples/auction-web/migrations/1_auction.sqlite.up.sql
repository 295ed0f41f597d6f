-- Written by `dormouse migrate new` for SQLite. Edit it only until it is applied.

-- create table `category`
CREATE TABLE `category` (
    `slug` text NOT NULL CHECK (length(`slug`) <= 20),
    `name` text NOT NULL CHECK (length(`name`) <= 40),
    PRIMARY KEY (`slug`)
);

-- create table `item`
CREATE TABLE `item` (
    `id` integer NOT NULL,
    `version` int NOT NULL,
    `title` text NOT NULL CHECK (length(`title`) <= 80),
    `description` text NOT NULL CHECK (length(`description`) <= 2000),
    `category_slug` text NOT NULL CHECK (length(`category_slug`) <= 20),
    `closes_at` timestamp NOT NULL,
    `price` bigint NOT NULL,
    `bid_count` bigint NOT NULL,
    `leader` text,
    PRIMARY KEY (`id` AUTOINCREMENT),
    CHECK (`price` >= 1 and `price` <= 1000000000),
    CONSTRAINT `fk_item_category_slug` FOREIGN KEY (`category_slug`) REFERENCES `category` (`slug`)
);

-- create table `bid`
CREATE TABLE `bid` (
    `id` integer NOT NULL,
    `item_id` bigint NOT NULL,
    `bidder` text NOT NULL CHECK (length(`bidder`) <= 40),
    `amount` bigint NOT NULL,
    `placed_at` timestamp NOT NULL,
    PRIMARY KEY (`id` AUTOINCREMENT),
    CONSTRAINT `fk_bid_item_id` FOREIGN KEY (`item_id`) REFERENCES `item` (`id`)
);

-- create table `REVINFO`
CREATE TABLE `REVINFO` (
    `REV` integer NOT NULL,
    `REVTSTMP` bigint NOT NULL,
    PRIMARY KEY (`REV` AUTOINCREMENT)
);

-- create table `item_AUD`
CREATE TABLE `item_AUD` (
    `id` bigint NOT NULL,
    `REV` int NOT NULL,
    `REVTYPE` smallint,
    `title` text CHECK (length(`title`) <= 80),
    `description` text CHECK (length(`description`) <= 2000),
    `category_slug` text CHECK (length(`category_slug`) <= 20),
    `closes_at` timestamp,
    `price` bigint,
    `bid_count` bigint,
    `leader` text,
    PRIMARY KEY (`id`, `REV`),
    CONSTRAINT `fk_item_AUD_REV` FOREIGN KEY (`REV`) REFERENCES `REVINFO` (`REV`)
);

-- add index on `item` (`closes_at`)
CREATE INDEX `ix_item_closes_at` ON `item` (`closes_at`);

-- add index on `item` (`price`)
CREATE INDEX `ix_item_price` ON `item` (`price`);

-- add index on `item` (`category_slug`)
CREATE INDEX `ix_item_category_slug` ON `item` (`category_slug`);

-- add index on `bid` (`item_id`)
CREATE INDEX `ix_bid_item_id` ON `bid` (`item_id`);

-- add index on `item_AUD` (`REV`)
CREATE INDEX `ix_item_AUD_REV` ON `item_AUD` (`REV`);
