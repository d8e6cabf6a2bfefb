CREATE OR REPLACE VIEW backtests AS
SELECT
    backtest, created_at, finished, seen_version AS data_version, baseline, origins, horizon, settings,
    alone, unscored_years
FROM store.backtests;

CREATE OR REPLACE VIEW backtest_failures AS
SELECT backtest, population, method, origin, reason
FROM store.backtest_cases
WHERE reason IS NOT NULL;

CREATE OR REPLACE VIEW store.compared_errors AS
SELECT
    backtest, population, sex, e.method, indicator, origin, year, year - origin AS horizon,
    e.forecast, e.observed, e.error, e.absolute_error, e.inside80, e.inside95,
    e.interval_score80, e.interval_score95,
    b.absolute_error AS baseline_absolute_error, b.interval_score95 AS baseline_interval_score95
FROM store.backtest_errors AS e
LEFT JOIN (
    SELECT own.* FROM store.backtest_errors AS own
    JOIN store.backtests USING (backtest) WHERE method = baseline
) AS b USING (backtest, population, sex, indicator, origin, year);

CREATE OR REPLACE VIEW backtest_errors AS FROM store.compared_errors;

-- By horizon, by decade of horizon, and over all horizons where both are NULL.
-- Ratios use the cases that both methods have.
CREATE OR REPLACE VIEW store.backtest_means AS
SELECT
    backtest, method, indicator, horizon, decade, count(*) AS forecasts,
    avg(error) AS bias, avg(absolute_error) AS mean_absolute_error,
    sum(absolute_error) FILTER (baseline_absolute_error IS NOT NULL)
        / nullif(sum(baseline_absolute_error), 0) AS error_ratio,
    avg(inside80) AS coverage80, avg(inside95) AS coverage95,
    avg(interval_score80) AS interval_score80, avg(interval_score95) AS interval_score95,
    sum(interval_score95) FILTER (baseline_interval_score95 IS NOT NULL)
        / nullif(sum(baseline_interval_score95) FILTER (interval_score95 IS NOT NULL), 0)
        AS interval_score95_ratio
FROM (SELECT *, (horizon + 9) // 10 AS decade FROM store.compared_errors)
GROUP BY backtest, method, indicator, GROUPING SETS ((horizon), (decade), ());

CREATE OR REPLACE VIEW backtest_scores AS
SELECT m.* EXCLUDE (decade), dm_statistic, dm_p_value
FROM store.backtest_means AS m
LEFT JOIN store.backtest_tests USING (backtest, method, indicator, horizon)
WHERE horizon IS NOT NULL;

CREATE OR REPLACE VIEW backtest_league AS
SELECT
    * EXCLUDE (horizon, decade),
    rank() OVER (PARTITION BY backtest, indicator ORDER BY error_ratio, mean_absolute_error) AS rank
FROM store.backtest_means
WHERE horizon IS NULL AND decade IS NULL;

CREATE OR REPLACE VIEW backtest_decades AS
SELECT * EXCLUDE (horizon)
FROM store.backtest_means
WHERE decade IS NOT NULL;

CREATE OR REPLACE VIEW backtest_revisions AS
SELECT
    backtest, population, sex, method, indicator, year, origin,
    lag(origin) OVER earlier AS previous_origin,
    forecast, forecast - lag(forecast) OVER earlier AS revision
FROM store.backtest_forecasts
WINDOW earlier AS (PARTITION BY backtest, population, sex, method, indicator, year ORDER BY origin)
QUALIFY previous_origin IS NOT NULL;
