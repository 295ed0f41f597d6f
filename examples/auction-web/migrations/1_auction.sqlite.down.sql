-- Written by `dormouse migrate new` for SQLite. It restores no data.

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
