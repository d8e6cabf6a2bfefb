-- A rollback is a data version that copies a population's years from an earlier one. A year that
-- the earlier one lacked has a row in data_years and no cells, or one count without a figure.
CREATE TABLE store.rollbacks (
    data_version INTEGER NOT NULL,
    population VARCHAR NOT NULL,
    restored_version INTEGER NOT NULL
);
