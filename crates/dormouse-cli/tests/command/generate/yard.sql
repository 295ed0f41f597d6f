CREATE TABLE sailor (id int PRIMARY KEY);
CREATE TABLE crew (
    boat_id int,
    sailor_id int,
    PRIMARY KEY (boat_id, sailor_id),
    CONSTRAINT crew_boat FOREIGN KEY (boat_id) REFERENCES boat (id),
    CONSTRAINT crew_sailor FOREIGN KEY (sailor_id) REFERENCES sailor (id)
);
CREATE TABLE trip (
    boat_id int,
    began date,
    PRIMARY KEY (boat_id, began),
    CONSTRAINT trip_boat FOREIGN KEY (boat_id) REFERENCES boat (id)
);
CREATE TABLE log (line varchar(20));
INSERT INTO sailor VALUES (1);
INSERT INTO crew VALUES (1, 1);
INSERT INTO trip VALUES (1, '2024-03-01');
INSERT INTO log VALUES ('calm');
