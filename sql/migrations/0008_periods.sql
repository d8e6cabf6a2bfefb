-- The figures of a period of several years are stored under its middle year.

ALTER TABLE store.cells ADD COLUMN period_start INTEGER;
ALTER TABLE store.cells ADD COLUMN period_end INTEGER;
