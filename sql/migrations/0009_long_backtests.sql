ALTER TABLE store.backtests ADD COLUMN alone BOOLEAN DEFAULT false;
ALTER TABLE store.backtests ADD COLUMN unscored_years INTEGER[] DEFAULT [];

-- Life expectancies up to the horizon, whether or not the year has an outcome yet.
CREATE TABLE store.backtest_forecasts (
    backtest VARCHAR NOT NULL,
    population VARCHAR NOT NULL,
    sex VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    origin INTEGER NOT NULL,
    indicator VARCHAR NOT NULL,
    year INTEGER NOT NULL,
    forecast DOUBLE NOT NULL
);
