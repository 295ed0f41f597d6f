CREATE TYPE boat_rig AS ENUM ('sloop', 'gaff cutter');
CREATE TYPE mood AS ENUM ('', 'a b');
CREATE TABLE boat (
    id serial PRIMARY KEY,
    rig boat_rig NOT NULL,
    mood mood DEFAULT 'a b',
    spot point,
    launched timestamp
);
COMMENT ON TABLE boat IS 'What floats';
INSERT INTO boat VALUES (1, 'gaff cutter', '', point(1, 2), '2024-02-29 10:00:00');
