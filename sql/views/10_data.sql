CREATE OR REPLACE VIEW store.current_years AS
SELECT population, year, max(data_version) AS data_version
FROM store.data_years
GROUP BY population, year;

CREATE OR REPLACE VIEW store.rated_cells AS
SELECT * EXCLUDE (given_rate), coalesce(deaths / nullif(exposure, 0), given_rate) AS rate
FROM store.cells;

CREATE OR REPLACE VIEW observed AS
SELECT population, sex, year, age, age_width, deaths, exposure, rate
FROM store.rated_cells
JOIN store.current_years USING (population, year, data_version);

CREATE OR REPLACE VIEW observed_periods AS
SELECT DISTINCT population, year, period_start, period_end
FROM store.cells
JOIN store.current_years USING (population, year, data_version)
WHERE period_start IS NOT NULL;

CREATE OR REPLACE VIEW observed_life_expectancy AS
SELECT population, sex, year, age, value
FROM store.observed_life_expectancy
JOIN store.current_years USING (population, year, data_version);

CREATE OR REPLACE VIEW data_versions AS
SELECT data_version, created_at, figures_added, figures_revised, notes
FROM store.data_versions;

CREATE OR REPLACE VIEW source_files AS
SELECT
    data_version, population, population_name, file, sha256, bytes,
    (SELECT min(r.data_version) FROM store.rollbacks AS r
     WHERE r.population = f.population AND r.restored_version < f.data_version
       AND r.data_version > f.data_version) AS rolled_back_in
FROM store.source_files AS f;

CREATE OR REPLACE VIEW population_counts AS
SELECT population, sex, year, age, age_width, persons, persons_before_change
FROM store.population_counts
QUALIFY data_version = max(data_version) OVER (PARTITION BY population, year)
    AND coalesce(persons, persons_before_change) IS NOT NULL;
