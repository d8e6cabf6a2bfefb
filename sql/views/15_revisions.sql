CREATE OR REPLACE VIEW store.year_versions AS
SELECT
    population, year, data_version,
    lag(data_version) OVER successive AS previous_version,
    lead(data_version) OVER successive AS replaced_in
FROM store.data_years
WINDOW successive AS (PARTITION BY population, year ORDER BY data_version);

CREATE OR REPLACE VIEW observed_history AS
SELECT
    data_version, replaced_in, population, sex, year, age, age_width, deaths, exposure, rate,
    period_start, period_end
FROM store.rated_cells
JOIN store.year_versions USING (population, year, data_version);

CREATE OR REPLACE VIEW revisions AS
WITH earlier AS (
    SELECT
        replaced_in AS data_version, data_version AS previous_version, population, sex, year, age,
        coalesce(age_width, 0) AS width, deaths, exposure, rate, true AS present
    FROM store.rated_cells
    JOIN store.year_versions USING (population, year, data_version)
    WHERE replaced_in IS NOT NULL
), later AS (
    SELECT
        data_version, previous_version, population, sex, year, age,
        coalesce(age_width, 0) AS width, deaths, exposure, rate, true AS present
    FROM store.rated_cells
    JOIN store.year_versions USING (population, year, data_version)
    WHERE previous_version IS NOT NULL
)
SELECT
    data_version, previous_version, population, sex, year, age, nullif(width, 0) AS age_width,
    CASE
        WHEN l.present IS NULL THEN 'removed'
        WHEN e.deaths <> l.deaths OR e.exposure <> l.exposure OR e.rate <> l.rate THEN 'revised'
        ELSE 'added'
    END AS change,
    e.deaths AS deaths_before, l.deaths, e.exposure AS exposure_before, l.exposure,
    e.rate AS rate_before, l.rate
FROM earlier AS e
FULL JOIN later AS l USING (data_version, previous_version, population, sex, year, age, width)
WHERE e.deaths IS DISTINCT FROM l.deaths
   OR e.exposure IS DISTINCT FROM l.exposure
   OR e.rate IS DISTINCT FROM l.rate;
