CREATE TABLE segl_replay (
    message CHAR(64) NOT NULL PRIMARY KEY,
    signer CHAR(64) NOT NULL,
    expires BIGINT NOT NULL
);
CREATE INDEX segl_replay_expires ON segl_replay (expires);
CREATE TABLE segl_replay_format (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO segl_replay_format (version) VALUES (1);
