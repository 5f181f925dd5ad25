-- A leak log of version 3, as SQL.
PRAGMA application_id = 1181961323;
PRAGMA user_version = 3;
CREATE TABLE attempt (
            leak INTEGER NOT NULL REFERENCES leak ON DELETE CASCADE, day TEXT NOT NULL, after_uv_m REAL, is_repair INTEGER NOT NULL DEFAULT 1);
INSERT INTO "attempt" VALUES(1,'2025-03-05',900.0,1);
CREATE TABLE daily_check (
            time TEXT NOT NULL, frequency_hz REAL NOT NULL, expected_uv_m REAL NOT NULL, measured_uv_m REAL,
            result TEXT NOT NULL, note TEXT NOT NULL, simulated INTEGER NOT NULL);
INSERT INTO "daily_check" VALUES('2025-03-04T07:00:00+00:00',138000000.0,100.0,NULL,'fail','Lead broken',0);
CREATE TABLE detail (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE leak (
            number INTEGER PRIMARY KEY AUTOINCREMENT, found TEXT, latitude_deg REAL, longitude_deg REAL,
            address TEXT NOT NULL, cause TEXT NOT NULL, notes TEXT NOT NULL, repaired TEXT, after_uv_m REAL,
            origin TEXT NOT NULL, simulated INTEGER NOT NULL, reference TEXT NOT NULL DEFAULT '');
INSERT INTO "leak" VALUES(1,NULL,NULL,NULL,'','','',NULL,NULL,'hand',0,'1044A');
CREATE TABLE level (
            leak INTEGER NOT NULL REFERENCES leak ON DELETE CASCADE, field_uv_m REAL NOT NULL,
            distance_m REAL NOT NULL, frequency_hz REAL, signal TEXT, doubts TEXT NOT NULL, below INTEGER NOT NULL DEFAULT 0, band TEXT, estimate_uv_m REAL, error_db REAL, latitude_deg REAL, longitude_deg REAL, error_m REAL, from_road_m REAL, other_latitude_deg REAL, other_longitude_deg REAL);
INSERT INTO "level" VALUES(1,60.0,3.0,NULL,NULL,'',0,NULL,300.0,2.5,39.5001,-98.35,6.0,15.0,39.4999,-98.35);
INSERT INTO "level" VALUES(1,5.0,30.0,612000000.0,NULL,'',1,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE sample (
            time_s REAL NOT NULL, latitude_deg REAL NOT NULL, longitude_deg REAL NOT NULL,
            frequency_hz REAL NOT NULL, field_uv_m REAL NOT NULL);
INSERT INTO "sample" VALUES(1741102200.0,39.5,-98.35,138000000.0,60.0);
CREATE TABLE strand (spans BLOB NOT NULL);
INSERT INTO "strand" VALUES(X'66666666669658C00000000000C04340F6285C8FC29558C00000000000C04340');
CREATE TABLE track (
            time_s REAL NOT NULL, latitude_deg REAL NOT NULL, longitude_deg REAL NOT NULL,
            field_uv_m REAL NOT NULL, joined INTEGER NOT NULL, simulated INTEGER NOT NULL, reach_m REAL NOT NULL DEFAULT 0);
CREATE INDEX level_by_leak ON level (leak);
CREATE INDEX attempt_by_leak ON attempt (leak);
CREATE UNIQUE INDEX sample_by_place ON sample (latitude_deg, longitude_deg, frequency_hz, time_s);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('leak',1);
