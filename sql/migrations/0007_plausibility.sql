CREATE TABLE store.plausibility (
    vintage VARCHAR NOT NULL,
    population VARCHAR NOT NULL,
    sex VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    "check" VARCHAR NOT NULL,
    severity VARCHAR NOT NULL,
    detail VARCHAR NOT NULL
);
