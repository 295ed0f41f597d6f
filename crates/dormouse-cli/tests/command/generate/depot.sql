CREATE TABLE "options" (
    id INTEGER PRIMARY KEY,
    "type" TEXT NOT NULL DEFAULT 'say "hi"',
    "self" INTEGER,
    "Größe" DECIMAL(6,2),
    grosse TEXT,
    "2nd try" DATE,
    rating TEXT NOT NULL CHECK (rating IN ('G', 'PG-13', 'pg13', '18', 'Self', 'Stored')),
    shape POLYGON,
    parent_id INTEGER REFERENCES "options" ON DELETE CASCADE
);
CREATE TABLE "mod" (
    aisle INTEGER NOT NULL,
    shelf INTEGER NOT NULL,
    option_id INTEGER NOT NULL UNIQUE REFERENCES "options",
    PRIMARY KEY (aisle, shelf)
);
CREATE TABLE "顧客" (
    id INTEGER PRIMARY KEY,
    "clone" TEXT,
    aisle INTEGER,
    shelf INTEGER,
    FOREIGN KEY (aisle, shelf) REFERENCES "mod"
);
CREATE TABLE wishes (
    customer_id INTEGER NOT NULL REFERENCES "顧客",
    option_id INTEGER NOT NULL REFERENCES "options",
    PRIMARY KEY (customer_id, option_id)
);
CREATE TABLE wide (
    option_id INTEGER NOT NULL REFERENCES "options",
    b INTEGER NOT NULL, c INTEGER NOT NULL, d INTEGER NOT NULL, e INTEGER NOT NULL,
    f INTEGER NOT NULL, g INTEGER NOT NULL, h INTEGER NOT NULL, i INTEGER NOT NULL,
    PRIMARY KEY (option_id, b, c, d, e, f, g, h, i)
);
CREATE TABLE "log
*/ lines" (line TEXT);
INSERT INTO "options" VALUES (1, 'a', 7, 1.25, 'big', '2024-02-29', 'PG-13', 'round', NULL);
INSERT INTO "mod" VALUES (3, 4, 1);
INSERT INTO "顧客" VALUES (1, 'Dolly', 3, 4);
INSERT INTO wishes VALUES (1, 1);
INSERT INTO wide VALUES (1, 2, 3, 4, 5, 6, 7, 8, 9);
INSERT INTO "log
*/ lines" VALUES ('same'), ('same');
