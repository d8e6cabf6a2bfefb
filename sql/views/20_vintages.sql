CREATE OR REPLACE VIEW store.vintage_years AS
SELECT v.vintage, p.population, y.year, max(y.data_version) AS data_version
FROM store.vintages AS v
JOIN store.vintage_populations AS p USING (vintage)
JOIN store.data_years AS y
    ON y.population = p.population AND y.year <= p.last_year AND y.data_version <= v.data_version
GROUP BY v.vintage, p.population, y.year;

-- A release is superseded once every one of its populations has a later release.
CREATE OR REPLACE VIEW store.supersessions AS
WITH released AS (
    SELECT vintage, population, released_at
    FROM store.releases
    JOIN store.vintage_populations USING (vintage)
), followed AS (
    SELECT
        vintage,
        lead(vintage) OVER successive AS next_vintage,
        lead(released_at) OVER successive AS next_at
    FROM released
    WINDOW successive AS (PARTITION BY population ORDER BY released_at, vintage)
)
SELECT vintage, max(next_at) AS superseded_at, arg_max(next_vintage, next_at) AS superseded_by
FROM followed
GROUP BY vintage
HAVING count(next_at) = count(*);

CREATE OR REPLACE VIEW vintages AS
SELECT
    vintage,
    CASE
        WHEN imported_from IS NOT NULL THEN 'imported'
        WHEN superseded_at IS NOT NULL THEN 'superseded'
        WHEN released_at IS NOT NULL THEN 'released'
        ELSE 'draft'
    END AS status,
    created_at, last_data_year, to_year, headline_method, data_version, seed, settings, software,
    released_at, released_by, note AS release_note, report_sha256, superseded_at, superseded_by,
    job, imported_from
FROM store.vintages
LEFT JOIN store.releases USING (vintage)
LEFT JOIN store.supersessions USING (vintage);

CREATE OR REPLACE VIEW vintage_populations AS
SELECT vintage, population, first_year, last_year, max_age
FROM store.vintage_populations;

CREATE OR REPLACE VIEW vintage_observed AS
SELECT
    vintage, population, sex, year, age, age_width, deaths, exposure, rate, period_start, period_end
FROM store.rated_cells
JOIN store.vintage_years USING (population, year, data_version);

CREATE OR REPLACE VIEW vintage_observed_life_expectancy AS
SELECT vintage, population, sex, year, age, value
FROM store.observed_life_expectancy
JOIN store.vintage_years USING (population, year, data_version);
