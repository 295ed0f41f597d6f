CREATE TABLE boat (
    id int AUTO_INCREMENT PRIMARY KEY,
    rig enum('sloop', 'gaff cutter') NOT NULL,
    mood enum('', 'a b') DEFAULT 'a b',
    spot point,
    launched datetime
) COMMENT 'What floats';
INSERT INTO boat VALUES (1, 'gaff cutter', '', point(1, 2), '2024-02-29 10:00:00');
