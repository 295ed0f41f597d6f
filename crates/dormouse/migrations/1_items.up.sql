-- The examples of `embed!` apply this file.
CREATE TABLE item (id bigint NOT NULL PRIMARY KEY, title text NOT NULL);
