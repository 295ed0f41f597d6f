-- Written by `dormouse migrate new` for MariaDB. Edit it only until it is applied.

-- create table `category`
CREATE TABLE `category` (
    `slug` varchar(20) NOT NULL,
    `name` varchar(40) NOT NULL,
    PRIMARY KEY (`slug`)
) ENGINE=InnoDB CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin;

-- create table `item`
CREATE TABLE `item` (
    `id` bigint NOT NULL AUTO_INCREMENT,
    `version` int NOT NULL,
    `title` varchar(80) NOT NULL,
    `description` varchar(2000) NOT NULL,
    `category_slug` varchar(20) NOT NULL,
    `closes_at` datetime(6) NOT NULL,
    `price` bigint NOT NULL,
    `bid_count` bigint NOT NULL,
    `leader` varchar(255),
    PRIMARY KEY (`id`),
    CHECK (`price` >= 1 and `price` <= 1000000000)
) ENGINE=InnoDB CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin;

-- create table `bid`
CREATE TABLE `bid` (
    `id` bigint NOT NULL AUTO_INCREMENT,
    `item_id` bigint NOT NULL,
    `bidder` varchar(40) NOT NULL,
    `amount` bigint NOT NULL,
    `placed_at` datetime(6) NOT NULL,
    PRIMARY KEY (`id`)
) ENGINE=InnoDB CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin;

-- create table `REVINFO`
CREATE TABLE `REVINFO` (
    `REV` int NOT NULL AUTO_INCREMENT,
    `REVTSTMP` bigint NOT NULL,
    PRIMARY KEY (`REV`)
) ENGINE=InnoDB CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin;

-- create table `item_AUD`
CREATE TABLE `item_AUD` (
    `id` bigint NOT NULL,
    `REV` int NOT NULL,
    `REVTYPE` tinyint,
    `title` varchar(80),
    `description` varchar(2000),
    `category_slug` varchar(20),
    `closes_at` datetime(6),
    `price` bigint,
    `bid_count` bigint,
    `leader` varchar(255),
    PRIMARY KEY (`id`, `REV`)
) ENGINE=InnoDB CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin;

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

-- add foreign key `item` (`category_slug`) to `category`
ALTER TABLE `item` ADD CONSTRAINT `fk_item_category_slug` FOREIGN KEY (`category_slug`) REFERENCES `category` (`slug`);

-- add foreign key `bid` (`item_id`) to `item`
ALTER TABLE `bid` ADD CONSTRAINT `fk_bid_item_id` FOREIGN KEY (`item_id`) REFERENCES `item` (`id`);

-- add foreign key `item_AUD` (`REV`) to `REVINFO`
ALTER TABLE `item_AUD` ADD CONSTRAINT `fk_item_AUD_REV` FOREIGN KEY (`REV`) REFERENCES `REVINFO` (`REV`);
